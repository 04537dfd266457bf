"""Questions as a list to read, and as a page to answer on."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from importlib.resources import files

from rankcombo.io.record import place_of
from rankcombo.pages.page import Page
from rankcombo.pages.verdicts import article, take_verdicts
from rankcombo.review.questions import Question
from rankcombo.review.survey import Survey
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.convert import Bracket

_NOTHING = "No question to ask: the parsers agree wherever there is no answer yet."
_GUIDE = (
    "The most useful come first, so stop when you like. Pick the right reading of the marked words; "
    "only the phrases in which they differ are shown, and the first is the one that would be written now. "
    "To use what you save, run: rankcombo combine --answers answers.json PARSES"
)


def _title(number: int, question: Question) -> str:
    return f"Question {number}: {place_of('sentence', question.sentence, question.identity)}"


def _bracketed(words: Sequence[str], stretch: tuple[int, int], brackets: Sequence[Bracket]) -> str:
    return " ".join(
        "".join(f"[{label} " for label, start, _ in brackets if start == at)
        + words[at]
        + "]" * sum(end == at + 1 for _, _, end in brackets)
        for at in range(*stretch)
    )


def as_text(questions: Sequence[Question]) -> str:
    blocks = []
    for number, question in enumerate(questions, 1):
        words = question.trees[0].words
        options = (
            f"  choice {i}: {_bracketed(words, question.stretch, x)}" for i, x in enumerate(question.options)
        )
        blocks.append("\n".join([f"{_title(number, question)}: {' '.join(words)}", *options]))
    return "\n\n".join(blocks) or _NOTHING


def _to_draw(conventions: Conventions, elsewhere: Sequence[Bracket], tree: Forest) -> list[Bracket]:
    """List a tree's brackets with bare labels, but for those that other questions may yet reject."""
    bare = conventions.bare().describe_label
    brackets = [(bare(label)[0], start, end) for label, start, end in tree.brackets()]
    return [bracket for bracket in brackets if bracket not in elsewhere]


def as_page(questions: Sequence[Question], survey: Survey) -> Page:
    page = Page("rankcombo review", _GUIDE if questions else _NOTHING)
    if not questions:
        return page
    page.section(f"{len(questions):,} question{'s' * (len(questions) > 1)}", "")
    for number, question in enumerate(questions, 1):
        buttons = {str(i): f"Reading {i + 1}" for i in range(len(question.options))}
        buttons["none"] = "None is right"
        others = [x for x in questions if x.sentence == question.sentence and x is not question]
        elsewhere = [bracket for other in others for option in other.options for bracket in option]
        shown = _title(number, question), question.record(), question.trees, question.options, buttons
        page.add(article(*shown, to_draw=partial(_to_draw, survey.conventions, elsewhere)))
    form = [files(__package__) / name for name in ("claims.js", "answers.js")]
    take_verdicts(page, form, "1 to 3 pick a reading, n none is right", survey.source(questions))
    return page
