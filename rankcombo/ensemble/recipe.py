"""The ensemble that ``train-parser --ensemble`` builds from a treebank alone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from pathlib import PurePath
from typing import Any

import numpy as np

from rankcombo.ensemble.estimator import ParserEnsemble
from rankcombo.parser.neural.estimator import NeuralParser
from rankcombo.parser.pcfg.estimator import CoarseToFineParser
from rankcombo.parser.training import with_reranker
from rankcombo.trees import Forest
from rankcombo.utils.state import configure

_LIST_LENGTH = 20
_NETWORKS = [20_000, 100_000], [6, 4]  # tokens to train on, and the neural members that they get
_GRAMMARS: dict[str, dict[str, Any]] = {
    "pcfg": {},
    "pcfg-left": {"head_rules": "left"},
    "pcfg-right": {"head_rules": "right"},
    "pcfg-order-1": {"markov_order": 1},
    "pcfg-bagged": {"head_rules": "learned", "bagging_seed": 1},
}


def _neural_members(sources: Sequence[str | None], tokens: int) -> dict[str, Any]:
    """They take the encoders in turn, and differ in their seeds."""
    count = max(round(float(np.interp(np.log(tokens), np.log(_NETWORKS[0]), _NETWORKS[1]))), len(sources))
    members = {}
    for seed, source in enumerate(sorted(islice(cycle(sources), count), key=sources.index)):
        name = PurePath(source).name.replace("__", "_") if source else "bilstm"
        members[f"{name}-{seed + 1}"] = NeuralParser(
            _LIST_LENGTH, embeddings=source, patience=None, random_state=seed
        )
    return members


def usual_ensemble(
    trees: Sequence[Forest],
    neural: bool,
    embeddings: Sequence[str],
    rerank: bool,
    settings: Mapping[str, Any],
) -> ParserEnsemble:
    """A setting that the ensemble lacks goes to every member that has it."""
    members = _neural_members([*embeddings] or [None], sum(tree.length for tree in trees)) if neural else {}
    if not embeddings:  # beside a pretrained encoder they would add time and little else
        grammars = islice(_GRAMMARS.items(), 2 if neural else None)
        members |= {name: CoarseToFineParser(_LIST_LENGTH, **variant) for name, variant in grammars}
    if rerank:
        members["reranked"] = with_reranker(CoarseToFineParser())
    ensemble = ParserEnsemble(list(members.items()))
    known = ensemble.get_params()
    for key, value in settings.items():
        each = [name for name in known if name.endswith(f"__{key}") and key not in known]
        configure(ensemble, dict.fromkeys(each or [key], value))
    return ensemble
