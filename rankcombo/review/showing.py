"""Questions as a list to read, and as a page to answer on."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.resources import files

from rankcombo.io.record import place_of
from rankcombo.pages.drawing import bracketed
from rankcombo.pages.page import Page
from rankcombo.pages.verdicts import article, take_verdicts
from rankcombo.review.questions import Question

_NOTHING = "No question to ask: the parsers agree wherever there is no answer yet."
_GUIDE = (
    "The most useful come first, so stop when you like. Pick the right reading of the marked words; "
    "only the phrases in which they differ are shown, and the first is the one that would be written now. "
    "To use what you save, run: rankcombo combine --answers answers.json PARSES"
)


def _title(number: int, question: Question) -> str:
    return f"Question {number}: {place_of('sentence', question.sentence, question.identity)}"


def as_text(questions: Sequence[Question]) -> str:
    blocks = []
    for number, question in enumerate(questions, 1):
        words = question.trees[0].words
        options = (
            f"  choice {i}: {bracketed(words, question.stretch, x)}" for i, x in enumerate(question.options)
        )
        blocks.append("\n".join([f"{_title(number, question)}: {' '.join(words)}", *options]))
    return "\n\n".join(blocks) or _NOTHING


def as_page(questions: Sequence[Question]) -> Page:
    page = Page("rankcombo review", _GUIDE if questions else _NOTHING)
    if questions:
        page.section(f"{len(questions):,} question{'s' * (len(questions) > 1)}", "")
        for number, question in enumerate(questions, 1):
            buttons = {str(i): f"Reading {i + 1}" for i in range(len(question.options))} | {
                "none": "None is right"
            }
            page.add(
                article(
                    _title(number, question), question.record(), question.trees, question.options, buttons
                )
            )
        take_verdicts(page, files(__package__) / "answers.js", "1 to 4 pick a reading, n none is right")
    return page
