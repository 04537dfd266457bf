"""Put function tags on a finished tree, from the parsers that wrote some on its sentence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from rankcombo.chart.sentence import Chart
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions

Tags = tuple[str, ...]  # each with the separator before it
Place = tuple[str, int, int, int]  # a label's key, a span of words, and how many like it are above


@lru_cache(maxsize=1 << 12)
def _elected(votes: tuple[Tags, ...]) -> Tags:
    """Keep each tag that most voters have, in the order of the voter that has the most of them."""
    counts = Counter(tag for tags in votes for tag in set(tags))
    kept = [[tag for tag in tags if 2 * counts[tag] > len(votes)] for tags in votes]
    return tuple(dict.fromkeys(tag for tags in sorted(kept, key=lambda x: (-len(x), x)) for tag in tags))


class _Voter:
    """A parser's opinion of a bracket is that of its first tree that has the bracket."""

    def __init__(self, trees: Iterator[dict[Place, Tags]]) -> None:
        self.unread, self.opinions = trees, next(trees)

    def opinion(self, place: Place) -> Tags | None:
        while place not in self.opinions and (tree := next(self.unread, None)) is not None:
            self.opinions = tree | self.opinions
        return self.opinions.get(place)


class FunctionTags:
    """Those of one chart's parsers."""

    def __init__(self, chart: Chart, conventions: Conventions) -> None:
        self.split = conventions.label_splitter()
        self.before = np.searchsorted(chart.word_positions, np.arange(chart.forest.length + 1)).tolist()
        self.parse_lists = [
            parse_list if is_tagged else None
            for parse_list, is_tagged in zip(chart.parse_lists, chart.is_tagged)
        ]
        self.sizes = chart.sizes
        self.voters = [self._voter(parse_list) for parse_list in self.parse_lists if parse_list]

    def _voter(self, parse_list: Sequence[Forest], start: int = 0) -> _Voter:
        trees = [(forest, i) for forest in parse_list for i in range(forest.size)][start:]
        return _Voter(self._places(forest, i) for forest, i in trees)

    def _places(self, forest: Forest, tree: int) -> dict[Place, Tags]:
        """Give each of a tree's brackets its function tags, parents first."""
        found: dict[Place, Tags] = {}
        for label, start, end in forest.brackets(tree):
            key, tags = self.split(label)
            place = key, self.before[start], self.before[end], 0
            while place in found:
                place = *place[:3], place[3] + 1
            found[place] = tags
        return found

    def _voters_for(self, picked: int | None) -> list[_Voter]:
        """A tree that was picked whole keeps its own tags, if its parser writes any."""
        if picked is not None:
            for parse_list, size in zip(self.parse_lists, self.sizes):
                if parse_list and 0 <= picked < size:
                    return [self._voter(parse_list, picked)]
                picked -= size
        return self.voters

    def put_on(self, tree: Forest, picked: int | None = None) -> Forest:
        """Tag the phrases that have no tags yet. ``picked`` is the tree's number in the chart, if it has one."""
        voters, brackets = self._voters_for(picked), []
        for (label, start, end), (place, own) in zip(tree.brackets(), self._places(tree, 0).items()):
            votes = tuple(tags for voter in voters if (tags := voter.opinion(place)) is not None)
            brackets.append((label if own else label + "".join(_elected(votes)), start, end))
        return Forest.build(tree.words, [(tree.tags(), brackets, tree.scores[0])])
