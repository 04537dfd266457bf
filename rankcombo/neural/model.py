"""The settings and the training that the span scorer and the neural parser share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rankcombo.base.estimator import Estimator
from rankcombo.base.parameters import AUTO, Rule, either, number, one_of, whole
from rankcombo.neural.extras import encoder_folder, require
from rankcombo.neural.vocabulary import count_vocabulary
from rankcombo.trees import Forest
from rankcombo.utils import progress
from rankcombo.utils.parallel import in_parallel, process_count
from rankcombo.utils.tables import Table

if TYPE_CHECKING:
    from rankcombo.neural.reading import SpanReader

Part = tuple[
    Sequence[Forest], Sequence[Forest]
]  # a network's training trees, and those that it is checked on
_TEXT: Rule = (lambda value: isinstance(value, str) or hasattr(value, "__fspath__"), "a string")
_EPOCHS = [30_000, 130_000, 600_000], [24, 16, 10]  # tokens to train on, and the epochs that they get
_ENCODER_EPOCHS = 0.4  # the share of those that an encoder gets
_NETWORKS = 2  # of BiLSTMs, when it is left to us; an encoder is large, so it gets one
_CHECKED, _MOST_CHECKED = 20, 500  # without folds, one tree in so many is held out, up to so many


class SpanModel(Estimator):
    encoder: Any
    networks: int | str
    epochs: int | str
    patience: int
    hidden: int
    layers: int
    dropout: float
    learning_rate: float
    encoder_learning_rate: float | str = "auto"
    device: str
    random_state: int
    parameter_rules = {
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
        "random_state": whole(0),
    }

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "weights_")

    def check_settings(self) -> None:
        super().check_settings()
        require(self.encoder is not None)
        if self.encoder is not None and not self.__sklearn_is_fitted__():  # a fitted model needs no folder
            encoder_folder(self.encoder)

    def network_count(self) -> int:
        if isinstance(self.networks, str):
            return _NETWORKS if self.encoder is None else 1
        return int(self.networks)

    def plain_parts(self, trees: Sequence[Forest]) -> list[Part]:
        """Each network holds out a different run of the trees, for early stopping."""
        size = min(len(trees) // _CHECKED, _MOST_CHECKED)
        cuts = [(len(trees) - (i + 1) * size, len(trees) - i * size) for i in range(self.network_count())]
        return [([*trees[:start], *trees[end:]], trees[start:end]) for start, end in cuts]

    def train(self, parts: Sequence[Part]) -> None:
        from rankcombo.neural.training import Plan, train

        reader, pretrained, share = {"hidden": int(self.hidden), "layers": int(self.layers)}, None, 1.0
        if self.encoder is not None:
            from rankcombo.neural.checkpoint import read_checkpoint

            reader, pretrained = read_checkpoint(self.encoder, len(parts))
            share = _ENCODER_EPOCHS
        self.model_: dict[str, Any] = {"reader": reader}
        self.model_["vocabulary"] = count_vocabulary([*parts[0][0], *parts[0][1]])
        tokens = sum(tree.length for tree in parts[0][0])
        automatic = round(share * float(np.interp(np.log(tokens), np.log(_EPOCHS[0]), _EPOCHS[1])))
        self.epochs_ = automatic if isinstance(self.epochs, str) else int(self.epochs)
        plan = Plan(self.model_, self.epochs_, self.patience, self.learning_rate, self.dropout, self.device)
        plan.pretrained = pretrained
        if not isinstance(self.encoder_learning_rate, str):
            plan.encoder_rate = float(self.encoder_learning_rate)
        jobs = min(process_count(self.n_jobs), len(parts)) if self.device == "cpu" else 1
        tasks = [
            (plan, *part, self.random_state * len(parts) + i, progress.enabled and (i == 0 or jobs == 1))
            for i, part in enumerate(parts)
        ]
        results = list(in_parallel(train, tasks, jobs))
        self.weights_, self.history_ = (
            [weights for weights, _ in results],
            [history for _, history in results],
        )

    def prepared(self, which: slice = slice(None)) -> SpanReader:
        """The networks, built from their weights."""
        self.check_ready()
        from rankcombo.neural.reading import SpanReader

        return SpanReader(self.model_, self.weights_[which], self.device)

    def describe(self) -> list[Table]:
        rows = [
            [i, sum(value.size for value in weights.values()), len(history), 100 * max(history)]
            for i, (weights, history) in enumerate(zip(self.weights_, self.history_), 1)
        ]
        return [Table("Networks", ["network", "weights", "epochs", "held-out F1, undecoded"], rows)]
