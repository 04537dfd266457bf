"""What the parsers' agreement says of their errors, and so of their weights.

Seen as vectors over brackets, two parsers are about ``1 - F1`` apart, and so are a parser and the gold trees. So
error rates and distances give the covariance of the errors, and with it the weighted vote that lies nearest to
the gold trees. Near copies share one weight, and a parser that only repeats a better one's errors gets none.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.consensus import priors
from rankcombo.stacking.columns import Columns


def distances(batch: Batch, marginals: NDArray) -> NDArray:
    """Parsers by parsers, over the sentences that both answered. For 1-best votes this is about 1 - F1."""
    asked = batch.answered[batch.bracket_sentence].astype(float)
    sizes, squares = batch.votes.T @ asked, (marginals**2).T @ asked
    seen = (squares + squares.T - 2 * marginals.T @ marginals) / (sizes + sizes.T + 1)
    distinct = len({chart.forest.text for chart in batch.charts if chart})
    shared = np.minimum(batch.answered.T @ batch.answered.astype(float), distinct)
    return (
        (shared * seen + priors.FEW * priors.USUAL_DISTANCE) / (shared + priors.FEW) * (1 - np.eye(len(seen)))
    )


def judges_signs(distance: NDArray) -> tuple[Columns, NDArray]:
    """Where two parsers differ, the others side more with the better. One that resembles either is no fair judge.

    Gives the signs by pair, as shares of the pair's distance, and the number of fair judges that they are worth.
    """
    between = np.maximum(distance, 1e-9)[:, :, None]
    from_one, from_other = distance[:, None, :], distance[None, :, :]
    say = np.minimum(np.minimum(from_one, from_other) / between, 1) ** priors.IMPARTIALITY
    verdict = ((from_other - from_one) / between * say).sum(axis=2) / np.maximum(say.sum(axis=2), 1e-9)
    apart = distance.sum(axis=1) / max(len(distance) - 1, 1)
    signs = {
        "verdict": priors.CLEAR_VERDICT * np.tanh(verdict / priors.CLEAR_VERDICT),
        "nearer to the rest": (apart - apart[:, None]) / np.maximum(distance, 0.02),
    }
    return signs, say.sum(axis=2) * (1 - np.eye(len(distance)))


def listed_by_other(batch: Batch) -> NDArray:
    """Where two parsers differ, the better one's brackets are more often further down the other's list."""
    votes, listed = batch.votes, batch.marginals(np.ones(len(batch.tree_rank))) > 0
    lacks = (1 - votes) * batch.answered[batch.bracket_sentence]
    disputed = votes.T @ lacks
    excess = (votes.T @ (lacks * listed) - disputed / 2) / (disputed + priors.FEW) * batch.has_lists
    return excess - excess.T


def nearest_weights(errors: NDArray, distance: NDArray) -> NDArray:
    """The weights, none negative and summing to 1, under which the vote has the least squared error."""
    values, vectors = np.linalg.eigh(
        (errors[:, None] + errors - distance) / 2 + priors.ROUGHNESS * np.diag(errors)
    )
    spread = np.sqrt(np.maximum(values, priors.ROUGHNESS * errors.min() / 2))
    weights = nnls((vectors * spread).T, vectors.sum(axis=0) / spread)[0]
    return weights / weights.sum()


def weights_for(batch: Batch, errors: NDArray, distance: NDArray) -> NDArray:
    """Only the differences between the ``errors`` matter: the worst parser errs about as much as it differs."""
    farthest = max(distance.max(), 1e-3)
    errors = np.maximum(farthest + priors.EMPHASIS * (errors - errors.max()), priors.ROUGHNESS * farthest)
    marginals = batch.marginals(batch.probabilities(NEUTRAL_ALPHA))
    # A list's marginals err less than its first tree, by about their distance from it.
    hedging = ((marginals - batch.votes) ** 2).sum(axis=0) / (2 * batch.votes.sum(axis=0) + 1)
    return nearest_weights(np.maximum(errors - hedging, errors / 2), distances(batch, marginals))
