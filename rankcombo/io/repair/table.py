"""The repairs by name, in the order in which they are made; and choosing those that a source needs."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

from rankcombo.io.record import Trouble
from rankcombo.io.repair import labels, nonwords, terminals
from rankcombo.io.repair.steps import OFTEN, Step, Trees
from rankcombo.utils.errors import RankcomboError


class Repair(NamedTuple):
    change: str  # what it did, for the warning
    step: Step | None
    # Given a source's first trees, and those that the step concerns. None if what it changes can be nothing else.
    evidence: Callable[[Trees, Trees], bool] | None = None
    is_rare: bool = False  # so that the evidence may hold where no first tree concerns the step


# These three concern text that is no tree without them, so the stages before this one act on them.
NON_SENTENCES, OPEN_BRACKETS, UNLABELLED = "non-sentences", "open-brackets", "unlabelled"
_UNDID = "undid a parser's inner labels, such as"
REPAIRS = {
    NON_SENTENCES: Repair("skipped a bracket that is a remark or a record of the corpus", None),
    OPEN_BRACKETS: Repair("closed them", None),
    UNLABELLED: Repair("read a tree as having no labels", terminals.unlabelled),
    "white-space": Repair(
        "removed white space that was written as a word or an escape", nonwords.white_space
    ),
    "node-scores": Repair(
        "removed scores that stood after labels", terminals.node_scores, terminals.shows_node_scores
    ),
    "annotations": Repair("removed lemmas from inside tokens", terminals.annotations),
    "untagged": Repair("read every bracket as a phrase", terminals.untagged, terminals.shows_no_tags),
    "missing-tags": Repair("read tags as phrases", terminals.missing_tags, terminals.shows_some_without_tags),
    "spaced-tokens": Repair("joined the words under one tag into one token", terminals.spaced_tokens),
    "flat-fallback": Repair(
        "took a flat (X ...) for no parse", terminals.fallback, terminals.shows_corenlp, True
    ),
    "scores": Repair(f"{_UNDID} S|prob=0.6", labels.scores),
    "heads": Repair(f"{_UNDID} S[hunt/VBP]", labels.heads, labels.shows_heads),
    "lower-case": Repair(f"{_UNDID} np for NP", labels.lower_case, labels.shows_lower_case),
    "chains": Repair(f"{_UNDID} S+VP and S::VP", labels.chains, labels.shows_chains),
    "parents": Repair(f"{_UNDID} NP^S", labels.parents, labels.shows_marks("^<")),
    "binarised": Repair(f"{_UNDID} S|<VP-.> and @S", labels.binarised, labels.shows_marks("|<")),
    "missing-words": Repair("removed 0 and *", nonwords.missing_words, nonwords.shows_corpussearch),
    "empty-elements": Repair("removed traces", nonwords.empty_elements, nonwords.shows_empty_elements),
    "boundaries": Repair(
        "removed marks such as -BOS- and -EOS-",
        nonwords.boundaries,
        lambda trees, marked: 2 * len(marked) > len(trees),
    ),
    "notes": Repair("removed ID, CODE and META nodes", nonwords.notes, nonwords.shows_notes, True),
}
RepairsLike = str | Iterable[str]
_FEW = 3  # trees


@cache
def trouble_of(name: str) -> Trouble:
    remedy = f"--no-repair {name} (repairs= in Python) stops it"
    return Trouble(f"the repair {name} {REPAIRS[name].change}", remedy)


def missed(name: str) -> Trouble:
    what = f"a tree looks as if it needs the repair {name}, unlike the first trees as a whole"
    return Trouble(what, f"it was left as it is. To make the repair, give --repair auto --repair {name}")


class Chosen(NamedTuple):
    made: tuple[str, ...] = ()
    watched: tuple[
        str, ...
    ] = ()  # not made, but the first trees had too little of their marks to rule them out


class Repairs(NamedTuple):
    """What the user asks for."""

    auto: bool = True
    named: frozenset[str] = frozenset()
    barred: frozenset[str] = frozenset()

    @classmethod
    def of(cls, asked: RepairsLike) -> "Repairs":
        """From ``"auto"``, ``"none"``, or a list that may hold these, names, and names after ``no-``."""
        items = set(
            map(str, asked if isinstance(asked, Iterable) and not isinstance(asked, str) else [asked])
        )
        if name := min(
            {x.removeprefix("no-") for x in items - {"auto", "none"}} - REPAIRS.keys(), default=""
        ):
            raise RankcomboError(f"there is no repair {name!r}. Give auto, none, or {', '.join(REPAIRS)}.")
        barred, wanted = {x[3:] for x in items if x.startswith("no-")}, {x for x in items if x[:3] != "no-"}
        if "none" in wanted and len(wanted) > 1:
            raise RankcomboError("the repairs are none, and also some. Leave one of the two out.")
        named = frozenset(wanted.intersection(REPAIRS) - barred)
        return cls("auto" in wanted or bool(barred and not wanted), named, frozenset(barred))

    def allows(self, name: str) -> bool:
        return name in self.named or (self.auto and name not in self.barred)

    def decide(self, trees: Trees, unlabelled: bool) -> Chosen:
        """Each repair's evidence is sought in the trees as the repairs before it leave them."""
        chosen, watched = [], []
        for name in (name for name in REPAIRS if self.allows(name) and (name != UNLABELLED or unlabelled)):
            _, step, evidence, is_rare = REPAIRS[name]
            marked = list(filter(step.concerns, trees)) if step else []
            is_shown = evidence is None or (trees and (marked or is_rare) and evidence(trees, marked))
            if is_shown or name in self.named:
                chosen.append(name)
                trees = step.over(trees) if step and marked else trees
            elif step and step is not nonwords.boundaries and len(marked) <= max(OFTEN * len(trees), _FEW):
                watched.append(name)
        return Chosen(tuple(chosen), tuple(watched))


AUTO = Repairs()
