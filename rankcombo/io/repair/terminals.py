"""What the brackets next to the words mean, where they are not one tag over each word."""

import re
from collections.abc import Callable, Sequence

from rankcombo.io.repair.steps import ByLabel, Flat, Step, Trees, label_test
from rankcombo.trees.conventions import ANONYMOUS, LOOSE, Conventions
from rankcombo.trees.convert import Bracket, as_word

_PHRASES = frozenset(["S", "SBAR", "NP", "VP", "PP", "ADJP", "ADVP", "WHNP", "NT"])
_ANNOTATIONS = frozenset({"lemma", "exp_seg", "exp_abbrev"})  # Greynir's, as in (no Uglur (lemma ugla))
_NODE_SCORE = re.compile(
    r"[\[{]-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?[\]}]"
)  # Stanford's, as in (S [24.1] (NP ...
_MORPHEMES = re.compile(r"\S+/[A-Z]{2,3}(?: \+ \S+/[A-Z]{2,3})+")  # Sejong's
_SEJONG = re.compile(r"\S/[A-Z]{2,3} \+ \S++(?<=[A-Z])|[가-힣]/[A-Z]{2,3}(?:\+| |$)")


def _as_phrases(is_phrase: Callable[[str], bool]) -> ByLabel:
    """Such tags become phrases, over the placeholder that every loose word gets too."""
    return ByLabel(lambda x, is_tag: ("_",) if x == LOOSE else (x, "_") if is_tag and is_phrase(x) else (x,))


placeholder_tags, missing_tags = _as_phrases(lambda tag: False), _as_phrases(_PHRASES.__contains__)
untagged = _as_phrases(lambda tag: True)


def _lacks_tags(trees: Sequence[Flat]) -> bool:
    """Whether the brackets next to the words are phrases rather than part-of-speech tags."""
    if any(_SEJONG.search(" ".join(tree.words)) for tree in trees):
        return False
    innermost = [tag for tree in trees for tag in tree.tags if tag != LOOSE]
    phrases = {*_PHRASES, ANONYMOUS, ""}
    for _, tags, brackets in trees:
        for (label, start, end), below in zip(brackets, [*brackets[1:], None]):
            if set(tags[start:end]) == {LOOSE} and not (below and below[1] < end):
                innermost.append(label)
            else:
                phrases.add(label)
    if len(set(innermost)) > 1 and _PHRASES.issuperset(innermost):
        return True
    is_often_loose = 4 * sum(LOOSE in tree.tags for tree in trees) >= len(trees)
    return is_often_loose and 2 * sum(label in phrases for label in innermost) > len(innermost)


def shows_no_tags(trees: Trees, marked: Trees) -> bool:
    return 4 * sum(map(missing_tags.concerns, trees)) >= len(trees) and _lacks_tags(list(map(Flat.of, trees)))


def shows_some_without_tags(trees: Trees, marked: Trees) -> bool:
    """One bracket alone, as in ``(NP New York)``, shows nothing."""
    return any(_lacks_tags([x]) for x in map(Flat.of, marked) if x.brackets[1:] or set(x.tags) != {LOOSE})


def _joining(length: Callable[[Flat, str, int, int], int]) -> Callable[[Flat], Flat]:
    """``length`` says how many of a phrase's first leaves are one token, of which it is the tag; or 0."""

    def join(tree: Flat) -> Flat:
        words, tags, phrases, dropped = list(tree.words), list(tree.tags), list[Bracket](), set[int]()
        for label, start, end in reversed(tree.brackets):  # the innermost first
            is_innermost = tags[start] == LOOSE and not (phrases and phrases[-1][1] < end)
            if is_innermost and (count := length(tree, label, start, end)):
                words[start], tags[start] = as_word(" ".join(words[start : start + count])), label
                dropped.update(range(start + 1, end))
            else:
                phrases.append((label, start, end))
        return Flat(words, tags, phrases[::-1]).without(dropped)

    return join


def _annotated(tree: Flat, label: str, start: int, end: int) -> int:
    count = next((i for i, tag in enumerate(tree.tags[start:end]) if tag != LOOSE), 0)
    return count * _ANNOTATIONS.issuperset(tree.tags[start + count : end])


def _spaced(tree: Flat, label: str, start: int, end: int) -> int:
    is_phrase = label in (*_PHRASES, *Conventions.roots) or tree.brackets == [(label, 0, len(tree.tags))]
    is_token = not is_phrase or _MORPHEMES.fullmatch(" ".join(tree.words[start:end]))
    return end - start if is_token and set(tree.tags[start:end]) == {LOOSE} else 0


def _without_scores(tree: Flat) -> Flat:
    """A score may follow a tag too, which then looks like a phrase over the score and its word."""
    starts = {start for _, start, end in tree.brackets if end - start > 1 and tree.tags[start] == LOOSE}
    scores = {i for i in starts if _NODE_SCORE.fullmatch(tree.words[i])}
    if not scores:
        return tree
    return _joining(lambda tree, label, start, end: end - start == 1)(tree.without(scores))


def shows_node_scores(trees: Trees, marked: Trees) -> bool:
    return 2 * sum(_without_scores(x) != x for x in map(Flat.of, marked)) > len(trees)


node_scores = Step(_without_scores, lambda label, is_tag: label == LOOSE)
annotations = Step(_joining(_annotated), lambda label, is_tag: label in _ANNOTATIONS)
spaced_tokens = Step(_joining(_spaced), lambda label, is_tag: label == LOOSE)


def has_word_beside_phrase(tree: Flat) -> bool:
    whole = {i for _, a, b in tree.brackets if set(tree.tags[a:b]) == {LOOSE} for i in range(a, b)}
    return any(tag == LOOSE and i not in whole for i, tag in enumerate(tree.tags))


def _is_fallback(tree: Flat) -> bool:
    return tree.brackets == [("X", 0, len(tree.words))]


# With no labels, the bracket that holds the sentence is a phrase, and those round it only wrap it.
unlabelled = Step(lambda x: x._replace(brackets=list(dict.fromkeys((ANONYMOUS, *b[1:]) for b in x.brackets))))
fallback = Step(
    lambda x: Flat([], [], []) if _is_fallback(x) else x, lambda x, is_tag: x == "X" and not is_tag
)
_has_root = label_test(lambda label, is_tag: label == "ROOT")


def shows_corenlp(trees: Trees, marked: Trees) -> bool:
    return any(map(_has_root, trees)) or all(_is_fallback(x) and x.words[2:] for x in map(Flat.of, trees))
