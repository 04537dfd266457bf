"""The settings that differ from one treebank to another."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any

from rankcombo.trees._labels import Labels
from rankcombo.utils.errors import RankcomboError

PLACEHOLDER_TAGS = frozenset({"_", "X", "XX", "UNK", "T", "."})
ANONYMOUS = "X"  # the label of a phrase that has none
LOOSE = " loose "  # the tag of a word that has no bracket of its own, from reading until the repairs are made


@dataclass(frozen=True)
class Conventions:
    """How a treebank's labels are read, compared and written. The defaults suit the Penn Treebank.

    Parameters
    ----------
    punctuation : sequence of str
        Tags whose tokens are set aside when brackets are voted on and scored.
    separators : str
        A phrase label is cut at the first of these characters. Features (``NNS##num=p##``) are cut from tags
        too. ``""`` turns cutting off.
    equivalent : sequence of sequences of str
        Groups of phrase labels that count as one.
    roots : sequence of str
        Labels that only wrap a tree, and so never count as a phrase at its top.
    keep_function_tags : bool
        Write ``NP-SBJ`` where the parsers did, and train a parser to. Brackets are chosen and scored as ``NP``.
    labelled : bool
        Whether phrase labels matter at all.

    Examples
    --------
    >>> import rankcombo as rc
    >>> chinese = rc.Conventions(punctuation=["PU"], equivalent=[])
    >>> rc.evaluate(["(IP (VP (VV 走)) (PU 。))"], ["(IP (VP (VV 走) (PU 。)))"], conventions=chinese).f1
    1.0
    """

    punctuation: tuple[str, ...] = (",", ":", "``", "''", ".")
    separators: str = "-="
    equivalent: tuple[tuple[str, ...], ...] = (("ADVP", "PRT"),)
    roots: tuple[str, ...] = ("", "TOP", "ROOT", "S1", "VROOT", "Top", "Root", "top", "root")
    keep_function_tags: bool = True
    labelled: bool = True

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "punctuation", _names(self.punctuation))
            object.__setattr__(self, "roots", _names(self.roots))
            object.__setattr__(self, "equivalent", tuple(_names(group) for group in self.equivalent or ()))
            valid = isinstance(self.separators, str) and all(len(group) > 1 for group in self.equivalent)
        except TypeError:
            valid = False
        if not valid:
            raise RankcomboError(
                "the label settings are not valid. Give punctuation and roots as lists of labels, separators as a "
                "string, and equivalent labels in groups of two or more (A=B on the command line)."
            )

    def _cut(self, label: str) -> str:
        if label.startswith(tuple(self.separators)):  # -LRB- and -NONE- are names, not function tags
            return label
        cuts = [at for at in map(label.find, self.separators) if at > 0]
        return label[: min(cuts, default=None)]

    def _without_features(self, label: str) -> str:
        """``NNS`` for SPMRL's ``NNS##lem=owl|num=p##``; where ``#`` is a separator, one is enough."""
        at = label.find("#" if "#" in self.separators else "##", 1) if self.separators else -1
        return label[:at] if at > 0 and label[:at].strip("#") else label

    def key_of(self, label: str) -> str:
        """The label under which a phrase is compared and voted on."""
        base = self._cut(label) if self.labelled and label else ANONYMOUS
        return next((group[0] for group in self.equivalent if base in group), base)

    def function_tags(self, label: str) -> tuple[str, ...]:
        """Split off a label's function tags, each with its separator. Indices go, as their traces do."""
        rest, marks = label[len(self._cut(label)) :], re.escape(self.separators)
        return (
            tuple(x for x in re.findall(f"[{marks}][^{marks}]+", rest) if not x[1:].isdigit()) if rest else ()
        )

    @cache  # noqa: B019 (there are few conventions)
    def label_splitter(self) -> Callable[[str], tuple[str, tuple[str, ...]]]:
        """Make a quick function from a label to its key and its function tags."""
        return cache(lambda label: (self.key_of(label), self.function_tags(label)))

    def bare(self) -> Conventions:
        """The same conventions without function tags, for what learns or compares brackets."""
        return replace(self, keep_function_tags=False)

    def cuts_tags(self) -> bool:
        """Tell whether tags are cut as labels are. Treebanks with features on tags put functions there too."""
        return "#" in self.separators

    def is_punctuation(self, tag: str) -> bool:
        tag = tag.replace("$-LRB-", "$(")
        return tag in self.punctuation or self._cut(tag) in self.punctuation

    def describe_label(self, name: str) -> tuple[str, str, str, str, bool, bool, bool]:
        name = self._without_features(name)
        written = name.replace("(", "-LRB-").replace(")", "-RRB-")
        base = self._cut(written) or ANONYMOUS
        phrase = base + "".join(self.function_tags(written)) if self.keep_function_tags else base
        return (
            phrase,
            base,
            self.key_of(phrase),
            written or "_",
            self._cut(name) in self.roots,
            self.is_punctuation(name),
            name in PLACEHOLDER_TAGS,
        )


class TagsCompared(Conventions):
    """Conventions for a score in which a bracket's function tags have to match, in any order."""

    def key_of(self, label: str) -> str:
        tags = {tag[1:] for tag in self.function_tags(label)} if self.labelled else ()
        return "-".join([super().key_of(label), *sorted(tags)])


def comparing_tags(conventions: Conventions) -> Conventions:
    return replace(TagsCompared(**vars(conventions)), keep_function_tags=True)


def _names(value: Any) -> tuple[str, ...]:
    return tuple(value.split() if isinstance(value, str) else map(str, value or ()))


PRESETS = {
    "english": Conventions(),
    "chinese": Conventions(punctuation=("PU",), equivalent=()),
    "spmrl": Conventions(punctuation=(), separators="-=#", equivalent=()),
}

ConventionsLike = Conventions | str | Mapping[str, Any] | None


def as_conventions(value: ConventionsLike) -> Conventions:
    if value is None:
        return PRESETS["english"]
    if isinstance(value, Conventions):
        return value
    if isinstance(value, str) and value in PRESETS:
        return PRESETS[value]
    known = [field.name for field in fields(Conventions)]
    if isinstance(value, Mapping) and set(value) <= set(known):
        return Conventions(**value)
    raise RankcomboError(
        f"conventions={value!r} is not understood. Give one of {', '.join(PRESETS)}, "
        f"an rc.Conventions, or a dict with keys among {', '.join(known)}."
    )


@cache
def labels_of(conventions: Conventions) -> Labels:
    return Labels(conventions.describe_label)
