"""The feature schemata and their parameters, and the names of their features."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from rankcombo.rerank._context import Context
from rankcombo.rerank._features import MARKS, Extractor, Kind
from rankcombo.trees import SYMBOLS, heads, key_of
from rankcombo.trees.align import spelling_key
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.words import common_words, word_shape
from rankcombo.utils.errors import RankcomboError

Spec = Sequence[Any]  # a name and a dict of parameters
COORDINATORS = ("CC", "CONJP", "KON")

_SHOWN = {None: 0, "tag": 1, "word": 2}
_LEXICAL = {"tag": 1, "word": 2}
_EDGES = {"before": 1, "first": 2, "last": 4, "after": 8}


def _upto(low: int, high: int) -> dict[Any, int]:
    return {n: n for n in range(low, high + 1)}


# For each schema's parameters: the field of the compiled Schema that it sets, its values, and its default.
_HEADS = {"heads": ("heads", {"lexical": 0, "functional": 1}, "lexical")}
_LOCAL = _HEADS | {
    "head": ("main", _SHOWN, None),
    "others": ("others", _SHOWN, None),
    "ancestors": ("ancestors", _upto(0, 3), 0),
    "root": ("root", {False: 0, True: 1}, False),
}
_LABELLED = {"label": ("ancestors", {False: 0, True: 1}, False)}
_RARE = "(rare)"
_PARAMETERS: dict[str, Mapping[str, tuple[str, Mapping[Any, int], Any]]] = {
    "CoPar": _LABELLED,
    "CoLenPar": _LABELLED,
    "RightBranch": {},
    "Heavy": {},
    "Neighbours": {"left": ("size", _upto(0, 3), 1), "right": ("others", _upto(0, 3), 1)},
    "Rule": _LOCAL,
    "NGram": _LOCAL | {"length": ("size", _upto(1, 4), 2)},
    "Heads": _HEADS
    | {
        "length": ("size", _upto(2, 4), 2),
        "head": ("main", _LEXICAL, "tag"),
        "dependent": ("others", _LEXICAL, "tag"),
    },
    "LexFunHeads": {},
    "WProj": _HEADS
    | {
        "length": ("size", _upto(1, 3), 1),
        "head": ("main", _LEXICAL, "word"),
        "others": ("others", _SHOWN, None),
    },
    "Word": {"ancestors": ("ancestors", _upto(1, 4), 1)},
    "HeadTree": _HEADS | {"head": ("main", _LEXICAL, "tag")},
    "NGramTree": {
        "length": ("size", _upto(2, 4), 2),
        "first": ("main", _LEXICAL, "tag"),
        "others": ("others", _LEXICAL, "tag"),
    },
    "Edges": {
        "at": ("size", {"+".join(e for e in _EDGES if _EDGES[e] & n): n for n in range(1, 16)}, "first"),
        "show": ("main", _LEXICAL | {"form": 3}, "word"),
    },
}

_W, _T, _F = "word", "tag", "functional"
DEFAULT: dict[str, list[dict[str, Any]]] = {
    "CoPar": [{}, {"label": True}],
    "CoLenPar": [{}],
    "RightBranch": [{}],
    "Heavy": [{}],
    "Neighbours": [{}, {"left": 2}],
    "Rule": [
        {},
        {"ancestors": 1},
        {"root": True},
        {"head": _W},
        {"head": _T, "others": _T},
        {"heads": _F, "others": _W},
    ],
    "NGram": [
        {},
        {"ancestors": 1},
        {"length": 3},
        {"heads": _F, "head": _W, "others": _W},
        {"heads": _F, "others": _W},
    ],
    "Heads": [
        {},
        {"head": _W, "dependent": _W},
        {"head": _W},
        {"dependent": _W},
        {"heads": _F, "head": _W, "dependent": _W},
        {"length": 3},
    ],
    "LexFunHeads": [{}],
    "WProj": [{}, {"length": 2}],
    "Word": [{}, {"ancestors": 2}],
    "HeadTree": [{}, {"heads": _F}, {"heads": _F, "head": _W}],
    "NGramTree": [{}, {"first": _W}, {"others": _W}, {"first": _W, "others": _W}, {"length": 3}],
    "Edges": [
        *({"at": at, "show": show} for at in _EDGES for show in (_W, "form")),
        *(
            {"at": at, "show": _T}
            for at in ("before+first", "last+after", "first+last", "before+first+last+after")
        ),
        *({"at": at} for at in ("before+first", "last+after", "before+after")),
    ],
}
_PAPER = {
    name: variants[:1] if name == "CoPar" else variants
    for name, variants in DEFAULT.items()
    if name != "Edges"
}
# The variants that are kept where time matters; beside other evidence, the rest add nothing.
_LEAN = {
    "NGramTree": (0, 3),
    "NGram": (0, 3),
    "HeadTree": (0,),
    "Rule": (0, 1, 3),
    "Neighbours": (0,),
    "Heads": (0, 1, 2, 3),
    "WProj": (0,),
}
_QUICK = {
    name: [variants[i] for i in _LEAN.get(name, range(len(variants)))] for name, variants in DEFAULT.items()
}
_SETS = {"all": DEFAULT, "paper": _PAPER, "quick": _QUICK} | {
    name: {name: variants} for name, variants in DEFAULT.items()
}


def expand(schemata: Any) -> tuple[list[Spec], list[Callable[..., Any]]]:
    """The built-in schemata with their parameters, and the user's own functions."""
    specs: list[Spec] = []
    functions = []
    for item in schemata if isinstance(schemata, list | tuple) else [schemata]:
        if callable(item):
            functions.append(item)
        elif isinstance(item, str) and item in _SETS:
            specs += [(name, variant) for name, variants in _SETS[item].items() for variant in variants]
        elif (
            isinstance(item, list | tuple)
            and len(item) == 2
            and item[0] in DEFAULT
            and isinstance(item[1], dict)
        ):
            specs.append(item)
        else:
            raise RankcomboError(
                f"{item!r} is not a schema. Give one of {', '.join(_SETS)}, a (name, parameters) pair, "
                "or a function from an nltk.Tree to its features."
            )
    return specs, functions


def _title(spec: Spec) -> str:
    name, given = spec
    return name + (f"[{','.join(f'{key}={value}' for key, value in sorted(given.items()))}]" if given else "")


def _compiled(spec: Spec) -> dict[str, int]:
    name, given = spec
    fields = dict.fromkeys(["size", "heads", "main", "others", "ancestors", "root"], 0)
    if unknown := [key for key in given if key not in _PARAMETERS[name]]:
        raise RankcomboError(
            f"the schema {name} has no parameter {unknown[0]!r}. It has {list(_PARAMETERS[name])}."
        )
    for key, (field, values, default) in _PARAMETERS[name].items():
        if given.get(key, default) not in values:
            raise RankcomboError(
                f"{key}={given[key]!r} is not valid for the schema {name}. Give one of {list(values)}."
            )
        fields[field] = values[given.get(key, default)]
    return fields | {"name": key_of(_title(spec)), "kind": Kind[name]}


def word_form(word: str) -> str:
    """A word's shape and ending, which is what a rare word has in common with others."""
    shape = word_shape(word)
    return f"{shape[:4]}~{word[-2:] if shape.endswith('a') and len(word) > 3 else ''}"


def _spellings(word: str) -> tuple[str, str]:
    key = spelling_key(word)
    return key, word_form(word if len(key) == len(word) else key)


@lru_cache(maxsize=1 << 15)
def _spell(word: str) -> tuple[int, int]:
    key, form = _spellings(word)
    return key_of(key), key_of(form)


def head_tables(rules: Mapping[str, Any] | None) -> tuple[heads.HeadRules, heads.HeadRules]:
    if rules is None:
        return heads.ENGLISH_LEXICAL, heads.ENGLISH_FUNCTIONAL
    return (
        (rules["lexical"], rules["functional"]) if set(rules) == {"lexical", "functional"} else (rules, rules)
    )


def is_head_rules(rules: Any) -> bool:
    return isinstance(rules, Mapping) and all(map(heads.is_table, head_tables(rules)))


def make_extractor(
    specs: Sequence[Spec], rules: Mapping[str, Any] | None, conventions: Conventions
) -> Extractor:
    lexical, functional = head_tables(rules)
    is_punctuation = lru_cache(maxsize=None)(conventions.is_punctuation)

    def find_heads(label: str, children: list[str]) -> tuple[int, int]:
        first = heads.head_of(lexical, label, children, is_punctuation)
        same = lexical.get(label, lexical.get("*")) == functional.get(label, functional.get("*"))
        return first, first if same else heads.head_of(functional, label, children, is_punctuation)

    return Extractor(Context(find_heads, _spell, COORDINATORS), [_compiled(spec) for spec in specs])


def name_features(
    features: Iterable[Sequence[int]], specs: Sequence[Spec], sentences: Sequence[Sequence[str]]
) -> list[str]:
    """Spell out features' atoms, with the words of the training ``sentences``.

    The names are saved with the model, which may be shared, so they do not give away a rare word.
    """
    names = {atom: _RARE for word in set().union(*sentences) for atom in _spell(word)}
    names |= {key_of(text): text.strip() for text in (*SYMBOLS, *map(_title, specs))} | MARKS
    for word in sorted(common_words(sentences)):
        names.update(zip(_spell(word), _spellings(word)))
    return [" ".join(names.get(atom, str(atom)) for atom in atoms) for atoms in features]
