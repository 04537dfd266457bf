"""One parser's parses as Python objects. They are written as text, and so take the same road as a file's."""

from collections.abc import Iterable, Iterator
from itertools import islice
from numbers import Real
from typing import Any

from rankcombo.io.extract.common import Malformed, Report, check_list, ignore
from rankcombo.io.extract.locate import tree_in
from rankcombo.io.reader import OF_A_LIST, TreeReader, first_part, repairs_for
from rankcombo.io.record import Entry, ParseList, Record
from rankcombo.io.repair.table import AUTO, Repairs
from rankcombo.io.sentence import Sentence
from rankcombo.trees import Forest
from rankcombo.trees.convert import as_brackets, is_settled, is_tree, log_score
from rankcombo.trees.foreign import declares, is_foreign, is_nested, plain, sentences_expression
from rankcombo.trees.nbest import NBest
from rankcombo.utils.errors import Incidents, RankcomboError


def is_missing(value: Any) -> bool:
    """None, or what pandas puts in an empty cell."""
    return value is None or (isinstance(value, float) and value != value) or type(value).__name__ == "NAType"


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (declares(value, "ndim") and value.ndim >= 1)


def refuse_document(value: Any, place: str = "") -> None:
    if sentences := sentences_expression(value):
        trouble = f"a whole {type(value).__name__} is not one sentence's parse"
        raise RankcomboError(f"{place}{trouble}. Give each of {sentences} as the parse of its own sentence.")


def _is_scored(value: Any) -> bool:
    is_pair = is_list(value) and not is_tree(value) and len(value) == 2
    return is_pair and (isinstance(value[1], Real) or (value[1] is None and isinstance(value, tuple)))


def _trees(parse: Any) -> Iterator[tuple[Any, float]]:
    """Bracket strings and trees like nltk's, with their scores."""
    several = is_list(parse) and not (is_tree(parse) or is_nested(parse) or _is_scored(parse))
    check_list(len(parse) if several else 1, 0, 0)
    for entry in parse if several else [parse]:
        tree, score = entry if _is_scored(entry) else (entry, None)
        if not (isinstance(tree, str) or is_tree(tree) or is_missing(tree) or is_foreign(tree)):
            refuse_document(tree)
            raise RankcomboError(
                f"a {type(tree).__name__} is not a parse. Give a bracket string, an nltk.Tree, a tree or sentence "
                "of stanza, benepar, SuPar or HanLP, None, or a list of these or of (tree, log_score)."
            )
        if not is_missing(tree := tree if isinstance(tree, str) else plain(tree)):
            yield tree, log_score(tree) if score is None else float(score)


def _as_read(parse: Any) -> ParseList | None:
    """The trees of a parse that has been through the reader already."""
    if (
        isinstance(parse, Sentence) and len(parse.parse_lists) == 1
    ):  # from a parser's or a reranker's transform
        return next(iter(parse.parse_lists.values()))
    return (parse,) if isinstance(parse, Forest) else parse.unopened if isinstance(parse, NBest) else None


class ColumnReader:
    """``head`` has the first parses with their numbers, which show the repairs to make."""

    def __init__(
        self, who: str, incidents: Incidents, head: Iterable[tuple[int, Any]], asked: Repairs = AUTO
    ) -> None:
        self.who, self.written = who, dict[int, tuple[Any, bytes]]()  # trees of the head, by their id
        unread = (
            pair for pair in head if _as_read(pair[1]) is None and not (asked.auto and is_settled(pair[1]))
        )
        records = first_part(self._record(parse, number, ignore, OF_A_LIST) for number, parse in unread)
        self.reader = TreeReader(who, "item", incidents, *repairs_for(records, asked, who, "item"))
        self.exact = TreeReader(who, "item", incidents, ()) if asked.auto else self.reader

    def _text(self, tree: Any, number: int, report: Report, keep: bool) -> bytes:
        if isinstance(tree, str):
            return tree_in(tree, number, report)
        known = self.written.pop(id(tree), None) or (tree, as_brackets(tree))
        return (self.written.setdefault(id(tree), known) if keep else known)[1]

    def _record(self, parse: Any, number: int, report: Report, most: int | None = None) -> Record:
        try:
            if isinstance(parse, str):  # the usual case
                return Record(number, [tree_in(parse, number, report)])
            trees = list(islice(_trees(parse), most))
            texts = [self._text(tree, number, report, keep=bool(most)) for tree, _ in trees]
        except (Malformed, RankcomboError) as error:
            cause = error.args[-1].removeprefix(f"{self.who}, item {number}: ")
            raise RankcomboError(f"{self.who}, item {number}: {cause}") from None
        return Record(number, texts, [score for _, score in trees])

    def entry(self, parse: Any, number: int) -> Entry:
        if (parse_list := _as_read(parse)) is not None:
            return number, parse_list, parse.identity if isinstance(parse, Sentence) else None
        reader = self.exact if is_settled(parse) else self.reader
        return reader.entry(self._record(parse, number, reader.report))
