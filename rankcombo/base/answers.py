"""A reader's answers to the questions of ``review``, from files or from Python, and the sentences that they are for."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

from rankcombo.chart.sentence import chart_of
from rankcombo.io.sentence import Sentence
from rankcombo.io.verdicts import as_brackets, is_whole, read_list
from rankcombo.trees.align import spelling_key
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.convert import Bracket, as_word
from rankcombo.utils.errors import RankcomboError, warn

AnswersLike = Iterable[Any] | str | os.PathLike[str] | None
_FORM = "Give the objects of review --json with a choice added, or the file that the review page saves."
_NONE_IS_RIGHT = -1


@dataclass(frozen=True)
class ReaderAnswer:
    name: str = field(compare=False)  # where it stands, for messages
    sentence: int | None
    id: str | None
    words: tuple[str, ...] | None  # as they are compared
    asked: tuple[Bracket, ...]
    right: tuple[Bracket, ...]  # one that is listed twice is a phrase over its like
    wrong: tuple[Bracket, ...]

    def fingerprint(self) -> str:
        """The same in every process, and with no word in it."""
        return blake2b(
            ascii((self.id, self.words, self.right, self.wrong)).encode(), digest_size=8
        ).hexdigest()


@dataclass
class Answered:
    """The sentences that have answers, and those answers, by the sentence's number in the input, from 1."""

    sentences: dict[int, Sentence]
    answers: dict[int, list[ReaderAnswer]]


def _compared(words: Iterable[str]) -> tuple[str, ...]:
    return tuple(spelling_key(as_word(word)) for word in words)


def _answer(item: Any, name: str) -> ReaderAnswer | None:
    """None for a question that was skipped. A ValueError says what is wrong."""
    if not isinstance(item, Mapping):
        raise ValueError("it is not an object")
    sentence, id, words, choice = map(item.get, ("sentence", "id", "words", "choice"))
    if choice is item.get("brackets") is item.get("remove") is None:
        if "options" not in item:
            raise ValueError("it has no options, choice or brackets")
        return None
    if not isinstance(options := item.get("options", []), list | tuple):
        raise ValueError("its options are not a list")
    options = [as_brackets(option) for option in options]
    if not (choice is None or (is_whole(choice) and _NONE_IS_RIGHT <= choice < len(options))):
        raise ValueError(f"its choice is {choice!r}, but it has {len(options)} options, counted from 0")
    if not (words is None or (isinstance(words, list | tuple) and all(isinstance(x, str) for x in words))):
        raise ValueError("its words are not a list of strings")
    if not (sentence is None or is_whole(sentence)) or sentence is id is words is None:
        raise ValueError("it lacks a valid sentence, id or words")
    own, removed = (as_brackets([] if item.get(key) is None else item[key]) for key in ("brackets", "remove"))
    asked = [bracket for option in options for bracket in option]
    chosen = [] if choice in (None, _NONE_IS_RIGHT) else options[choice]
    right = [*(bracket for bracket in chosen if bracket not in own), *own]
    is_open = (choice == _NONE_IS_RIGHT and not own) or choice is item.get("brackets") is None
    wrong = [bracket for bracket in removed + ([] if is_open else asked) if bracket not in right]
    name += "" if sentence is None else f" (sentence {sentence})"
    lists = tuple(dict.fromkeys(asked)), tuple(right), tuple(dict.fromkeys(wrong))
    return ReaderAnswer(
        name, sentence, None if id is None else str(id), None if words is None else _compared(words), *lists
    )


def as_answers(answers: AnswersLike, source: str = "answers") -> list[ReaderAnswer]:
    """From a list of dicts, or from the path of a file that holds one."""
    if isinstance(answers, str | os.PathLike):
        return as_answers(read_list(os.fspath(answers), _FORM), os.fspath(answers))
    if isinstance(answers, Mapping) or not isinstance(answers, Iterable | None):
        raise RankcomboError(f"{source} is not a list. {_FORM}")
    found = []
    for number, item in enumerate(() if answers is None else answers, 1):
        name = f"{source}, item {number}"
        try:
            found.append(item if isinstance(item, ReaderAnswer) else _answer(item, name))
        except ValueError as error:
            raise RankcomboError(f"{name}: {error}. {_FORM}") from None
    if found and not any(found):
        warn(
            f"{source}: none of the {len(found):,} questions has a choice or brackets, so nothing is settled."
        )
    return list(dict.fromkeys(filter(None, found)))


def find_sentences(
    answers: Sequence[ReaderAnswer], sentences: Iterable[Sentence], conventions: Conventions
) -> Answered:
    """Answers for sentences that are not among these are counted in a warning."""
    ids, texts = {answer.id for answer in answers}, {answer.words for answer in answers}
    bare = {answer.sentence for answer in answers if answer.id is answer.words is None}
    by_id, by_words, kept = defaultdict(list), defaultdict(list), {}
    for number, sentence in enumerate(sentences, 1):
        if chart := chart_of(sentence, conventions)[0]:
            id, words = "" if sentence.id is None else str(sentence.id), _compared(chart.forest.words)
            if id in ids or words in texts or number in bare:
                by_id[id].append(number)
                by_words[words].append(number)
                kept[number] = sentence
    found: dict[int, list[ReaderAnswer]] = {}
    absent = []
    for answer in answers:
        named = by_id[answer.id] if answer.id else [number for number in kept if number == answer.sentence]
        alike = named if answer.words is None else by_words[answer.words]
        candidates = [number for number in alike if answer.id and number in named] or alike
        if candidates:
            nearest = min(candidates, key=lambda number: abs(number - (answer.sentence or 0)))
            found.setdefault(nearest, []).append(answer)
        elif (
            answer.id and named and answer.id != str(answer.sentence)
        ):  # an ID that only counts is no identity
            raise RankcomboError(
                f"{answer.name}: its words are not those of sentence {named[0]}, which has its ID {answer.id}. "
                "Give the parses that were reviewed, or take that answer out."
            )
        else:
            absent.append(answer)
    if absent:
        warn(
            f"{len(absent):,} of {len(answers):,} answers are for sentences that are not in the input, or have "
            f"other tokens there, and were ignored; the first is {absent[0].name}."
        )
    return Answered({number: kept[number] for number in found}, found)
