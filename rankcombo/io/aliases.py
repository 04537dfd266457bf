"""The types of ``X`` and ``y``."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from rankcombo.io.sentence import Sentence
from rankcombo.trees import Forest

if TYPE_CHECKING:
    from nltk import Tree
else:
    Tree = list  # which it is; nltk is slow to import


class DataFrame(Protocol):
    def itertuples(self) -> Iterable[Any]: ...


TreeLike: TypeAlias = str | Tree | Forest
Parse: TypeAlias = TreeLike | Sequence[TreeLike | tuple[TreeLike, float | None]] | None
Parses: TypeAlias = Iterable[Sentence | Mapping[Any, Parse] | Sequence[Parse]] | DataFrame  # a combiner's X
Tokens: TypeAlias = Iterable[str | Sequence[str]]  # a parser's X
Trees: TypeAlias = Iterable[TreeLike]
Groups: TypeAlias = Collection[Hashable]  # each sentence's document
