"""The model that a warm start goes on from, and how far new trees move its values."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from rankcombo.chart.batch import Batch
from rankcombo.decode.choice import Choice

_MOST_WORTH = 2000  # new trees, that any number of old ones are worth, since the text may be of another kind
_ON_ANOTHER_PANEL = 0.6  # of its say, which an earlier model keeps
_LEAST = 1e-6


@dataclass(frozen=True)
class Earlier:
    model: Any
    sentences: int  # that it and its ancestors learned from

    @property
    def worth(self) -> float:
        """Give the number of new trees that count as much as it does."""
        return 1 / (1 / self.sentences + 1 / _MOST_WORTH)

    def choose(self, batch: Batch) -> Choice:
        return self.model._predictor().choose(batch.with_parsers(self.model.parsers_))

    def step(self, batch: Batch) -> Step:
        kept = self.worth / (len(batch) + self.worth)
        if batch.parsers != self.model.parsers_:
            kept *= _ON_ANOTHER_PANEL
        return Step(1 - kept, self.model.parsers_, batch.parsers)


@dataclass(frozen=True)
class Step:
    """From an earlier model's values toward those that were fitted on the new trees alone."""

    share: float  # of the way
    old_panel: Sequence[str]
    new_panel: Sequence[str]

    @property
    def is_same_panel(self) -> bool:
        return list(self.old_panel) == list(self.new_panel)

    @property
    def newcomers(self) -> list[str]:
        return [name for name in self.new_panel if name not in self.old_panel]

    def of_panel(self, old: float, new: float) -> float:
        """Move a value that depends on who votes, such as a threshold. It does not carry over to another panel."""
        return new + (1 - self.share) * (old - new) * self.is_same_panel

    def weights(self, old: Mapping[str, float], new: Mapping[str, float]) -> dict[str, float]:
        """Move positive numbers, one for each parser."""
        return self._by_parser(old, new, lambda x: np.log(max(x, _LEAST)), np.exp)

    def rates(self, old: Mapping[str, float], new: Mapping[str, float]) -> dict[str, float]:
        """Move numbers from 0 to 1, one for each parser."""
        return self._by_parser(old, new, lambda x: logit(np.clip(x, _LEAST, 1 - _LEAST)), expit)

    def _by_parser(
        self,
        old: Mapping[str, float],
        new: Mapping[str, float],
        scale: Callable[..., Any],
        back: Callable[..., Any],
    ) -> dict[str, float]:
        """On another panel, the old values tell only how the parsers that are in both compare with each other."""
        gaps = {name: scale(old[name]) - scale(new[name]) for name in new if name in old}
        level = 0.0 if self.is_same_panel or not gaps else np.mean(list(gaps.values()))
        return {
            name: float(back(scale(value) + (1 - self.share) * (gaps[name] - level)))
            if name in gaps
            else value
            for name, value in new.items()
        }
