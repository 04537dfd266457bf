"""Make n-best lists from records, in the same way for every format: find their scores, and join neighbours."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, pairwise
from math import inf, isnan, log, nan
from typing import Any

from rankcombo.io.extract.common import Malformed, check_list
from rankcombo.io.record import Record
from rankcombo.io.shapes import words_in

_LOGS = ("score", "logprob", "log_prob", "logprobability", "log_probability", "logp")
_PROBABILITIES = ("prob", "probability")
_LISTS = {x: name for name in (*_LOGS, *_PROBABILITIES) for x in (name, name.replace("ity", "itie") + "s")}
_NAMES_A_SENTENCE = re.compile(
    r".*(?:id|idx|index)|(?:sent(?:ence)?|doc(?:ument)?|file)(?:[ _-]?(?:no|num\w*))?"
)
_NAMES_A_PARSER = ("parser", "system", "model")
_SAMPLE = 200  # records


def _number(value: Any) -> float:
    """Give NaN for a field that is no number, and so is the user's own."""
    try:
        return (
            nan
            if isinstance(value, bool)
            else float(value.replace(",", ".") if isinstance(value, str) else value)
        )
    except (OverflowError, TypeError, ValueError):
        return nan


def score_in(fields: Mapping[str, Any]) -> float:
    """Find the natural-log score among the fields beside a tree."""
    for name, value in fields.items():
        if (name := name.lower()) in _LOGS and not isnan(score := _number(value)):
            return score
        if name in _PROBABILITIES and (probability := _number(value)) >= 0:
            return log(probability) if probability else -inf
    return nan


def scores_beside(fields: Mapping[str, Any], count: int) -> list[float] | None:
    """Find the scores that stand in a list of their own, beside a list of so many trees."""
    for name, values in fields.items():
        if name.lower() in _LISTS and isinstance(values, list) and len(values) == count:
            return [score_in({_LISTS[name.lower()]: value}) for value in values]
    return None


def _fields(record: Record) -> dict[str, Any]:
    return {name.lower(): value for name, value in record.identity.fields.items()} if record.identity else {}


def _ids(record: Record) -> list[Any]:
    """List all that says which sentence it is, such as its document and its number there."""
    ids = [value for name, value in _fields(record).items() if _NAMES_A_SENTENCE.fullmatch(name)]
    return [record.identity.id, *ids] if record.identity and record.identity.id is not None else ids


def _words(record: Record) -> list[bytes]:
    return words_in(record.texts[0]) if record.texts else []


def are_listed(records: Iterable[Record]) -> bool:
    """Tell whether neighbours with one ID are parses of one sentence, and not sentences of one document."""
    pairs = pairwise((_ids(record), record) for record in records if record.identity)
    runs = [(a, b) for (ours, a), (theirs, b) in pairs if ours and ours == theirs and _words(a) and _words(b)]
    alike = [a.texts != b.texts for a, b in runs if _words(a) == _words(b)]
    return 2 * len(alike) > len(runs) and any(alike)  # a document may well repeat a sentence


def without_ranks(numbers: Sequence[float]) -> tuple[Sequence[float], Sequence[float]]:
    """Give the scores and the ranks that a column with no name may hold."""
    are_ranks = len(numbers) > 1 and list(numbers) in (
        list(range(len(numbers))),
        list(range(1, len(numbers) + 1)),
    )
    return ([nan] * len(numbers), numbers) if are_ranks else (numbers, ())


def in_order(texts: Sequence[bytes], scores: Sequence[float], ranks: Sequence[float]) -> list[int]:
    """List the places of the trees, best first. A repeat with a score would count its probability twice."""
    order = ranks if ranks and not any(map(isnan, ranks)) else [inf if isnan(x) else -x for x in scores]
    firsts: dict[bytes | int, int] = {}
    for i in sorted(range(len(texts)), key=order.__getitem__):
        firsts.setdefault(i if isnan(scores[i]) else texts[i], i)
    return list(firsts.values())


def _as_list(run: list[Record]) -> Record:
    """Of columns with no names, the last one of numbers holds the scores."""
    parsed = [record for record in run if _words(record)]
    if len(parsed) < 2:
        return (parsed or run)[0]
    texts, fields = [(record.texts or [b""])[0] for record in parsed], list(map(_fields, parsed))
    if named := [name for name in _NAMES_A_PARSER if len({str(own.get(name)) for own in fields}) > 1]:
        trouble = f"the rows of this sentence differ in {named[0]!r}, so they are no n-best list"
        raise Malformed(run[0].line, f"{trouble}. Give each parser a column or a file of its own.")
    scores: Sequence[float] = [(record.scores or [score_in(own)])[0] for record, own in zip(parsed, fields)]
    ranks: Sequence[float] = [_number(own.get("rank")) for own in fields]
    for name in (name for name in reversed(fields[0]) if name.isdigit() and name != "1"):
        if all(map(isnan, [*scores, *ranks])):
            scores, ranks = without_ranks([_number(own.get(name)) for own in fields])
    best = in_order(texts, scores, ranks)
    return Record(run[0].line, [texts[i] for i in best], [scores[i] for i in best], parsed[best[0]].identity)


def _lists(records: Iterable[Record]) -> Iterator[Record]:
    run, ids, words = list[Record](), list[Any](), list[bytes]()
    for record in records:
        own_ids, own_words = _ids(record), _words(record)
        is_alike = not (words and own_words) or words == own_words
        if run and not (ids and ids == own_ids and is_alike and len(record.texts or ()) < 2):
            yield _as_list(run)
            run, words = [], []
        run.append(record)
        ids, words = own_ids * (len(record.texts or ()) < 2), words or own_words
        check_list(len(run), 0, run[0].line)
    yield from [_as_list(run)] if run else ()


def listed(records: Iterator[Record]) -> Iterator[Record]:
    """Join neighbours with the same IDs and words, if they have ranks or the first ones show that they are lists."""
    head = list(islice(records, _SAMPLE))
    is_listed = any("rank" in _fields(record) for record in head[:1]) or are_listed(head)
    return _lists(chain(iter(head), records)) if is_listed else chain(iter(head), records)
