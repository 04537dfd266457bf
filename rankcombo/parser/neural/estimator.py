"""The neural span model with a chart decoder, as an estimator."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from math import sqrt
from typing import Any

from rankcombo.base.estimator import adopt_grammar, conventions_of, grammar_of, with_overrides
from rankcombo.base.parameters import PER_RUN, Seed, number, one_of, whole
from rankcombo.chart.truth import f_score
from rankcombo.decode.grammar import Grammar
from rankcombo.decode.learning import counted, tuned_weight
from rankcombo.decode.triples import odd_share
from rankcombo.io.aliases import Groups
from rankcombo.metrics import Tally
from rankcombo.neural.hub import Location
from rankcombo.neural.model import DEFAULTS, SpanModel, networks_of, plain_parts, train_networks
from rankcombo.parser.base import LIST_RULES, RatingParser
from rankcombo.parser.held_out import Trial, held_out_count
from rankcombo.parser.neural.predictor import SpanParsing
from rankcombo.parser.tokenizer.spellings import count_spellings
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, ConventionsLike, labels_of

_LONGEST = 500  # tokens in a piece, which bounds the chart
_FEWEST_CHECKED = 100  # held-out trees; on fewer, the best epoch is chosen by chance, and often far too early
_USUAL_WEIGHT = 1.7  # of a wholly reliable grammar, in log odds
_SHIFTS = (0.0, -0.2, 0.2)  # of the bonus
_LARGEST_BONUS = 20  # either way; far past the log odds of the least likely candidate


def counted_grammar(trees: Sequence[Forest], conventions: Conventions) -> Grammar:
    counts = counted(trees, conventions)
    return Grammar(counts, _USUAL_WEIGHT * counts.reliability)


class NeuralParser(RatingParser, SpanModel):
    """A neural chart parser for any language: token lists in; trees, or n-best lists for any combiner, out.

    The network is :class:`SpanScorer`'s. A tree is a non-crossing set of the likely labelled spans, weighed by
    the sum of their log odds less a grammar's prices; its n-best lists and marginals are exact. Needs the
    extra ``rankcombo[neural]``.

    Parameters
    ----------
    n_best : int
        The length of the lists from ``transform``.
    bonus : float
        Added to each bracket's log odds when parsing. The default keeps an unopposed bracket whose probability is
        over 0.45, which suits F1. Higher trades precision for recall.
    grammar : "auto" or float
        The price, in log odds, of a piece of structure that the treebank lacks. ``"auto"`` is tuned with the
        calibration. 0 decodes as if brackets were independent.
    max_length : int
        A longer sentence is parsed in pieces, with a warning. At most 500.
    folds : int, splitter or list of splits
        For the jackknifing in ``fit_transform``, which trains again for each.
    calibrate : bool
        Whether to calibrate ``predict_confidence`` on held-out trees. Under 2,000 trees, that takes a second training.
    encoder, embeddings, networks, epochs, patience, hidden, layers, dropout, learning_rate, encoder_learning_rate
        As for :class:`SpanScorer`, but with one network by default. Under 2,000 trees, the last epoch is kept.
    device : str
        ``"cpu"``, or a GPU such as ``"cuda"``.
    random_state : int, RandomState or None
    n_jobs : int, optional
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    history_ : list of lists of float
        For each network and epoch, the F1 of the held-out trees' spans, with no decoding.
    grammar_ : float
    held_out_f1_ : float or None
        On the trees that it was calibrated on.

    Examples
    --------
    >>> import rankcombo as rc
    >>> parser = rc.NeuralParser(n_best=10, networks=2)
    """

    _live_parameters = ("n_best", "bonus", "grammar", "max_length", *PER_RUN)
    _parameter_rules = LIST_RULES | {
        "bonus": number(-_LARGEST_BONUS, _LARGEST_BONUS),
        "calibrate": one_of(True, False),
        "max_length": whole(1, _LONGEST),
    }

    def __init__(
        self,
        n_best: int = 50,
        *,
        bonus: float = 0.2,
        grammar: float | str = "auto",
        max_length: int = 300,
        folds: Any = 5,
        calibrate: bool = True,
        encoder: Location | None = None,
        embeddings: Location | None = None,
        networks: int | str = 1,
        epochs: int | str = DEFAULTS.epochs,
        patience: int | None = DEFAULTS.patience,
        hidden: int = DEFAULTS.hidden,
        layers: int = DEFAULTS.layers,
        dropout: float | str = DEFAULTS.dropout,
        learning_rate: float | str = DEFAULTS.learning_rate,
        encoder_learning_rate: float | str = DEFAULTS.encoder_learning_rate,
        device: str = DEFAULTS.device,
        random_state: Seed = DEFAULTS.random_state,
        n_jobs: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.n_best = n_best
        self.bonus = bonus
        self.grammar = grammar
        self.max_length = max_length
        self.folds = folds
        self.calibrate = calibrate
        self.encoder = encoder
        self.embeddings = embeddings
        self.networks = networks
        self.epochs = epochs
        self.patience = patience
        self.hidden = hidden
        self.layers = layers
        self.dropout = dropout
        self.learning_rate = learning_rate
        self.encoder_learning_rate = encoder_learning_rate
        self.device = device
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.conventions = conventions

    def _train(self, trees: list[Forest], groups: Groups | None = None) -> None:
        train_networks(self, plain_parts(self, trees), _FEWEST_CHECKED)
        self.spellings_ = count_spellings(trees)  # the network's vocabulary folds case
        adopt_grammar(self, counted_grammar(trees, conventions_of(self)))

    def _predictor(self, **overrides: Any) -> SpanParsing:
        parser = with_overrides(self, overrides)
        return SpanParsing(
            networks_of(parser, self.weights_),
            self.spellings_,
            conventions_of(parser),
            parser.n_best,
            parser.bonus,
            grammar_of(parser),
            parser.max_length,
            self.calibration_,
        )

    def _trial(self, trees: list[Forest]) -> Trial:
        """The trees on which its first network chose an epoch will do, if they are enough. They tune the grammar."""
        seen, unseen = plain_parts(self, trees)[0]
        trial: Any = Trial(
            replace(self._predictor(), networks=networks_of(self, self.weights_[:1])), len(seen), unseen
        )
        if len(unseen) < held_out_count(len(trees)):
            trial = super()._trial(trees)
        held_out = set(map(id, trial.unseen))
        grammar = _tuned_grammar(trial.predictor, [x for x in trees if id(x) not in held_out], trial.unseen)
        assert self.counted_grammar_
        adopt_grammar(self, replace(grammar, counts=self.counted_grammar_.counts))
        (tried := copy(self)).counted_grammar_ = grammar
        return trial._replace(predictor=replace(trial.predictor, grammar=grammar_of(tried)))


def _tuned_grammar(predictor: SpanParsing, seen: Sequence[Forest], unseen: Sequence[Forest]) -> Grammar:
    """Find the weight at which the trees are as odd as gold's, within chance; and then the best bonus."""
    conventions, sentences = predictor.conventions, [tree.words for tree in unseen]
    grammar, readings = counted_grammar(seen, conventions), predictor.readings(sentences)

    def measure(weight: float, shift: float = 0.0) -> tuple[float, float]:
        tried = replace(predictor, grammar=replace(grammar, weight=weight, shift=shift) if weight else None)
        found = [chart.best(1) for chart in tried.charts(sentences, readings) if chart]
        totals = map(sum, zip(*map(Tally(labels_of(conventions)).add, unseen, found)))
        return float(f_score(*totals)), odd_share(found, seen, conventions)

    odd = odd_share(unseen, seen, conventions)
    grammar.weight = tuned_weight(grammar.weight, measure, odd + sqrt(odd * (1 - odd) / len(unseen)))
    grammar.shift = max(_SHIFTS, key=lambda shift: measure(grammar.weight, shift)[0])
    return grammar
