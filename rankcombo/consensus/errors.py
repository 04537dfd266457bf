"""How much each parser errs, from what a sample of the panel's output shows.

Of the brackets on which two parsers differ, one is right on some share more than the other. There are two noisy
observations of that lead: from the words and the lists, and from the other parsers as judges. Each counts by its
precision, which grows with its evidence. So the words decide for a pair, impartial judges take over where there are
some, and with little evidence the lead is drawn to 0.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.consensus import priors
from rankcombo.consensus.agreement import judges_signs, listed_by_other
from rankcombo.consensus.wording import word_signs
from rankcombo.stacking.columns import Columns

_MOST_SAMPLES = 4


class Observation(NamedTuple):
    """The arrays are by pair of parsers."""

    signs: Columns
    evidence: NDArray


def observations(batch: Batch, distance: NDArray) -> dict[str, Observation]:
    signs, cases = word_signs(batch)
    return {
        "words": Observation(signs | {"listed by the other": listed_by_other(batch)}, cases),
        "judges": Observation(*judges_signs(distance)),
    }


def _samples(batch: Batch) -> list[Batch]:
    """The signs drift with the amount of text, so a large batch is read as a few samples of the usual size."""
    if (parts := round(len(batch) / priors.SAMPLE)) < 2:
        return [batch]
    return [
        Batch(batch.sentences[i::parts], batch.conventions, batch.parsers)
        for i in range(min(parts, _MOST_SAMPLES))
    ]


@dataclass
class ErrorModel:
    weights: dict[str, float]  # by sign
    # By observation: its variance, in units of a lead's own, is the first number plus the second over its evidence.
    noise: dict[str, list[float]]
    fewest: int = priors.FEWEST_RANKED

    def leads(self, seen: dict[str, Observation]) -> NDArray:
        """Estimate by how much each pair's first parser is the better, as a share of their distance."""
        weighted, precisions = [], []
        for name, (signs, evidence) in seen.items():
            lasting, passing = self.noise[name]
            precisions.append(evidence / (lasting * evidence + passing))
            weighted.append(precisions[-1] * sum(self.weights[sign] * signs[sign] for sign in signs))
        return np.sum(weighted, axis=0) / (1 + np.sum(precisions, axis=0))

    def errors(self, batch: Batch, distance: NDArray) -> NDArray:
        """Estimate each parser's error rate, less the panel's mean.

        Panels tend to be either even or led by one far better parser. So a small lead of the best over the next is
        probably noise, and a clear one that the words confirm is probably larger than it looks.
        """
        seen = [observations(part, distance) for part in _samples(batch)]
        errors = -(np.mean([self.leads(x) for x in seen], axis=0) * distance).mean(axis=1)
        if len(errors) > 1:
            best, second = np.argsort(errors, kind="stable")[:2]
            lead = errors[second] - errors[best]
            by_words = np.mean([self.leads({"words": x["words"]})[best, second] for x in seen])
            clear = priors.CLEAR_LEAD * np.sqrt(max(priors.SAMPLE / len(batch), 1))
            errors[best] += min(lead, priors.SMALL_LEAD) / 2
            errors[best] -= priors.BOOST_BY_LEAD * max(min(lead, by_words * priors.USUAL_DISTANCE) - clear, 0)
        return errors
