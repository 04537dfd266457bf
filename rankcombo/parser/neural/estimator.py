"""The neural span model with a chart decoder, as an estimator."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cache
from itertools import islice, pairwise
from math import ceil, sqrt
from typing import TYPE_CHECKING, Any, Self

from rankcombo.base.estimator import adopt_grammar, grammar_of
from rankcombo.base.parameters import PER_RUN, Seed, number, one_of, whole
from rankcombo.chart.truth import f_score
from rankcombo.decode.grammar import Grammar
from rankcombo.decode.learning import counted, tuned_weight
from rankcombo.decode.triples import odd_share
from rankcombo.io.aliases import Groups
from rankcombo.metrics import Tally
from rankcombo.neural.hub import Location
from rankcombo.neural.model import DEFAULTS, SpanModel, encode, plain_parts, span_reader, train_networks
from rankcombo.parser.base import LIST_RULES, RatingParser
from rankcombo.parser.held_out import held_out_count
from rankcombo.parser.neural.span_trees import ChainScores, SpanTrees
from rankcombo.parser.parsed import IN_PIECES, Parsed
from rankcombo.parser.tokenizer.spellings import count_spellings, spelling_counts
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ConventionsLike, labels_of

if TYPE_CHECKING:
    from rankcombo.neural.predictions import Prediction, SpanReader

_LONGEST = 500  # tokens in a piece, which bounds the chart
_FEWEST_CHECKED = 100  # held-out trees; on fewer, the best epoch is chosen by chance, and often far too early
_USUAL_WEIGHT = 1.7  # of a wholly reliable grammar, in log odds
_SHIFTS = (0.0, -0.2, 0.2)  # of the bonus
_LARGEST_BONUS = 20  # either way; far past the log odds of the least likely candidate


def _pieces(words: list[str], most: int) -> list[list[str]]:
    count = ceil(len(words) / most)
    cuts = [0, *(len(words) * (i + 1) // count for i in range(count))]
    return [words[start:end] for start, end in pairwise(cuts)]


def count_grammar(parser: NeuralParser, trees: Sequence[Forest]) -> None:
    counts = counted(trees, parser._resolved_conventions())
    adopt_grammar(parser, Grammar(counts, _USUAL_WEIGHT * counts.reliability))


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
    _run_size = 200  # the network reads sentences of one length together, so it wants many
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

    def _train_on(self, trees: list[Forest], groups: Groups | None = None) -> None:
        train_networks(self, plain_parts(self, trees), _FEWEST_CHECKED)
        self.spellings_ = count_spellings(trees)  # the network's vocabulary folds case
        count_grammar(self, trees)

    def _share_work(self, trees: Sequence[Forest], n_jobs: int | None) -> None:
        if self.embeddings is not None:
            self._shared = encode(self, trees, n_jobs).card

    def _trial(self, trees: list[Forest]) -> tuple[SpanReader, int, Sequence[Forest]]:
        """The trees on which its first network chose an epoch will do, if they are enough."""
        seen, unseen = plain_parts(self, trees)[0]
        if len(unseen) < held_out_count(len(trees)):
            return super()._trial(trees)
        return span_reader(self, self.weights_[:1]), len(seen), unseen

    def _word_counts(self) -> Mapping[str, int]:
        return spelling_counts(self.spellings_)

    def _tuned_on(self, engine: SpanReader, trees: Sequence[Forest], unseen: Sequence[Forest]) -> Self:
        """Find the grammar's weight at which the trees are as odd as gold's, within chance; and then the best bonus."""
        conventions, held_out = self._resolved_conventions(), set(map(id, unseen))
        seen, sentences = [x for x in trees if id(x) not in held_out], [tree.words for tree in unseen]
        count_grammar(trial := copy(self), seen)
        grammar, readings = trial.counted_grammar_, self._readings(engine, sentences)
        assert grammar and self.counted_grammar_

        def measure(weight: float, shift: float = 0.0) -> tuple[float, float]:
            tried = replace(grammar, weight=weight, shift=shift) if weight else None
            scores = ChainScores(engine.vocabulary.chains, self.bonus, tried, conventions)
            found = [SpanTrees(*pair, scores).best(1) for pair in zip(sentences, readings)]
            totals = map(sum, zip(*map(Tally(labels_of(conventions)).add, unseen, found)))
            return float(f_score(*totals)), odd_share(found, seen, conventions)

        odd = odd_share(unseen, seen, conventions)
        grammar.weight = tuned_weight(grammar.weight, measure, odd + sqrt(odd * (1 - odd) / len(unseen)))
        grammar.shift = max(_SHIFTS, key=lambda shift: measure(grammar.weight, shift)[0])
        adopt_grammar(self, replace(grammar, counts=self.counted_grammar_.counts))
        return trial

    def _readings(self, engine: SpanReader, sentences: Sequence[list[str]]) -> list[list[Prediction]]:
        """Have the network read each sentence, in pieces if it is long."""
        pieces = [_pieces(words, self.max_length) for words in sentences]
        predictions = filter(None, engine.read([piece for parts in pieces for piece in parts]))
        return [list(islice(predictions, len(parts))) for parts in pieces]

    def _charts(
        self, engine: SpanReader, sentences: Sequence[list[str]]
    ) -> Iterator[tuple[SpanTrees | None, str | None]]:
        """Each with its shortcut. An empty sentence has no chart."""
        scores = ChainScores(
            engine.vocabulary.chains, self.bonus, grammar_of(self), self._resolved_conventions()
        )
        for words, read in zip(sentences, self._readings(engine, sentences)):
            yield SpanTrees(words, read, scores) if words else None, IN_PIECES if len(read) > 1 else None

    def _parse_with(self, engine: SpanReader, sentences: Sequence[list[str]], n_best: int) -> list[Parsed]:
        charts = self._charts(engine, sentences)
        return [Parsed(chart.best(n_best) if chart else None, shortcut) for chart, shortcut in charts]

    def _rate_with(self, engine: SpanReader, sentences: Sequence[list[str]]) -> list[Parsed]:
        key_of, results = cache(self._resolved_conventions().key_of), []
        for chart, shortcut in self._charts(engine, sentences):
            tree = chart.best(1) if chart else None
            rating = chart.rate(tree, key_of) if chart and tree else None
            rating = self.calibration_.of_rating(rating) if rating and self.calibration_ else rating
            results.append(Parsed(tree, shortcut, rating))
        return results
