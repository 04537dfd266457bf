"""What the review's page has to know of its whole input, beyond the sentences that it asks about."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from hashlib import blake2b
from typing import Any

from rankcombo.chart.sentence import labels_in
from rankcombo.decode.choice import Choice
from rankcombo.io.verdicts import json_fields
from rankcombo.pages.verdicts import label_rules
from rankcombo.review.questions import Question
from rankcombo.trees.conventions import Conventions


def _digest(value: object) -> bytes:
    return blake2b(json.dumps(value).encode(), digest_size=8).digest()


class Survey:
    def __init__(self, answers: Iterable[Mapping[str, Any]]) -> None:
        self.answers = list(map(json_fields, answers))
        self.conventions = Conventions()
        self.labels: set[str] = set()
        self.texts = Counter[bytes]()  # the digest of each sentence's words
        self.fingerprint = blake2b(_digest(self.answers), digest_size=8)

    def passing(self, choices: Iterable[Choice]) -> Iterator[Choice]:
        """Take note of the choices as they go by."""
        for choice in choices:
            self.conventions = choice.batch.conventions
            for chart in choice.batch.charts:
                self.fingerprint.update(text := _digest(chart.forest.words if chart else None))
                self.texts[text] += 1
                self.labels.update(labels_in(chart) if chart else ())
            yield choice

    def source(self, questions: Sequence[Question]) -> dict[str, Any]:
        """Give the data for the page's scripts. An answer finds a ``repeated`` sentence only by its number or ID."""
        tags = {tag for question in questions for tag in question.trees[0].tags()}
        return label_rules(self.conventions, self.labels, takes_function_tags=True) | {
            "records": self.answers,
            "fingerprint": f"review {self.fingerprint.hexdigest()}",
            "punctuation": sorted(
                {*self.conventions.punctuation, *filter(self.conventions.is_punctuation, tags)}
            ),
            "repeated": [x.sentence for x in questions if self.texts[_digest(x.trees[0].words)] > 1],
        }
