"""The span scorer: evidence for the stacker that comes from the words and not from the parsers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import ceil
from typing import Any, Self

from numpy.typing import NDArray

from rankcombo.base.folds import Folds
from rankcombo.chart.batch import Batch
from rankcombo.io.objects import gold_forests
from rankcombo.neural.model import SpanModel
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ConventionsLike

_PARTS = 6  # a network holds out at most one in so many of all its trees ...
_AMPLE = 1500  # ... and at most so many, if the sentences allow


class SpanScorer(SpanModel):
    """A neural model of labelled spans, which reads words and characters in any language.

    Give it to ``StackedCombiner(scorers=[...])``. It adds its probability for every candidate bracket, and puts
    forward brackets that no parser has. Each network holds out a different fold, on which the stacker learns how
    far to trust it; together they have seen every tree. Needs the extra ``rankcombo[neural]``.

    Parameters
    ----------
    encoder : path, optional
        A folder with a Hugging Face encoder, to fine-tune in place of the BiLSTM. Needs ``rankcombo[encoders]``.
    networks : "auto" or int
        How many to train and average. Time is in proportion. ``"auto"`` is 2, or 1 with an encoder.
    epochs : "auto" or int
        At most. ``"auto"`` is 24 for a thousand trees, falling to 10 for twenty thousand; with an encoder,
        10 falling to 4.
    patience : int
        Stop after so many epochs with no gain on the held-out trees. The best epoch's weights are kept.
    hidden, layers : int
        The BiLSTM's size in each direction, and its depth.
    dropout, learning_rate : float
    encoder_learning_rate : "auto" or float
        For the encoder's own weights. ``"auto"`` is 0.04 divided by its width: about 5e-5 for BERT-base.
    device : str
        ``"cpu"``, or a GPU such as ``"cuda"``.
    random_state : int
    n_jobs : int, optional
        Networks to train at once. By default the stacker's.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    history_ : list of lists of float
        For each network and epoch, the F1 of the held-out trees' spans, with no decoding.

    Examples
    --------
    >>> import rankcombo as rc
    >>> stacker = rc.StackedCombiner(scorers=[rc.SpanScorer()])
    """

    def __init__(
        self,
        encoder: Any = None,
        *,
        networks: int | str = "auto",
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

    def fit(self, trees: Any, y: Any = None) -> Self:
        """Train on gold trees."""
        self.check_settings()
        self.train(self.plain_parts(gold_forests(trees, self.get_conventions())))
        return self

    def fit_held_out(
        self, trees: Sequence[Forest], extra: Sequence[Forest], split: Callable[[int], Folds]
    ) -> list[tuple[NDArray, Any]]:
        """Fit, and give some folds of ``trees`` each with a scorer that never saw it. ``split`` makes folds."""
        self.check_settings()
        wanted = ceil(len(trees) / min((len(trees) + len(extra)) / _PARTS, _AMPLE))
        networks = self.network_count()
        folds = split(max(min(wanted, _PARTS), networks, 2))
        used = [folds[i * len(folds) // networks] for i in range(networks)]
        self.train(
            [([*extra, *(trees[i] for i in seen)], [trees[i] for i in unseen]) for seen, unseen in used]
        )
        firsts = {unseen[0]: (i, unseen) for i, (_, unseen) in enumerate(used)}
        return [(unseen, self.prepared(slice(i, i + 1))) for i, unseen in firsts.values()]

    def weigh(self, batch: Batch) -> dict[str, NDArray]:
        """For each of the batch's brackets: its ``"probability"``, and that of its span under ``"any label"``."""
        return self.prepared().weigh(batch)
