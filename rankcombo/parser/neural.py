"""The neural span model with a chart decoder, as an estimator."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice, pairwise
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from rankcombo.base.confidence import Confidence
from rankcombo.base.parameters import number, whole
from rankcombo.neural.model import SpanModel
from rankcombo.parser.base import Parser, with_warnings
from rankcombo.parser.budget import IN_PIECES, Parsed
from rankcombo.parser.span_trees import SpanTrees
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.trees.convert import to_nltk

if TYPE_CHECKING:
    from rankcombo.neural.reading import SpanReader

_LONGEST = 500  # tokens in a piece; the chart then has at most five million arcs
_LARGEST_BONUS = 20  # either way; far past the log odds of the least likely candidate


def _pieces(words: list[str], most: int) -> list[list[str]]:
    count = ceil(len(words) / most)
    cuts = [0, *(len(words) * (i + 1) // count for i in range(count))]
    return [words[start:end] for start, end in pairwise(cuts)]


class NeuralParser(Parser, SpanModel):
    """A neural chart parser for any language: token lists in; trees, or n-best lists for any combiner, out.

    The network is :class:`SpanScorer`'s. A tree is a non-crossing set of the likely labelled spans, weighed by
    the sum of their log odds; its n-best lists and marginals are exact. Needs the extra ``rankcombo[neural]``.

    Parameters
    ----------
    n_best : int
        The length of the lists from ``transform``.
    bonus : float
        Added to each bracket's log odds when parsing. The default keeps an unopposed bracket whose probability is
        over 0.45, which suits F1. Higher trades precision for recall.
    max_length : int
        A longer sentence is parsed in pieces, with a warning. At most 500.
    folds : int, splitter or list of splits
        For the jackknifing in ``fit_transform``, which trains again for each.
    encoder, networks, epochs, patience, hidden, layers, dropout, learning_rate, encoder_learning_rate
        As for :class:`SpanScorer`, but with one network by default.
    device : str
        ``"cpu"``, or a GPU such as ``"cuda"``.
    random_state : int
    n_jobs : int, optional
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    history_ : list of lists of float
        For each network and epoch, the F1 of the held-out trees' spans, with no decoding.

    Examples
    --------
    >>> import rankcombo as rc
    >>> parser = rc.NeuralParser(n_best=10, networks=2)
    """

    at_parse_time = ("n_best", "bonus", "max_length", "device")
    run_size = 200  # the network reads sentences of one length together, so it wants many
    parameter_rules = {
        **Parser.parameter_rules,
        **SpanModel.parameter_rules,
        "bonus": number(-_LARGEST_BONUS, _LARGEST_BONUS),
        "max_length": whole(1, _LONGEST),
    }

    def __init__(
        self,
        n_best: int = 50,
        *,
        bonus: float = 0.2,
        max_length: int = 300,
        folds: Any = 5,
        encoder: Any = None,
        networks: int | str = 1,
        epochs: int | str = "auto",
        patience: int = 5,
        hidden: int = 192,
        layers: int = 2,
        dropout: float = 0.3,
        learning_rate: float = 6e-3,
        encoder_learning_rate: float | str = "auto",
        device: str = "cpu",
        random_state: int = 0,
        n_jobs: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.n_best = n_best
        self.bonus = bonus
        self.max_length = max_length
        self.folds = folds
        self.encoder = encoder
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

    def train_on(self, trees: list[Forest]) -> None:
        self.train(self.plain_parts(trees))
        counts = Counter(word for tree in trees for word in tree.words)  # the network's own are folded
        self.spellings_: dict[str, Any] = {
            "words": " ".join(counts),
            "counts": np.array(list(counts.values()), np.intc),
        }

    def engine(self) -> SpanReader:
        return self.prepared()

    def word_counts(self, engine: SpanReader) -> Mapping[str, int]:
        return dict(zip(self.spellings_["words"].split(" "), self.spellings_["counts"].tolist()))

    def _charts(
        self, engine: SpanReader, sentences: Sequence[list[str]]
    ) -> Iterator[tuple[SpanTrees | None, str | None]]:
        """Each with its shortcut. An empty sentence has no chart."""
        pieces = [_pieces(words, self.max_length) for words in sentences]
        readings = filter(None, engine.read([piece for own in pieces for piece in own]))
        for words, own in zip(sentences, pieces):
            read = list(islice(readings, len(own)))
            chart = SpanTrees(words, read, engine.vocabulary.chains, self.bonus) if words else None
            yield chart, IN_PIECES if len(own) > 1 else None

    def parse_with(self, engine: SpanReader, sentences: Sequence[list[str]], n_best: int) -> list[Parsed]:
        charts = self._charts(engine, sentences)
        return [Parsed(chart.best(n_best) if chart else None, shortcut) for chart, shortcut in charts]

    def _rate_with(self, engine: SpanReader, sentences: Sequence[list[str]]) -> list[Parsed]:
        key_of, results = cache(self.get_conventions().key_of), []
        for chart, shortcut in self._charts(engine, sentences):
            tree = chart.best(1) if chart else None
            results.append(Parsed(tree, shortcut, chart.rate(tree, key_of) if chart and tree else None))
        return results

    def predict_confidence(self, X: Any) -> list[Confidence]:
        """For each sentence: ``tree``, its confidence ``sentence``, and the marginals of its ``brackets``."""
        results = with_warnings(self._in_tasks(type(self)._rate_with, X))
        return [Confidence(to_nltk(own.forest), *(own.rating or (0.0, []))) for own in results]
