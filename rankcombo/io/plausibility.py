"""Warn of trees that can be read, but are probably not what the user meant. Only the first sentences are looked at."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, islice

from rankcombo.io.lockstep import Row
from rankcombo.io.record import ParseList
from rankcombo.io.source import Source
from rankcombo.trees import Forest
from rankcombo.trees.conventions import PLACEHOLDER_TAGS, Conventions, labels_of
from rankcombo.utils.errors import Incidents

SAMPLE = 100  # sentences
_FEWEST_BRACKETS = 3
_SHARED = 0.2  # of a file's brackets, which must have a label that another file uses
_PUNCTUATION = frozenset(".,;:?!。、，！？；：،؛؟।")
_SYMBOL_TAGS = frozenset({"SYM", "NFP", "HYPH"})  # which the default score counts as words
_HARDLY = 0.2  # tokens with a punctuation tag, for each mark without one
_NAMED = 3  # labels, in a message


@lru_cache(maxsize=8)
def _remembered(conventions: Conventions) -> tuple[Callable[[str], str], Callable[[str], bool]]:
    """A label's key, and whether a tag is punctuation. A server is checked on every call."""
    return lru_cache(1000)(conventions.key_of), lru_cache(1000)(conventions.is_punctuation)


def _commonest(labels: Counter[str]) -> str:
    return ", ".join(label[:30] for label, _ in labels.most_common(_NAMED))


def _foreign_labels(trees: Mapping[str, list[Forest]], conventions: Conventions) -> Iterator[str]:
    key_of = _remembered(conventions)[0]
    labels = {
        name: Counter([key_of(label) for tree in sample for label, _, _ in tree.brackets()])
        for name, sample in trees.items()
    }
    labels = {name: counts for name, counts in labels.items() if counts.total() >= _FEWEST_BRACKETS}
    users = Counter(chain.from_iterable(labels.values()))  # the files that have each label
    for name, counts in list(labels.items())[len(labels) == 2 :]:  # of two, the first is the reference
        shared = sum(count for label, count in counts.items() if users[label] > 1)
        if len(labels) > 1 and shared < _SHARED * counts.total():
            others = sum((theirs for other, theirs in labels.items() if other != name), Counter[str]())
            yield (
                f"{name}: almost no label is shared with the other trees ({_commonest(counts)} against "
                f"{_commonest(others)}). Convert them, or use --separators or --equivalent."
            )


def _missing_punctuation(trees: Iterable[Forest], conventions: Conventions) -> Iterator[str]:
    tokens = Counter(chain.from_iterable(zip(tree.tags(), tree.words) for tree in trees))
    is_punctuation = _remembered(conventions)[1]
    if all(is_punctuation(tag) for tag, word in tokens if word in _PUNCTUATION):
        return
    balance: Counter[str] = Counter()  # marks count for their tag, and words against it
    for (tag, word), count in tokens.items():
        balance[tag] += count * ((word in _PUNCTUATION) - word.isalnum())
    tags = sorted((+balance).keys() - PLACEHOLDER_TAGS.difference(".") - _SYMBOL_TAGS)
    known = Counter(filter(is_punctuation, (tag for tag, _ in tokens.elements())))
    if conventions.punctuation and known.total() < _HARDLY * sum(
        balance[tag] for tag in tags if tag not in known
    ):
        tags = sorted({*tags, *known})
        yield (
            f"hardly a token has a punctuation tag ({' '.join(conventions.punctuation)}), so marks count as words. "
            f"These trees tag it {' '.join(tags)}: give --punctuation '{' '.join(tags)}' (conventions= in Python)."
        )


def check_trees(
    parse_lists: Mapping[str, Iterable[ParseList]], conventions: Conventions, incidents: Incidents
) -> None:
    """``parse_lists`` has each file's or parser's, from the first sentence on."""
    clean = labels_of(conventions.bare()).clean
    trees = {
        name: [
            tree
            for parse_list in islice(some, SAMPLE)
            if parse_list and (tree := clean(parse_list[0].select([0], [0.0])))
        ]
        for name, some in parse_lists.items()
    }
    incidents.doubt(*_foreign_labels(trees, conventions))
    incidents.doubt(*_missing_punctuation(chain.from_iterable(trees.values()), conventions))


def watched(
    sources: Sequence[Source], rows: Iterable[Row], conventions: Conventions, incidents: Incidents
) -> Iterator[Row]:
    """The same rows, once the first have been checked."""
    rest = iter(rows)

    def first_rows() -> Iterator[Row]:
        head = []
        for row in islice(rest, SAMPLE):
            head.append(row)
            yield row
        parse_lists = {source.name: [row[i][1] for row in head] for i, source in enumerate(sources)}
        check_trees(parse_lists, conventions, incidents)

    return chain(first_rows(), rest)
