"""The settings and the training that the span scorer and the neural parser share."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from sklearn.utils import check_random_state

from rankcombo.base.estimator import Estimator
from rankcombo.base.hooks import Summary, Words
from rankcombo.base.parameters import AUTO, SEED, Rule, Seed, either, number, one_of, whole
from rankcombo.neural.architecture import Architecture, FrozenEncoderCard
from rankcombo.neural.extras import require
from rankcombo.neural.hub import Location, is_hub_name, locate
from rankcombo.neural.predictor import Networks
from rankcombo.neural.store import store_folder
from rankcombo.neural.vocabulary import count_vocabulary
from rankcombo.trees import Forest
from rankcombo.utils import progress
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.parallel import in_parallel, process_count
from rankcombo.utils.tables import Table

if TYPE_CHECKING:
    from rankcombo.neural.embeddings import Embeddings
    from rankcombo.neural.training import StateDict, TrainingPlan

# A network's training trees, and those that it is checked on.
Part = tuple[Sequence[Forest], Sequence[Forest]]
_TEXT: Rule = (lambda value: isinstance(value, str) or hasattr(value, "__fspath__"), "a string")
# Tokens to train on, and the epochs that they get.
_EPOCHS = [7_000, 30_000, 130_000, 600_000], [43, 24, 16, 10]
_CHECKED, _MOST_CHECKED = 20, 500  # without folds, one tree in so many is held out, up to so many


class _Automatic(NamedTuple):
    """What ``"auto"`` stands for."""

    networks: int
    epoch_share: float  # of _EPOCHS
    dropout: tuple[float, float]  # for the fewest tokens of _EPOCHS, and for ample ones
    learning_rate: float


_FROM_SCRATCH = _Automatic(2, 1.0, (0.3, 0.3), 6e-3)
_FROZEN = _Automatic(2, 0.7, (0.35, 0.2), 3e-3)
_FINE_TUNED = _Automatic(1, 0.4, (0.3, 0.3), 6e-3)  # an encoder is large, so it gets one network


class DEFAULTS:
    """Of the scorer's and the parser's parameters."""

    epochs = "auto"
    patience = 5
    hidden = 192
    layers = 2
    dropout = "auto"
    learning_rate = "auto"
    encoder_learning_rate = "auto"
    device = "cpu"
    random_state = 0


class SpanModel(Estimator):
    encoder: Location | None
    embeddings: Location | None
    networks: int | str
    epochs: int | str
    patience: int | None
    hidden: int
    layers: int
    dropout: float | str
    learning_rate: float | str
    encoder_learning_rate: float | str
    device: str
    random_state: Seed
    architecture_: Architecture
    epochs_: int
    weights_: list[StateDict]
    history_: list[list[float]]
    holds_rare_words_ = True
    _store_folder: str | None = None  # where training left the frozen encoder's states
    _shared: FrozenEncoderCard | None = (
        None  # while an ensemble trains: the encoder that has read all its trees
    )
    _parameter_rules = {
        "embeddings": either(one_of(None), _TEXT),
        "encoder": either(one_of(None), _TEXT),
        "networks": either(AUTO, whole(1, 16)),
        "epochs": either(AUTO, whole()),
        "patience": either(whole(), one_of(None)),
        "hidden": whole(1, 2048),
        "layers": whole(1, 8),
        "dropout": either(AUTO, number(0, 0.9)),
        "learning_rate": either(AUTO, number(above=True)),
        "encoder_learning_rate": either(AUTO, number(above=True)),
        "device": _TEXT,
        "random_state": SEED,
    }

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "weights_")

    def _check(self, ready: bool = False) -> None:
        super()._check(ready)
        sources = [source for source in (self.encoder, self.embeddings) if source is not None]
        if len(sources) > 1:
            raise RankcomboError(
                "encoder fine-tunes an encoder, and embeddings leaves it frozen. Give only one."
            )
        if not self.__sklearn_is_fitted__():  # a fitted model can be loaded and inspected without these
            require(bool(sources))
            for source in sources:
                is_hub_name(source)

    def _summary(self) -> Summary:
        rows = [
            [i, sum(value.size for value in weights.values()), len(history), 100 * max(history) or None]
            for i, (weights, history) in enumerate(zip(self.weights_, self.history_), 1)
        ]
        tables = [Table("Networks", ["network", "weights", "epochs", "best epoch's F1, undecoded"], rows)]
        if card := self.architecture_.frozen:
            facts: list[list[Any]] = [
                ["revision", card.revision],
                ["fingerprint", card.fingerprint],
                ["layers read", card.layers],
            ]
            tables.append(Table("Frozen encoder", ["name", card.name], facts))
        return Summary(tables, words=Words.ANY if self.holds_rare_words_ else Words.COMMON)


def _automatic(model: SpanModel) -> _Automatic:
    return _FINE_TUNED if model.encoder else _FROZEN if model.embeddings else _FROM_SCRATCH


def _unless_auto(setting: float | str, automatic: float) -> float:
    return automatic if isinstance(setting, str) else float(setting)


def network_count(model: SpanModel) -> int:
    return int(_unless_auto(model.networks, _automatic(model).networks))


def plain_parts(model: SpanModel, trees: Sequence[Forest]) -> list[Part]:
    """Each network holds out a different run of the trees, for early stopping."""
    size = min(len(trees) // _CHECKED, _MOST_CHECKED) if model.patience else 0
    cuts = [(len(trees) - (i + 1) * size, len(trees) - i * size) for i in range(network_count(model))]
    return [([*trees[:start], *trees[end:]], trees[start:end]) for start, end in cuts]


def train_networks(
    model: SpanModel, parts: Sequence[Part], fewest_checked: int = 0, with_rare_words: bool = True
) -> None:
    """Fit ``model``, with a network for each part. With under ``fewest_checked`` held-out trees, none stops early."""
    from rankcombo.neural.training import TrainingPlan, train

    trees, tokens = [*parts[0][0], *parts[0][1]], sum(tree.length for tree in parts[0][0])
    architecture = Architecture(
        count_vocabulary(trees, with_rare_words), int(model.hidden), int(model.layers)
    )
    automatic, size = _automatic(model), np.log(tokens)
    dropout = float(np.interp(size, np.log(_EPOCHS[0][::2]), automatic.dropout))
    if model.patience:  # on a few held-out trees, a long and noisy run would be stopped far too early
        size, dropout = max(size, np.log(_EPOCHS[0][1])), automatic.dropout[1]
    usual_epochs = float(np.interp(size, np.log(_EPOCHS[0]), _EPOCHS[1]))
    plan = TrainingPlan(
        architecture,
        epochs=round(_unless_auto(model.epochs, automatic.epoch_share * usual_epochs)),
        patience=model.patience if len(parts[0][1]) >= fewest_checked else None,
        learning_rate=_unless_auto(model.learning_rate, automatic.learning_rate),
        dropout=_unless_auto(model.dropout, dropout),
        device=model.device,
    )
    if model.encoder is not None:
        _add_encoder(plan, model.encoder, model.encoder_learning_rate, len(parts))
    if model.embeddings is not None:
        plan.embeddings = encode(model, trees, model.n_jobs)
        architecture.frozen = plan.embeddings.card
    jobs = min(process_count(model.n_jobs), len(parts)) if model.device == "cpu" else 1
    plan.threads = process_count(model.n_jobs) // jobs
    seed = model.random_state
    seed = int(seed if isinstance(seed, Integral) else check_random_state(seed).randint(1 << 24))
    tasks = [
        (plan, *part, seed * len(parts) + i, progress.enabled and (i == 0 or jobs == 1))
        for i, part in enumerate(parts)
    ]
    model.weights_, model.history_ = map(list, zip(*in_parallel(train, tasks, jobs)))
    model.architecture_, model.epochs_, model.holds_rare_words_ = architecture, plan.epochs, with_rare_words


def _add_encoder(plan: TrainingPlan, source: Location, rate: float | str, networks: int) -> None:
    from rankcombo.neural.checkpoint import open_encoder
    from rankcombo.neural.training import as_arrays

    plan.architecture.encoder, encoder = open_encoder(locate(source), networks)
    plan.pretrained, plan.encoder_rate = as_arrays(encoder), None if isinstance(rate, str) else float(rate)


def encode(model: SpanModel, trees: Sequence[Forest], n_jobs: int | None) -> Embeddings:
    """The frozen encoder reads the trees' words here, once for all the networks and epochs."""
    from rankcombo.neural.devices import torch_threads
    from rankcombo.neural.embeddings import Embeddings, card_of

    assert model.embeddings is not None
    model._store_folder = store_folder(model._store_folder)
    card = model._shared or card_of(model.embeddings, model.device)
    embeddings = Embeddings(card, model.embeddings, model.device, model._store_folder)
    with torch_threads(process_count(n_jobs)):
        embeddings.keep([tree.words for tree in trees])
    return embeddings


def networks_of(model: SpanModel, weights: Sequence[StateDict]) -> Networks:
    """Take some or all of the model's networks."""
    if model.embeddings and not model.architecture_.frozen:
        raise RankcomboError(
            "this model was not trained over a frozen encoder. Leave out embeddings, or train again."
        )
    where = model.device, model.embeddings, model._store_folder
    return Networks(model.architecture_, weights, *where, is_encoded=bool(model._shared))


def share_encoding(model: SpanModel, trees: Sequence[Forest], n_jobs: int | None) -> None:
    """Encode once the trees on parts of which copies of this model, and models like it, will train."""
    if model.embeddings is not None:
        model._shared = encode(model, trees, n_jobs).card
