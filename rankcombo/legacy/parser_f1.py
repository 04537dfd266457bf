"""Each parser's F1, for a model of format version 4 or earlier, from whatever it recorded.

The model needs it to lower its confidence where parsers abstain. The constants were fitted on CRAFT's ``dev``.
"""

from __future__ import annotations

import numpy as np

from rankcombo.legacy.consensus import State

_USUAL_F1 = 0.86  # of a combination


def add_parser_f1(state: State) -> None:
    if not (parsers := state.get("parsers_")):
        return
    training, first_stage = state.get("training_"), state.get("first_stage_")
    weights = first_stage.vote.priors if first_stage else state["weights_"]
    shares = np.array([max(weights[name], 0.01) for name in parsers])
    if training and training.f1:
        f1 = np.array(training.f1)
    elif (
        training and training.pairs is not None
    ):  # a parser errs somewhat more than it differs from the trusted
        f1 = 0.94 - training.pairs[0] / np.maximum(training.pairs[1], 1) @ (shares / shares.sum()) * 0.9
    else:  # a stacker's shares are of sentences won, and fall more slowly with F1 than the consensus's weights
        best = 1.2 * (1 - state.get("held_out_f1_", _USUAL_F1))
        f1 = 1 - best * (shares.max() / shares) ** (0.55 if first_stage else 0.2)
    state["parser_f1_"] = dict(zip(parsers, np.clip(f1, 0.3, 1).tolist()))
