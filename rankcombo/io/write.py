"""Trees and n-best lists as text: alone, or with each sentence's identity in JSON Lines or CoNLL-U."""

import json
from math import isfinite
from typing import Any

from rankcombo.io.extract import conllu
from rankcombo.io.record import Answer, Identity, id_name
from rankcombo.trees import Forest

FORMS = ("trees", "jsonl", "conllu")


def format_tree(tree: Forest | None, root: str | None = "TOP") -> str:
    return f"({root} ())" if tree is None and root else "(())" if tree is None else tree.write(0, root)


def listed(answer: Answer, root: str | None) -> list[dict[str, Any]]:
    """An n-best list, as it stands under ``parses``."""
    return [
        {"tree": forest.write(i, root), "score": round(score, 6) if isfinite(score) else None}
        for forest in answer
        for i, score in enumerate(forest.scores)
    ]


def format_jsonl(identity: Identity | None, **ours: Any) -> str:
    id = {} if identity is None or identity.id is None else {"id": identity.id}
    return json.dumps({**id, **(identity.fields if identity else {}), **ours}, ensure_ascii=False)


def format_conllu(
    identity: Identity | None, tree: Forest | None, root: str | None, confidence: float | None = None
) -> str:
    """A sentence's own comments and rows stay as they are. What it lacks is made from its fields and its tree."""
    identity = identity or Identity()
    comments, rows = ([x for x in identity.lines if (x[:1] == "#") is kind] for kind in (True, False))
    own = Identity(lines=tuple(comments))
    id = {"sent_id": identity.id} if identity.id is not None and own.id is None else {}
    fields = {name: x for name, x in identity.fields.items() if not (id_name((name,)) and x == identity.id)}
    for name, value in (id | fields).items():
        is_plain = isinstance(value, str) and value.isprintable()
        text = value if is_plain else json.dumps(value, ensure_ascii=False)
        line = f"# {'_'.join(name.split())} = {text}"
        comments += [line] * (name not in own.fields and not conllu.TREE.match(line.encode(errors="replace")))
    slots = ((i, conllu.TREE.match(line.encode(errors="replace"))) for i, line in enumerate(comments))
    keys = ((i, found[0].decode()) for i, found in slots if found)
    at, key = next(keys, (len(comments), "# constituency = "))
    comments[at : at + 1] = [key + format_tree(tree, root)]
    if confidence is not None:
        comments = [
            *(x for x in comments if not x.startswith("# confidence =")),
            f"# confidence = {confidence}",
        ]
    tokens = enumerate(zip(tree.words, tree.tags()) if tree and not rows else (), 1)
    rows += [f"{i}\t{word}\t_\t_\t{tag}\t_\t_\t_\t_\t_" for i, (word, tag) in tokens]
    return "\n".join([*comments, *rows, ""])
