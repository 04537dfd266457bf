"""A span model as it predicts: its networks' weights, from which each thread builds the networks once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.io.record import ParseList
from rankcombo.neural.architecture import Architecture
from rankcombo.neural.extras import require
from rankcombo.neural.hub import Location
from rankcombo.utils.threads import remembered

if TYPE_CHECKING:
    from rankcombo.neural.predictions import SpanReader
    from rankcombo.neural.training import StateDict


@dataclass(frozen=True)
class Networks:
    architecture: Architecture
    weights: Sequence[StateDict]
    device: str
    embeddings: Location | None  # where the frozen encoder is, if not where it was in training
    store_folder: str | None
    is_encoded: bool  # whether that folder has the states of all that will be read

    def _build(self) -> SpanReader:
        card, embeddings = self.architecture.frozen, None
        require(bool(card or self.architecture.encoder))
        from rankcombo.neural.devices import device_or_cpu
        from rankcombo.neural.predictions import SpanReader

        device = device_or_cpu(self.device)
        if card:
            from rankcombo.neural.embeddings import Embeddings

            embeddings = Embeddings(card, self.embeddings or card.given, device, self.store_folder)
            if not self.is_encoded:
                embeddings.encoder()  # so that a missing or wrong one is refused at once
        return SpanReader(self.architecture, self.weights, device, embeddings)

    def reader(self) -> SpanReader:
        return remembered(self, None, self._build)

    def weigh(self, batch: Batch) -> dict[str, NDArray]:
        return self.reader().weigh(batch)

    def propose(self, batch: Batch) -> list[ParseList]:
        return self.reader().propose(batch)
