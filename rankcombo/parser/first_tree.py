"""A lone parser as a combiner, so that its lists can be reviewed and its trees can obey answers."""

from __future__ import annotations

from rankcombo.base.method import Method
from rankcombo.predict.lists import FirstOfList
from rankcombo.trees.conventions import ConventionsLike


class FirstTree(Method):
    def __init__(self, conventions: ConventionsLike = None) -> None:
        self.conventions = conventions

    def _predictor(self) -> FirstOfList:
        return FirstOfList()
