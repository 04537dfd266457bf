"""The words' states for a span model: from the store where it has them, and otherwise from the frozen encoder."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from rankcombo.neural.architecture import FrozenEncoderCard
from rankcombo.neural.checkpoint import check_positions
from rankcombo.neural.encoder import architecture, configuration, quietly
from rankcombo.neural.frozen import FrozenEncoder, frozen_encoder
from rankcombo.neural.hub import Location, locate
from rankcombo.neural.store import StateStore, existing_folder, store_folder
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.parallel import in_runs
from rankcombo.utils.progress import weighed

_RUN = 500  # sentences that are read, and then stored, together


def card_of(source: Location, device: str) -> FrozenEncoderCard:
    located = locate(source)
    encoder = frozen_encoder(located, None, device)
    check_positions(encoder.config)
    layers = list(map(list, encoder.layers))
    return FrozenEncoderCard(
        str(source),
        located.name,
        located.revision,
        encoder.fingerprint,
        layers,
        encoder.size,
        encoder.config,
        encoder.splitting,
    )


def _difference(card: FrozenEncoderCard, encoder: FrozenEncoder) -> str | None:
    """Name what differs. Both configurations get this transformers' defaults, so that an upgrade changes nothing."""
    if encoder.fingerprint != card.fingerprint:
        return "weights"
    if card.config is None:
        return None
    with quietly():
        then, now = (architecture(configuration(text).to_dict()) for text in (card.config, encoder.config))
    if changed := [name for name in sorted(then | now) if then.get(name) != now.get(name)]:
        return f"settings ({changed[0]} in config.json differs)"
    return "tokeniser's settings" if encoder.splitting != card.splitting else None


@dataclass
class Embeddings:
    """Give words their states, opening the encoder only for a sentence that the store lacks. It can be pickled."""

    card: FrozenEncoderCard
    source: Location  # the model's parameter, which may now point to another copy
    device: str
    folder: str | None  # of the store, if the model was trained in this run
    _open: FrozenEncoder | None = field(default=None, init=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_open": None}

    def encoder(self) -> FrozenEncoder:
        self._open = self._open or self._checked()
        return self._open

    def _checked(self) -> FrozenEncoder:
        card, moved = self.card, str(self.source) != self.card.given
        try:
            located = locate(self.source) if moved else locate(card.name, card.revision)
        except RankcomboError as error:
            raise RankcomboError(f"{error} For a trained model, the option is --embeddings FOLDER.") from None
        encoder = frozen_encoder(located, tuple(map(tuple, card.layers)), self.device, card.config is None)
        if what := _difference(card, encoder):
            raise RankcomboError(
                f"{located.name} does not hold the {what} that this model was trained over, which came from "
                f"{card.name}. Point to a folder with those (--embeddings FOLDER), or train again."
            )
        return encoder

    def _store(self, folder: str) -> StateStore:
        card = self.card
        name = hashlib.sha256(
            f"{card.fingerprint} {card.layers} {card.config} {card.splitting}".encode()
        ).hexdigest()[:24]
        return StateStore(Path(folder, f"{name}.sqlite"))

    def keep(self, sentences: Sequence[Sequence[str]]) -> None:
        """Read and store those that the store lacks."""
        self.folder = store_folder(self.folder)
        store = self._store(self.folder)
        lacking = sorted(store.lacking(sentences), key=lambda words: sum(map(len, words)) + len(words))
        for run in weighed(in_runs(lacking, _RUN), "encoding", len, len(lacking)):
            store.put(run, self.encoder().states(run))

    def states(self, sentences: Sequence[Sequence[str]]) -> list[NDArray]:
        """Look up or read the states. New ones are not stored, since a stream of sentences may have no end."""
        folder = existing_folder(self.folder)
        stored = self._store(folder).get(sentences) if folder else [None] * len(sentences)
        new = [words for words, states in zip(sentences, stored) if states is None]
        read = iter(self.encoder().states(new) if new else ())
        return [next(read) if states is None else states for states in stored]
