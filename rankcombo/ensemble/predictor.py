"""The ensemble as it predicts: its members side by side, and the stages that combine their lists."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from rankcombo.decode.choice import Choice
from rankcombo.io.objects import as_sentences
from rankcombo.io.record import ParseList
from rankcombo.io.sentence import Sentence
from rankcombo.parser.predictor import Parsed, ParserPredictor, Traits
from rankcombo.parser.tokenizer.spellings import spelling_counts
from rankcombo.predict.ratings import rated_trees
from rankcombo.trees import Forest
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.parallel import in_runs
from rankcombo.utils.runner import Stage, through

_RUN_SIZE = 200


@dataclass(frozen=True)
class OurMember:
    name: str
    predictor: ParserPredictor

    def parse(self, sentences: Sequence[list[str]]) -> list[Parsed]:
        """Give each sentence this member alone in its ``panel``."""
        run_size, n_best, *_ = self.predictor.traits
        found = (x for run in in_runs(sentences, run_size) for x in self.predictor.parse(run, n_best))
        return [Parsed(None, x.shortcut, panel={self.name: (x.forest,) if x.forest else ()}) for x in found]


@dataclass(frozen=True)
class OtherMember:
    name: str
    parser: Any  # with ``transform`` or ``predict``

    def parse(self, sentences: Sequence[list[str]]) -> list[Parsed]:
        filled = [words for words in sentences if words]
        parse = self.parser.transform if hasattr(self.parser, "transform") else self.parser.predict
        parses = list(parse(filled)) if filled else []
        if len(parses) != len(filled):
            raise RankcomboError(
                f"the parser {self.name!r} gave {len(parses)} parses for {len(filled)} sentences. "
                "Return one for each, with None for a failure."
            )
        read = iter(as_sentences([x if isinstance(x, Sentence) else {self.name: x} for x in parses]))
        lists = (next(iter(next(read).parse_lists.values())) if words else () for words in sentences)
        return [Parsed(None, panel={self.name: parse_list}) for parse_list in lists]


def side_by_side(results: Sequence[Sequence[Parsed]]) -> list[Parsed]:
    """Join the members' results for the same sentences."""
    return [
        Parsed(
            None,
            next(filter(None, (x.shortcut for x in row)), None),
            panel={name: answer for x in row for name, answer in (x.panel or {}).items()},
        )
        for row in zip(*results)
    ]


@dataclass(frozen=True)
class Members:
    members: Sequence[OurMember | OtherMember]
    spellings: Mapping[str, Any]

    @property
    def traits(self) -> Traits:
        return Traits(_RUN_SIZE, 1, partial(spelling_counts, self.spellings))

    def parse(self, sentences: Sequence[list[str]], n_best: int, rated: bool = False) -> list[Parsed]:
        return side_by_side([member.parse(sentences) for member in self.members])


def _as_one(forests: ParseList) -> Forest | None:
    trees = [(x.tags(i), x.brackets(i), score) for x in forests for i, score in enumerate(x.scores)]
    return Forest.build(forests[0].words, trees) if forests else None


def combined(stages: Sequence[Stage], panel: Sequence[Parsed], n_best: int = 1) -> list[Parsed]:
    """Combine the members' lists. The trees are rated if the combiner can do that."""
    choice: Choice = through(stages, [parsed.sentence() for parsed in panel])
    trees = map(_as_one, choice.ranked_lists(n_best)) if n_best > 1 and choice.can_rank else None
    if choice.confidence is None:
        return [Parsed(tree, x.shortcut) for tree, x in zip(trees or choice.trees(), panel)]
    rated = list(rated_trees(choice))
    return [
        Parsed(tree, x.shortcut, (sure, brackets))
        for tree, (_, sure, brackets), x in zip(trees or (first for first, _, _ in rated), rated, panel)
    ]


@dataclass(frozen=True)
class EnsemblePredictor:
    members: Members
    stages: Sequence[Stage]  # from their lists to a choice

    @property
    def traits(self) -> Traits:
        return self.members.traits

    def parse(self, sentences: Sequence[list[str]], n_best: int, rated: bool = False) -> list[Parsed]:
        results = combined(self.stages, self.members.parse(sentences, 1), n_best)
        if rated and results and results[0].rating is None:
            raise RankcomboError(
                "this ensemble's combiner gives no confidence. Use consensus, stack or chart."
            )
        return results
