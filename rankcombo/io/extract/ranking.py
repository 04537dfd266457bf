"""Make n-best lists from records, in the same way for every format: find their scores, and join neighbours."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, pairwise
from math import inf, isnan, log, nan
from typing import Any

from rankcombo.io.extract.common import check_list
from rankcombo.io.record import Record
from rankcombo.io.shapes import are_one_sentence, is_failure

_LOGS = ("score", "logprob", "log_prob", "logprobability", "log_probability", "logp")
_PROBABILITIES = ("prob", "probability")
_PLURALS = {name.replace("ity", "itie") + "s": name for name in (*_LOGS, *_PROBABILITIES)}
_SAMPLE = 200  # records


def _number(value: Any) -> float:
    """Give NaN for a field that is no number, and so is the user's own."""
    try:
        return nan if isinstance(value, bool) else float(value)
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
        if name.lower() in _PLURALS and isinstance(values, list) and len(values) == count:
            return [score_in({_PLURALS[name.lower()]: value}) for value in values]
    return None


def _id(record: Record) -> str | int | None:
    return record.identity.id if record.identity else None


def _have_same_words(one: Record, other: Record) -> bool:
    texts = [*(one.texts or ())[:1], *(other.texts or ())[:1]]
    return len(texts) == 2 and not any(map(is_failure, texts)) and are_one_sentence(texts, share=0.9)


def are_listed(records: Iterable[Record]) -> bool:
    """Tell whether neighbours with one ID are parses of one sentence, and not sentences of one document."""
    pairs = pairwise(islice(records, _SAMPLE))
    alike = [_have_same_words(a, b) for a, b in pairs if a.texts and b.texts and _id(a) == _id(b) is not None]
    return 2 * sum(alike) > len(alike)


def _scores(run: Sequence[Record]) -> list[float]:
    """Of columns with no names, the last one of numbers holds the scores, unless it counts the ranks."""
    fields = [record.identity.fields if record.identity else {} for record in run]
    scores = [score_in(own) if not record.scores else record.scores[0] for record, own in zip(run, fields)]
    for name in filter(str.isdigit, reversed(fields[0])):
        if all(map(isnan, scores)):
            scores = [_number(own.get(name)) for own in fields]
    are_ranks = len(run) > 1 and scores in (list(range(len(run))), list(range(1, len(run) + 1)))
    return [nan] * len(run) if are_ranks else scores


def _as_list(run: Sequence[Record]) -> Record:
    """Rows and samples come in any order, and repeat. A repeat would count its probability twice."""
    ranks = [_number(record.identity.fields.get("rank")) if record.identity else nan for record in run]
    scores = _scores(run)
    order = [inf if isnan(score) else -score for score in scores] if any(map(isnan, ranks)) else ranks
    best: dict[bytes, float] = {}
    for i in sorted(range(len(run)), key=order.__getitem__):
        for text in run[i].texts or ():
            best.setdefault(text, scores[i])
    first = run[0]
    return Record(
        first.line, first.texts if not best else list(best), list(best.values()), first.identity, first.column
    )


def listed(records: Iterable[Record]) -> Iterator[Record]:
    """Join each run of records that have one ID."""
    run: list[Record] = []
    id, size = None, 0
    for record in records:
        if (own := _id(record)) != id or own is None:
            yield from [_as_list(run)] if run else ()
            run, id, size = [], own, 0
        run.append(record)
        size += sum(map(len, record.texts or ()))
        check_list(len(run), size, run[0].line)
    yield from [_as_list(run)] if run else ()
