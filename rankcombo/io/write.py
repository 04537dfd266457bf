"""Trees and n-best lists as text: alone, or with each sentence's identity in JSON Lines."""

import json
from math import isfinite
from typing import Any

from rankcombo.io.record import Identity, ParseList
from rankcombo.trees import Forest

FORMS = ("trees", "jsonl", "conllu")


def format_tree(tree: Forest | None, root: str | None = "TOP") -> str:
    return f"({root} ())" if tree is None and root else "(())" if tree is None else tree.write(0, root)


def listed(parse_list: ParseList, root: str | None) -> list[dict[str, Any]]:
    """Give an n-best list as it stands under ``parses``."""
    return [
        {"tree": forest.write(i, root), "score": round(score, 6) if isfinite(score) else None}
        for forest in parse_list
        for i, score in enumerate(forest.scores)
    ]


def as_json(value: Any) -> str:
    """Write null for NaN and the infinities, which JSON lacks."""
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    except ValueError:
        return as_json(json.loads(json.dumps(value), parse_constant=lambda name: None))


def format_jsonl(identity: Identity | None, **ours: Any) -> str:
    id = {} if identity is None or identity.id is None else {"id": identity.id}
    fields = identity.fields if identity else {}
    return as_json({**id, **fields, **id, **ours})
