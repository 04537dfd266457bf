"""Make n-best lists from records, in the same way for every format: find their scores, and join neighbours."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, filterfalse, groupby, islice, pairwise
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


def _id(record: Record) -> str | int | float | None:
    return record.identity.id if record.identity else None


def _have_same_words(one: Record, other: Record) -> bool:
    texts = [*(one.texts or ())[:1], *(other.texts or ())[:1]]
    return len(texts) == 2 and not any(map(is_failure, texts)) and are_one_sentence(texts, share=0.9)


def are_listed(records: Iterable[Record]) -> bool:
    """Tell whether neighbours with one ID are parses of one sentence, and not sentences of one document."""
    pairs = pairwise(records)
    alike = [_have_same_words(a, b) for a, b in pairs if a.texts and b.texts and _id(a) == _id(b) is not None]
    return 2 * sum(alike) > len(alike)


def in_order(
    texts: Sequence[bytes], scores: Sequence[float], ranks: Sequence[float] = ()
) -> dict[bytes, float]:
    """Give each distinct tree its score, best first. Rows and samples come in any order, and repeat."""
    if len(texts) > 1 and list(scores) in (list(range(len(texts))), list(range(1, len(texts) + 1))):
        scores, ranks = [nan] * len(texts), scores  # a column with no name may count the ranks
    order = ranks if ranks and not any(map(isnan, ranks)) else [inf if isnan(x) else -x for x in scores]
    best: dict[bytes, float] = {}
    for i in sorted(range(len(texts)), key=order.__getitem__):
        best.setdefault(texts[i], scores[i])
    return best


def _as_list(run: Iterable[Record]) -> Record:
    """Of columns with no names, the last one of numbers holds the scores."""
    records, texts, scores, ranks = [], [], [], []
    for record in run:
        fields = {name.lower(): x for name, x in record.identity.fields.items()} if record.identity else {}
        unnamed = (_number(fields[name]) for name in reversed(fields) if name.isdigit() and name != "1")
        score = next(filterfalse(isnan, [*(record.scores or ()), score_in(fields), *unnamed]), nan)
        records.append(record)
        for text in record.texts or ():
            texts.append(text)
            scores.append(score)
            ranks.append(_number(fields.get("rank")))
        check_list(len(records), 0, records[0].line)
    first, best = records[0], in_order(texts, scores, ranks)
    return Record(first.line, list(best) or first.texts, list(best.values()), first.identity, first.column)


def listed(records: Iterator[Record]) -> Iterator[Record]:
    """Join each run of records that have one ID, if the first ones show that such runs are lists."""
    head = list(islice(records, _SAMPLE))
    if not are_listed(head):
        return chain(iter(head), records)
    runs = groupby(chain(head, records), lambda record: record if _id(record) is None else _id(record))
    return (_as_list(run) for _, run in runs)
