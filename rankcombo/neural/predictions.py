"""Trained networks made ready to run: from tokens to tags and likely spans, and from those to a chart's brackets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import torch
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.io.record import ParseList
from rankcombo.neural.architecture import Architecture
from rankcombo.neural.devices import device_of, own_random_state, torch_threads
from rankcombo.neural.network import Network, in_batches, padded, spans_of
from rankcombo.neural.training import StateDict
from rankcombo.neural.vocabulary import Vocabulary
from rankcombo.trees import Forest, symbol

if TYPE_CHECKING:
    from rankcombo.neural.embeddings import Embeddings

_BATCH_TOKENS = 1000
LEAST = 2e-4  # probability, of a chain that is kept
_PROPOSED = 0.05  # probability, of one that is put forward as a candidate
LONGEST = 1000  # tokens; a longer sentence is not read


@dataclass
class Prediction:
    """One sentence's tags, and a row for each likely chain of labels over a span of tokens."""

    tags: list[str]
    start: NDArray
    end: NDArray
    chain: NDArray  # an index into the vocabulary's chains; never the empty one
    probability: NDArray
    log_odds: NDArray  # against the span being no phrase


class SpanReader:
    """Several networks act as one: their log probabilities are averaged."""

    def __init__(
        self,
        architecture: Architecture,
        weights: Sequence[StateDict],
        device: str,
        embeddings: Embeddings | None,
    ) -> None:
        self.vocabulary, self.networks = Vocabulary(architecture.vocabulary), []
        self.embeddings = embeddings
        for arrays in weights:
            with own_random_state():
                network = Network(self.vocabulary, architecture, 0.0)
            try:
                network.load_state_dict({name: torch.tensor(value) for name, value in arrays.items()})
            except RuntimeError as error:
                raise ValueError(str(error)) from None
            self.networks.append(network.to(device_of(device)).eval())
        self.latest: dict[bytes, Prediction | None] = {}

    def read(self, sentences: Sequence[Sequence[str]]) -> list[Prediction | None]:
        """None for a sentence that is empty or too long."""
        predictions: list[Prediction | None] = [None] * len(sentences)
        readable = [i for i, words in enumerate(sentences) if 0 < len(words) <= LONGEST]
        with torch_threads(1):
            embedded = self.embeddings and self.embeddings.states([sentences[i] for i in readable])
        for places in in_batches([len(sentences[i]) for i in readable], _BATCH_TOKENS):
            group = [sentences[readable[place]] for place in places]
            states = [embedded[place] for place in places] if embedded else None
            with torch.inference_mode(), torch_threads(1):
                tags, chains = map(sum, zip(*(network(group, states) for network in self.networks)))
                chances = torch.softmax(chains / len(self.networks), dim=2).transpose(0, 1).cpu().numpy()  # type: ignore[arg-type, call-overload]
                best = tags.argmax(dim=2).T.tolist()  # type: ignore[attr-defined]
            start, end = spans_of(padded(len(group[0])))
            for place, words, numbers, table in zip(places, group, best, chances):
                spans = np.flatnonzero((table[:, 0] < 1 - LEAST) & (end <= len(words)))
                rows, chain = np.nonzero(table[spans, 1:] > LEAST)
                span, probability = spans[rows], table[spans[rows], chain + 1].astype(float)
                log_odds = np.log(probability) - np.log(np.maximum(table[span, 0].astype(float), 1e-12))
                names = [self.vocabulary.tags[number] for number in numbers[: len(words)]]
                predictions[readable[place]] = Prediction(
                    names, start[span], end[span], chain + 1, probability, log_odds
                )
        return predictions

    def _of_batch(self, batch: Batch) -> list[Prediction | None]:
        """Proposing and weighing come one after the other, so the latest batch's predictions are kept."""
        texts = [chart.forest.text if chart else b"" for chart in batch.charts]
        if not self.latest.keys() >= set(texts):
            self.latest = dict(zip(texts, self.read([batch.tokens(i) for i in range(len(batch))])))
        return [self.latest[text] for text in texts]

    def propose(self, batch: Batch) -> list[ParseList]:
        """For each sentence, a flat tree round each likely chain: the candidates to add to the parsers'."""
        parse_lists: list[ParseList] = []
        for i, prediction in enumerate(self._of_batch(batch)):
            if prediction is None:
                parse_lists.append(())
                continue
            rows = np.flatnonzero(prediction.probability > _PROPOSED)
            rows = rows[np.argsort(-prediction.probability[rows], kind="stable")]
            spans = zip(
                prediction.start[rows].tolist(),
                prediction.end[rows].tolist(),
                prediction.chain[rows].tolist(),
            )
            trees = [
                [(label, start, end) for label in self.vocabulary.chains[chain]]
                for start, end, chain in spans
            ]
            parse_lists.append(
                (
                    Forest.build(
                        batch.tokens(i), [(prediction.tags, brackets, None) for brackets in trees or [[]]]
                    ),
                )
            )
        return parse_lists

    def weigh(self, batch: Batch) -> dict[str, NDArray]:
        """Each bracket's probability, and that of its span under any label. Punctuation at the edges is ignored."""
        predictions = [(i, prediction) for i, prediction in enumerate(self._of_batch(batch)) if prediction]
        count = len(batch.bracket_sentence)
        if not predictions:
            return {"probability": np.zeros(count), "any label": np.zeros(count)}
        sentence = np.concatenate([np.full(len(prediction.chain), i) for i, prediction in predictions])
        start, end, chain, probability = (
            np.concatenate([getattr(prediction, name) for _, prediction in predictions])
            for name in ("start", "end", "chain", "probability")
        )
        keys = [[batch.conventions.key_of(label) for label in labels] for labels in self.vocabulary.chains]
        found = np.zeros(count + 1)  # the last is for those that the chart lacks
        for depth in range(max(map(len, keys))):
            label = np.array([symbol(labels[depth]) if depth < len(labels) else -1 for labels in keys])[chain]
            copy = np.array(
                [labels[depth + 1 :].count(labels[depth]) if depth < len(labels) else 0 for labels in keys]
            )[chain]
            at = label >= 0
            np.add.at(
                found, batch.locate(sentence[at], start[at], end[at], label[at], copy[at]), probability[at]
            )
        spans = batch.span_keys(sentence, start, end), batch.span_keys(batch.bracket_sentence, *batch.spans.T)
        span = np.unique(np.concatenate(spans), return_inverse=True)[1]
        anything = np.bincount(span[: len(chain)], probability, len(span))[span[len(chain) :]]
        return {"probability": np.minimum(found[:-1], 1), "any label": np.minimum(anything, 1)}
