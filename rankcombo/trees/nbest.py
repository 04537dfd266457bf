"""An n-best list as Python users get it. Its ``nltk.Tree``s are made only when something looks at them."""

from collections.abc import Callable
from math import isnan
from typing import Any

from rankcombo.trees._forest import Forest
from rankcombo.trees.conventions import Conventions, labels_of
from rankcombo.trees.convert import to_nltk


class NBest(list[Any]):
    """A list of ``(tree, log_score)``. Until it is opened nobody can have changed it, so ``unopened`` stands for it."""

    def __init__(self, parse_list: tuple[Forest, ...], conventions: Conventions) -> None:
        self.unopened: tuple[Forest, ...] | None = parse_list
        self.conventions = conventions
        self.forests = list(filter(None, map(labels_of(conventions).clean, parse_list)))

    def _open(self) -> None:
        if self.unopened is not None:
            trees = ((forest, *pair) for forest in self.forests for pair in enumerate(forest.scores))
            list.extend(self, [(to_nltk(x, i), None if isnan(score) else score) for x, i, score in trees])
            self.unopened = None

    def __len__(self) -> int:
        return list.__len__(self) if self.unopened is None else sum(forest.size for forest in self.forests)

    def __radd__(self, other: list[Any]) -> list[Any]:
        return other + list(self)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return (list, (list(self),)) if self.unopened is None else (NBest, (self.unopened, self.conventions))


def _opening(method: Callable[..., Any]) -> Callable[..., Any]:
    def opened(*arguments: Any, **options: Any) -> Any:
        for argument in arguments:
            if isinstance(argument, NBest):
                argument._open()
        return method(*arguments, **options)

    return opened


for _name, _method in vars(list).items():
    if callable(_method) and _name not in (*vars(NBest), "__new__", "__getattribute__", "__class_getitem__"):
        setattr(NBest, _name, _opening(_method))
