"""The settings and the training that the span scorer and the neural parser share."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.utils import check_random_state

from rankcombo.base.estimator import Estimator
from rankcombo.base.parameters import AUTO, SEED, Rule, Seed, either, number, one_of, whole
from rankcombo.neural.extras import encoder_folder, require
from rankcombo.neural.vocabulary import count_vocabulary
from rankcombo.trees import Forest
from rankcombo.utils import progress
from rankcombo.utils.parallel import in_parallel, process_count
from rankcombo.utils.state import forget_fit
from rankcombo.utils.tables import Table

if TYPE_CHECKING:
    from rankcombo.neural.reading import SpanReader
    from rankcombo.neural.training import Weights

Part = tuple[
    Sequence[Forest], Sequence[Forest]
]  # a network's training trees, and those that it is checked on
_TEXT: Rule = (lambda value: isinstance(value, str) or hasattr(value, "__fspath__"), "a string")
_EPOCHS = [30_000, 130_000, 600_000], [24, 16, 10]  # tokens to train on, and the epochs that they get
_ENCODER_EPOCHS = 0.4  # the share of those that an encoder gets
_NETWORKS = 2  # of BiLSTMs, when it is left to us; an encoder is large, so it gets one
_CHECKED, _MOST_CHECKED = 20, 500  # without folds, one tree in so many is held out, up to so many


class DEFAULTS:
    """Of the scorer's and the parser's parameters."""

    epochs = "auto"
    patience = 5
    hidden = 192
    layers = 2
    dropout = 0.3
    learning_rate = 6e-3
    encoder_learning_rate = "auto"
    device = "cpu"
    random_state = 0


class SpanModel(Estimator):
    encoder: Any
    networks: int | str
    epochs: int | str
    patience: int
    hidden: int
    layers: int
    dropout: float
    learning_rate: float
    encoder_learning_rate: float | str
    device: str
    random_state: Seed
    model_: dict[str, Any]
    epochs_: int
    weights_: list[Weights]
    history_: list[list[float]]
    _parameter_rules = {
        "encoder": either(one_of(None), _TEXT),
        "networks": either(AUTO, whole(1, 16)),
        "epochs": either(AUTO, whole()),
        "patience": whole(),
        "hidden": whole(1, 2048),
        "layers": whole(1, 8),
        "dropout": number(0, 0.9),
        "learning_rate": number(above=True),
        "encoder_learning_rate": either(AUTO, number(above=True)),
        "device": _TEXT,
        "random_state": SEED,
    }

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "weights_")

    def _check_settings(self) -> None:
        super()._check_settings()
        require(self.encoder is not None)
        if self.encoder is not None and not self.__sklearn_is_fitted__():  # a fitted model needs no folder
            encoder_folder(self.encoder)

    def _prepared_to_predict(self) -> SpanReader:
        return span_reader(self, self.weights_)

    def _inspection_tables(self) -> list[Table]:
        rows = [
            [i, sum(value.size for value in weights.values()), len(history), 100 * max(history)]
            for i, (weights, history) in enumerate(zip(self.weights_, self.history_), 1)
        ]
        return [Table("Networks", ["network", "weights", "epochs", "best epoch's F1, undecoded"], rows)]


def network_count(model: SpanModel) -> int:
    if isinstance(model.networks, str):
        return _NETWORKS if model.encoder is None else 1
    return int(model.networks)


def plain_parts(model: SpanModel, trees: Sequence[Forest]) -> list[Part]:
    """Each network holds out a different run of the trees, for early stopping."""
    size = min(len(trees) // _CHECKED, _MOST_CHECKED)
    cuts = [(len(trees) - (i + 1) * size, len(trees) - i * size) for i in range(network_count(model))]
    return [([*trees[:start], *trees[end:]], trees[start:end]) for start, end in cuts]


def train_networks(model: SpanModel, parts: Sequence[Part]) -> None:
    """Fit ``model``, with a network for each part."""
    from rankcombo.neural.training import Plan, train

    forget_fit(model)
    reader, pretrained, share = {"hidden": int(model.hidden), "layers": int(model.layers)}, None, 1.0
    if model.encoder is not None:
        from rankcombo.neural.checkpoint import read_checkpoint

        reader, pretrained = read_checkpoint(model.encoder, len(parts))
        share = _ENCODER_EPOCHS
    model.model_ = {"reader": reader, "vocabulary": count_vocabulary([*parts[0][0], *parts[0][1]])}
    tokens = sum(tree.length for tree in parts[0][0])
    automatic = round(share * float(np.interp(np.log(tokens), np.log(_EPOCHS[0]), _EPOCHS[1])))
    model.epochs_ = automatic if isinstance(model.epochs, str) else int(model.epochs)
    plan = Plan(model.model_, model.epochs_, model.patience, model.learning_rate, model.dropout, model.device)
    plan.pretrained = pretrained
    if not isinstance(model.encoder_learning_rate, str):
        plan.encoder_rate = float(model.encoder_learning_rate)
    jobs = min(process_count(model.n_jobs), len(parts)) if model.device == "cpu" else 1
    plan.threads = process_count(model.n_jobs) // jobs
    seed = model.random_state
    seed = int(seed if isinstance(seed, Integral) else check_random_state(seed).randint(1 << 24))
    tasks = [
        (plan, *part, seed * len(parts) + i, progress.enabled and (i == 0 or jobs == 1))
        for i, part in enumerate(parts)
    ]
    model.weights_, model.history_ = map(list, zip(*in_parallel(train, tasks, jobs)))


def span_reader(model: SpanModel, networks: Sequence[Weights]) -> SpanReader:
    """Some or all of the model's networks, built from their weights."""
    from rankcombo.neural.reading import SpanReader

    return SpanReader(model.model_, networks, model.device)
