"""Every accepted form of ``X`` and ``y``, turned into sentences and lists of parses."""

import io
import os
import pickle
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, pairwise
from numbers import Integral
from typing import Any

from rankcombo.io.column import ColumnReader, is_list, is_missing, refuse_document
from rankcombo.io.lockstep import gold_trees
from rankcombo.io.memory import MEMORY
from rankcombo.io.reader import SAMPLE
from rankcombo.io.record import Entry, merged
from rankcombo.io.repair.table import AUTO, Repairs
from rankcombo.io.sentence import Sentence
from rankcombo.io.shapes import is_failure
from rankcombo.io.source import ListSource
from rankcombo.trees import Forest
from rankcombo.trees.align import align, spoken_words
from rankcombo.trees.conventions import Conventions, labels_of
from rankcombo.trees.convert import as_word, is_tree
from rankcombo.trees.foreign import column, declares, is_foreign, is_nested, plain, sentences_expression
from rankcombo.utils.errors import Incidents, RankcomboError, warn
from rankcombo.utils.searches import is_in_search

_GLANCE, _LONG_ROW = 20, 8  # parses of a row, which show whether it is one sentence's


def _is_lone_parse(value: Any) -> bool:
    """Whether what should hold several parses is one tree. ``["", [...]]`` is a failed parse and a list."""
    if is_nested(value):
        return not is_failure(value[0].encode(errors="replace"))
    return is_tree(value) or is_foreign(value)


def _items(values: Any, who: str, reader: str) -> Iterable[Any]:
    if declares(values, "itertuples"):
        raise RankcomboError(f"{who} cannot be a DataFrame. Give one of its columns.")
    is_one = isinstance(values, str | bytes | os.PathLike | Mapping) or _is_lone_parse(values)
    if is_one or not isinstance(values, Iterable):
        trouble = f"{who} must hold one item for each sentence, but is a {type(values).__name__}"
        raise RankcomboError(f"{trouble}. Give a list, or read files with rc.{reader}.")
    return values


def _column(values: Any, who: str) -> Any:
    try:
        return column(values)
    except RankcomboError as error:
        raise RankcomboError(f"{who}: {error}") from error


class _ContentPickler(pickle.Pickler):
    """Writes another library's parse as its tree alone: the object may not pickle, or bring its whole document."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, list | type):  # each node of an nltk.Tree comes here
            return NotImplemented
        if is_foreign(value):
            return tuple, ([plain(value)],)
        if sentences_expression(value):
            raise pickle.PicklingError
        return NotImplemented


def _content(sample: Mapping[Any, Any], repairs: list[tuple[str, ...]]) -> bytes | None:
    """What a sample is recognised by, if anything. Whatever is wrong with it is reported when it is read."""
    stream = io.BytesIO()
    try:
        _ContentPickler(stream).dump([*((str(name), parse) for name, parse in sample.items()), repr(repairs)])
    except Exception:  # an object's own __reduce__ may raise anything
        return None
    return stream.getvalue()


def numbered_samples(X: Any, incidents: Incidents) -> Iterator[tuple[int, Mapping[Any, Any]]]:
    """Each with its number, as a mapping from parser to parse."""
    if declares(X, "itertuples"):
        if len(set(map(str, X.columns))) < len(X.columns):
            raise RankcomboError("X has two columns of one name. Give each parser its own.")
        columns = list(X.columns)
        X = (dict(zip(columns, row)) for row in X.itertuples(index=False, name=None))
    if (sentences := sentences_expression(X)) and _column(X, "X") is not X:
        raise RankcomboError(
            f"X cannot be a {type(X).__name__}, which is one parser's output. "
            f"Give [{{name: parse}} for parse in {sentences}], with an entry for each parser."
        )
    widths: dict[int, list[int]] = {}  # the first item of each length, and how many there are
    for number, sample in enumerate(_items(X, "X", "read_parses"), 1):
        if not isinstance(sample, Sentence) and not is_list(sample):
            refuse_document(sample, f"X, item {number}: ")
        if not isinstance(sample, Mapping):
            if _is_lone_parse(sample) or not is_list(sample):
                raise RankcomboError(
                    f"X, item {number}: a sample is a dict of parser name to parse, or a list with one parse "
                    f"from each parser, not a {type(sample).__name__}. Wrap a lone parse in a list."
                )
            widths.setdefault(len(sample), [number, 0])[1] += 1
            sample = dict(enumerate(sample))
        yield number, sample
    if short := [widths[width] for width in widths if width < max(widths)]:
        rows = f"the row has fewer than {max(widths)} parses ({sum(count for _, count in short)} in all)"
        incidents.doubt(
            f"X, item {min(short)[0]}: {rows}, so they may be miscredited. Put None for a failure."
        )


def _refuse_parsers_as_rows(samples: Sequence[tuple[int, Mapping[Any, Any]]]) -> None:
    """There a row's parses are of different sentences, and the next row has those sentences again."""
    entry = ColumnReader("X", Incidents(), ()).entry
    rows = [[entry(parse, n)[1] for parse in islice(sample.values(), _GLANCE)] for n, sample in samples]
    first, *second = [
        [spoken_words(parse_list[0]) if parse_list else [] for parse_list in row] for row in rows
    ]
    is_long = len(first) >= _LONG_ROW  # in a short row, parsers may only differ in a word or two
    across = [a == b if is_long else bool(align(a, b)) for a, b in pairwise(filter(None, first))]
    down = [a == b for a, b in zip(first, second[0]) if a and b] if second else [is_long]
    if 2 * sum(across) < len(across) and 2 * sum(down) > len(down):
        trouble = "X has a row for each parser: the parses in item 1 are of different sentences"
        raise RankcomboError(f"{trouble}. Give a row for each sentence, as list(zip(*X)) does.")


def iter_sentences(X: Any, incidents: Incidents, remember: bool = False) -> Iterator[Sentence]:
    samples, readers = numbered_samples(X, incidents), dict[Any, ColumnReader]()
    head = list(islice(samples, 1))
    head += islice(samples, SAMPLE - 1) if head and not isinstance(head[0][1], Sentence) else ()
    given = [(number, sample) for number, sample in head if not isinstance(sample, Sentence)]
    for number, sample in chain(head, samples):
        if isinstance(sample, Sentence):
            yield sample
            continue
        for key in [key for key in sample if key not in readers]:
            parses = ((n, other[key]) for n, other in given if key in other)
            readers[key] = ColumnReader(f"parser {str(key)!r}", incidents, parses)
        content = _content(sample, [readers[key].reader.repairs for key in sample]) if remember else None
        sentence, troubles = MEMORY.recall(content) if content else None, incidents.total
        if sentence is None:
            row = [readers[key].entry(parse, number) for key, parse in sample.items()]
            sentence = Sentence({str(key): entry[1] for key, entry in zip(sample, row)}, merged(row))
            if (
                number == 1
                and len({parse_list[0].fingerprint() for _, parse_list, _ in row if parse_list}) > 1
            ):
                _refuse_parsers_as_rows(given[:2])
            if content and incidents.total == troubles:  # so that a faulty sample warns every time
                MEMORY.keep(content, sentence)
        yield sentence


def as_sentences(X: Any) -> list[Sentence]:
    incidents = Incidents()
    sentences = list(iter_sentences(X, incidents, remember=True))
    incidents.report()
    return sentences


def column_source(trees: Any, who: str, incidents: Incidents, asked: Repairs = AUTO) -> ListSource:
    """One parse a sentence, such as ``y`` or the result of ``predict``."""

    def entries() -> Iterator[Entry]:
        items = enumerate(_items(_column(trees, who), who, "read_trees"), 1)
        head = list(islice(items, SAMPLE))
        reader = ColumnReader(who, incidents, head, asked)
        for number, tree in chain(iter(head), items):
            yield reader.entry(tree, number)

    return ListSource(who, entries())


def gold_source(trees: Any, incidents: Incidents, asked: Repairs = AUTO) -> ListSource:
    """A fault in a gold tree is an error."""
    return column_source(trees, "the gold trees", incidents.strictly(), asked)


def _is_no_tree(value: Any) -> bool:
    """Tell whether it is None, or a failed parse as we write it."""
    if isinstance(value, str):
        return is_failure(value.encode(errors="replace"))
    return not any(map(len, value)) if is_tree(value) else is_missing(value)


def gold_places(y: Any) -> tuple[list[Any], list[int]]:
    """Return ``y`` as a list, and the places where it holds a tree and not None."""
    y = list(_items(_column(y, "the gold trees"), "the gold trees", "read_trees"))
    if y and all(isinstance(tree, Integral) for tree in y):
        raise RankcomboError(
            "y holds class numbers, not trees. If cross_val_predict made them, leave y out and give params={'y': y}."
        )
    return y, [i for i, tree in enumerate(y) if not _is_no_tree(tree)]


def at_gold_places(y: Any, columns: Mapping[str, Any]) -> list[Any]:
    """Return ``y`` and the named columns, which may be None, without the sentences for which ``y`` holds None."""
    y, places = gold_places(y)
    if len(places) == len(y):
        return [y, *columns.values()]
    kept: list[Any] = []
    for name, values in {"y": y, **columns}.items():
        if values is not None:
            values = list(_items(_column(values, name), name, "read_trees"))
            if len(values) != len(y):
                raise RankcomboError(
                    f"the numbers of sentences differ: the gold trees have {len(y)}, {name} has {len(values)}. "
                    "Give one item for each sentence, also where the gold tree is None."
                )
            values = [values[i] for i in places]
        kept.append(values)
    return kept


def with_gold_trees(
    y: Any, X: Any, groups: Any, quietly: bool = False
) -> tuple[list[Any], Any, list[Any] | None]:
    """Keep the sentences that a fit can learn from."""
    y = gold_places(y)[0]
    trees, X, groups = at_gold_places(y, {"X": X, "groups": groups})
    if y and not trees:
        raise RankcomboError(
            "y holds only None or failures. Give a gold tree for some sentences, and for each fold."
        )
    if (skipped := len(y) - len(trees)) and not (quietly or is_in_search()):
        warn(f"y holds None or a failed parse for {skipped:,} of {len(y):,} sentences; they were left out.")
    return trees, X, None if groups is None else list(groups)


def iter_texts(X: Any) -> Iterator[str | list[str]]:
    """Check a parser's samples: strings, or lists of tokens."""
    for number, sample in enumerate(_items(X, "X", "read_trees"), 1):
        if isinstance(sample, str):
            yield sample
        elif is_list(sample) and not is_tree(sample) and all(isinstance(token, str) for token in sample):
            yield list(map(as_word, sample))
        else:
            raise RankcomboError(f"X, item {number}: this is not a list of tokens. Give a tree's leaves().")


def iter_tokens(X: Any) -> Iterator[list[str]]:
    """Cut at their spaces those of a parser's samples that are strings."""
    for text in iter_texts(X):
        yield [token.decode() for token in text.encode().split()] if isinstance(text, str) else text


def gold_forests(trees: Any, conventions: Conventions) -> list[Forest]:
    """Gold trees in any accepted form, clean. A fault in one is an error."""
    source = gold_source(trees, incidents := Incidents())
    forests = gold_trees(source, labels_of(conventions), incidents)
    incidents.report()
    if not forests:
        raise RankcomboError("there is no tree to train on. Give a treebank.")
    return forests
