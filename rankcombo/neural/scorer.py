"""The span scorer: evidence for the stacker that comes from the words and not from the parsers."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil
from typing import Self

from numpy.typing import NDArray

from rankcombo.base.estimator import conventions_of
from rankcombo.base.folds import HeldOut
from rankcombo.base.parameters import Seed
from rankcombo.base.scorer import Scorer, Splitter
from rankcombo.base.training import Training
from rankcombo.chart.batch import Batch
from rankcombo.io.aliases import Trees
from rankcombo.io.objects import gold_forests
from rankcombo.neural.hub import Location
from rankcombo.neural.model import (
    DEFAULTS,
    SpanModel,
    network_count,
    networks_of,
    plain_parts,
    train_networks,
)
from rankcombo.neural.predictor import Networks
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.state import refitting

_PARTS = 6  # a network holds out at most one in so many of all its trees ...
_AMPLE = 1500  # ... and at most so many, if the sentences allow


class SpanScorer(SpanModel, Scorer):
    """A neural model of labelled spans, which reads words and characters in any language.

    Give it to ``StackedCombiner(scorers=[...])``. It adds its probability for every candidate bracket, and puts
    forward brackets that no parser has. Each network holds out a different fold, on which the stacker learns how
    far to trust it; together they have seen every tree. That fold also picks the network's best epoch, so the
    stacker's held-out figures are slightly generous. It reads a word of fewer than ten training sentences by its
    letters alone, so that its file does not hold that word. Needs the extra ``rankcombo[neural]``.

    Parameters
    ----------
    encoder : str or path, optional
        An encoder's name on the Hugging Face Hub, or its folder, to fine-tune in place of the BiLSTM. The model
        holds its weights. Needs ``rankcombo[encoders]``.
    embeddings : str or path, optional
        The same, but it stays frozen and feeds the BiLSTM, which is far quicker. The model holds only its name and a
        fingerprint. On a fitted model, set this to point to another copy of those weights.
    networks : "auto" or int
        How many to train and average. Time is in proportion. ``"auto"`` is 2, or 1 with ``encoder``.
    epochs : "auto" or int
        At most. ``"auto"`` is 24 for a thousand trees, falling to 10 for twenty thousand. With
        ``embeddings`` it is 0.7 of that, and with ``encoder`` 0.4.
    patience : int or None
        Stop after so many epochs with no gain on the held-out trees, and keep the best epoch's weights. With None,
        the last are kept and no trees are held out for this; ``"auto"`` then gives a small treebank more epochs and
        dropout, which is more accurate.
    hidden, layers : int
        The BiLSTM's size in each direction, and its depth.
    dropout, learning_rate : "auto" or float
        ``"auto"`` is 0.3 and 0.006; with ``embeddings``, 0.2 and 0.003.
    encoder_learning_rate : "auto" or float
        For the encoder's own weights. ``"auto"`` is 0.04 divided by its width: about 5e-5 for BERT-base.
    device : str
        ``"cpu"``, or a GPU such as ``"cuda"``.
    random_state : int, RandomState or None
    n_jobs : int, optional
        Cores to train on, shared among the networks. By default the stacker's.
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
        encoder: Location | None = None,
        *,
        embeddings: Location | None = None,
        networks: int | str = "auto",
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

    def fit(self, trees: Trees, y: None = None) -> Self:
        """Train on a treebank.

        Parameters
        ----------
        trees : sequence of shape (n_sentences,)
            The gold trees, as ``nltk.Tree`` or bracket strings.
        y : None
            Not used.

        Returns
        -------
        self
        """
        with refitting(self):
            self._check()
            forests = gold_forests(trees, conventions_of(self).bare())
            train_networks(self, plain_parts(self, forests), with_rare_words=False)
            self.training_ = Training(len(forests))
        return self

    def weigh(self, batch: Batch) -> dict[str, NDArray]:
        """For each of the batch's brackets: its ``"probability"``, and that of its span under ``"any label"``."""
        self._check(ready=True)
        return self._predictor().weigh(batch)

    def _predictor(self) -> Networks:
        return networks_of(self, self.weights_)

    def _train(self, trees: Sequence[Forest], extra: Sequence[Forest], split: Splitter) -> HeldOut:
        wanted = ceil(len(trees) / min((len(trees) + len(extra)) / _PARTS, _AMPLE))
        networks = network_count(self)
        folds = split(max(min(wanted, _PARTS), networks, 2))
        used = [folds[i * len(folds) // networks] for i in range(networks)]
        parts = [([*extra, *(trees[i] for i in seen)], [trees[i] for i in unseen]) for seen, unseen in used]
        train_networks(self, parts, with_rare_words=False)
        distinct = {unseen[0]: (unseen, weights) for (_, unseen), weights in zip(used, self.weights_)}
        return [(unseen, networks_of(self, [weights])) for unseen, weights in distinct.values()]
