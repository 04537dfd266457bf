"""A reader's answers to the questions of ``review``, from files or from Python, and the sentences that they are for."""

from __future__ import annotations

import os
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from typing import Any

from rankcombo.chart.batch import Batch
from rankcombo.chart.sentence import chart_of, labels_in
from rankcombo.io.reader import TreeReader
from rankcombo.io.record import Record
from rankcombo.io.sentence import Sentence
from rankcombo.io.verdicts import as_brackets, as_whole, check_keys, check_labels, finite, read_list
from rankcombo.trees import Forest
from rankcombo.trees.align import spelling_key
from rankcombo.trees.conventions import Conventions, labels_of
from rankcombo.trees.convert import Bracket, as_word
from rankcombo.utils.errors import Incidents, RankcomboError, warn

AnswersLike = Iterable[Any] | str | os.PathLike[str] | None
Words = tuple[str, ...]  # as they are compared
_FORM = "Give the objects of review --json with a choice added, or the file that the review page saves."
_KEYS = "choice", "brackets", "remove", "tree", "shown", "sentence", "id", "words", "start", "end", "options"
_NONE_IS_RIGHT = -1


@dataclass(frozen=True)
class ReaderAnswer:
    name: str = field(compare=False)  # where it stands, for messages
    sentence: int | None
    id: str | None
    words: Words | None
    asked: tuple[Bracket, ...]
    right: tuple[Bracket, ...]  # one that is listed twice is a phrase over its like
    wrong: tuple[Bracket, ...]
    tree: str | None = None  # a whole one, whose brackets are those that are right, and no others
    shown: str | None = None  # the sentence as the reader saw it after choosing, which settles nothing more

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

    def only(self, keeps: Callable[[int, ReaderAnswer], bool]) -> Answered:
        """Keep the answers that pass a test, which is given the sentence's number too."""
        kept = {number: [x for x in given if keeps(number, x)] for number, given in self.answers.items()}
        numbers = [number for number in kept if kept[number]]
        return Answered({x: self.sentences[x] for x in numbers}, {x: kept[x] for x in numbers})

    def without(self, fingerprints: Iterable[str]) -> Answered:
        known = set(fingerprints)
        return self.only(lambda _, answer: answer.fingerprint() not in known)

    def fingerprints(self) -> list[str]:
        return [answer.fingerprint() for given in self.answers.values() for answer in given]

    def charted(
        self, conventions: Conventions, parsers: Sequence[str]
    ) -> tuple[Batch, dict[int, list[ReaderAnswer]]]:
        """Chart the sentences, and give the answers by their sentence's place in that batch."""
        batch = Batch([self.sentences[number] for number in self.answers], conventions, parsers)
        return batch, dict(enumerate(self.answers.values()))


def _id_text(id: Any) -> str | None:
    return None if finite(id) is None else str(id)


def _compared(words: Iterable[str]) -> Words:
    return tuple(spelling_key(as_word(word)) for word in words)


def _except(brackets: Iterable[Bracket], others: Iterable[Bracket]) -> list[Bracket]:
    left_out = set(others)
    return [bracket for bracket in brackets if bracket not in left_out]


def given_tree(text: Any, conventions: Conventions) -> Forest:
    """Read an answer's tree with its labels as they are written. A ValueError says what is wrong."""
    if not isinstance(text, str):
        raise ValueError("its tree is not text in brackets")
    try:
        trees = TreeReader("its tree", "line", Incidents(strict=True), ()).entry(Record(1, [text.encode()]))[
            1
        ]
    except RankcomboError as error:
        raise ValueError(str(error).rstrip(".")) from None
    if not (tree := trees and labels_of(replace(conventions, separators="")).clean(trees[0])):
        raise ValueError("its tree has no word")
    return tree


def _tree_over(text: Any, words: Words | None) -> Forest:
    tree = given_tree(text, Conventions())
    if words is not None and _compared(tree.words) != words:
        raise ValueError("its tree is not over its words")
    return tree


def _answer(item: Any, name: str) -> ReaderAnswer | None:
    """None for a question that was skipped. A ValueError says what is wrong."""
    if not isinstance(item, Mapping):
        raise ValueError("it is not an object")
    check_keys(item, _KEYS)
    sentence, choice = as_whole(item.get("sentence")), as_whole(item.get("choice"))
    id, words = _id_text(item.get("id")), item.get("words")
    if choice is None and item.get("choice") is not None:
        raise ValueError(f"its choice is {item['choice']!r}, which is not a whole number")
    tree, shown = item.get("tree"), item.get("shown")
    has_brackets = not (choice is item.get("brackets") is item.get("remove") is None)
    if tree is not None and has_brackets:
        raise ValueError("it has a tree, and a choice or brackets too. Keep one")
    if tree is None and not has_brackets:
        if "options" not in item:
            raise ValueError("it has no options, choice, brackets or tree")
        return None
    if not isinstance(options := item.get("options", []), list | tuple):
        raise ValueError("its options are not a list")
    options = [as_brackets(option) for option in options]
    if not (choice is None or _NONE_IS_RIGHT <= choice < len(options)):
        raise ValueError(f"its choice is {choice!r}, but it has {len(options)} options, counted from 0")
    if not (words is None or (isinstance(words, list | tuple) and all(isinstance(x, str) for x in words))):
        raise ValueError("its words are not a list of strings")
    if sentence is None and (item.get("sentence") is not None or id is words is None):
        raise ValueError("it lacks a valid sentence, id or words")
    name += "" if sentence is None else f" (sentence {sentence})"
    words = None if words is None else _compared(words)
    if tree is not None:
        whole = _tree_over(tree, words)
        return ReaderAnswer(name, sentence, id, _compared(whole.words), (), tuple(whole.brackets()), (), tree)
    if shown is not None:
        words = _compared(_tree_over(shown, words).words)
    own, removed = (as_brackets([] if item.get(key) is None else item[key]) for key in ("brackets", "remove"))
    asked = [bracket for option in options for bracket in option]
    chosen = [] if choice is None or choice == _NONE_IS_RIGHT else options[choice]
    right = _except(chosen, own) + own
    is_open = (choice == _NONE_IS_RIGHT and not own) or choice is item.get("brackets") is None
    wrong = _except(removed + ([] if is_open else asked), right)
    lists = tuple(dict.fromkeys(asked)), tuple(right), tuple(dict.fromkeys(wrong))
    return ReaderAnswer(name, sentence, id, words, *lists, shown=shown)


def read_records(path: str) -> list[Any]:
    """Read an answers file's objects, as they are written."""
    return read_list(path, _FORM)


def as_answers(answers: AnswersLike, source: str = "answers") -> list[ReaderAnswer]:
    """From a list of dicts, or from the path of a file that holds one."""
    if isinstance(answers, str | os.PathLike):
        return as_answers(read_records(os.fspath(answers)), os.fspath(answers))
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
            f"{source}: none of the {len(found):,} questions has a choice, brackets or a tree, so nothing is settled."
        )
    return list(dict.fromkeys(filter(None, found)))


class _Index:
    """The input's sentences that an answer may be for. Every list of their numbers is in order."""

    def __init__(self) -> None:
        self.sentences: dict[int, Sentence] = {}
        self.by_id = defaultdict[str | None, list[int]](list)
        self.by_words = defaultdict[Words, list[int]](list)
        self.by_both = defaultdict[tuple[str | None, Words], list[int]](list)
        self.counted = defaultdict[Words, list[int]](list)  # those whose ID is only their number
        self.failed = defaultdict[str | None, list[int]](list)  # by ID: those that no parser could parse

    def add(self, number: int, sentence: Sentence, id: str | None, words: Words) -> None:
        self.sentences[number] = sentence
        self.by_id[id].append(number)
        self.by_words[words].append(number)
        self.by_both[id, words].append(number)
        if id == str(number):
            self.counted[words].append(number)

    def candidates(self, answer: ReaderAnswer) -> list[int]:
        """List an answer's sentences. Where both sides have IDs they decide, unless both only count, as BLLIP's do."""
        id, words, number = answer.id, answer.words, answer.sentence
        if words is None and id:
            return self.by_id[id]
        if words is None:
            return [number] if number in self.sentences else []
        if not id:
            return self.by_words[words]
        only_counts = id == str(number)
        found = self.by_both[id, words] or self.by_both[None, words]
        if not found and answer.tree:
            found = self.failed[id]
        if not found and self.by_id[id] and not only_counts:
            raise RankcomboError(
                f"{answer.name}: its words are not those of sentence {self.by_id[id][0]}, which has its ID {id}. "
                "Give the parses that were reviewed, or take that answer out."
            )
        return found or (self.counted[words] if only_counts else [])


def _nearest(numbers: Sequence[int], wanted: int) -> int:
    at = bisect_left(numbers, wanted)
    return min(numbers[max(at - 1, 0) : at + 1], key=lambda number: abs(number - wanted))


def _is_for_every_copy(answer: ReaderAnswer) -> bool:
    """A tree with only words is for each sentence with those words that has no answer of its own."""
    return bool(answer.tree) and answer.sentence is None and not answer.id


def find_sentences(
    answers: Sequence[ReaderAnswer], sentences: Iterable[Sentence], conventions: Conventions
) -> Answered:
    """Match answers to sentences. Those for sentences that are not among these are counted in a warning."""
    ids, texts = {answer.id for answer in answers if answer.id}, {answer.words for answer in answers}
    bare = {answer.sentence for answer in answers if not answer.id and answer.words is None}
    index, known = _Index(), set[str]()
    for number, sentence in enumerate(sentences, 1):
        if chart := chart_of(sentence, conventions)[0]:
            known |= labels_in(chart)
            id, words = _id_text(sentence.id), _compared(chart.forest.words)
            if id in ids or words in texts or number in bare:
                index.add(number, sentence, id, words)
        elif (id := _id_text(sentence.id)) in ids:
            index.sentences[number] = sentence
            index.failed[id].append(number)
    found: dict[int, list[ReaderAnswer]] = {}
    absent, labels = [], []
    for answer in sorted(answers, key=_is_for_every_copy):
        numbers = index.candidates(answer)
        if len(numbers) > 1 and _is_for_every_copy(answer):
            numbers = [number for number in numbers if all(map(_is_for_every_copy, found.get(number, ())))]
        elif numbers:
            numbers = [_nearest(numbers, answer.sentence or 0)]
        for number in numbers:
            found.setdefault(number, []).append(answer)
        if numbers:
            labels += [(label, answer.name) for label, _, _ in answer.right + answer.wrong]
        else:
            absent.append(answer)
    check_labels(labels, known, conventions)
    if absent:
        warn(
            f"{len(absent):,} of {len(answers):,} answers are for sentences that are not in the input, or have "
            f"other tokens or another ID there, and were ignored; the first is {absent[0].name}."
        )
    return Answered({number: index.sentences[number] for number in found}, found)
