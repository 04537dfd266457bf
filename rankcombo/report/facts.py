"""What a model says of itself: as plain data, as tables, and as a Markdown card."""

from __future__ import annotations

import re
from dataclasses import asdict
from typing import Any

from rankcombo.base.estimator import conventions_of
from rankcombo.io.verdicts import finite
from rankcombo.persistence.encoding import steps_of
from rankcombo.persistence.registry import name_of
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.state import Origin, is_estimator, origin_of
from rankcombo.utils.tables import Table
from rankcombo.utils.text import printable
from rankcombo.utils.version import __version__

Facts = dict[str, Any]
_UNKNOWN = "unknown"
_IN_A_ROW = 250  # characters of a note; a longer one is a section of the card
_HUB_LICENCE = re.compile(
    r"mit|apache-2\.0|cc0-1\.0|cc-by(-nc)?(-sa)?-[34]\.0"
)  # common ones that it knows by name


def _percent(share: float | None) -> float | None:
    return None if share is None else finite(round(100 * share, 2))


def _parsers(model: Any) -> list[Facts]:
    def recorded(what: str, i: int) -> Any:
        return values[i] if (values := getattr(model.training_, what, None)) else None

    return [
        {
            "name": str(name),
            "f1": _percent(recorded("f1", i)),
            "list_length": recorded("list_lengths", i),
            "cost_if_missing": _percent(recorded("cost_if_missing", i)),
        }
        for i, name in enumerate(getattr(model, "parsers_", ()))
    ]


def _gain(model: Any) -> Facts | None:
    if not (isinstance(gain := getattr(model, "gain_", None), dict) and hasattr(model, "best_parser_")):
        return None
    return {"over": model.best_parser_} | {name: _percent(gain[name]) for name in ("gain", "low", "high")}


def _plain(value: Any) -> Any:
    if isinstance(value, set | frozenset | tuple | list):
        return list(map(_plain, sorted(value) if isinstance(value, set | frozenset) else value))
    return value


def describe(model: Any) -> Facts:
    """Say what an estimator, or a ``Pipeline``'s last step, was fitted on and how well it did.

    Returns
    -------
    dict
        What ``rankcombo inspect --json`` prints: ``method``, a pipeline's ``steps``, ``chosen_method``,
        ``library_version``, the number of training ``sentences``, ``conventions``, ``parsers`` (each with ``name``,
        ``f1``, ``list_length`` and ``cost_if_missing``), ``dropped_parsers``, ``held_out_f1``, ``held_out_gain``
        (``gain``, ``over``, ``low``, ``high``) and ``notes``. F1 and its differences are percentages. What the model
        does not record is None.
    """
    steps = steps_of(model)
    if not (steps and all(map(is_estimator, steps))):
        raise RankcomboError(
            f"a {type(model).__name__} is not one of rankcombo's estimators. Give a model from rc.load, "
            "or a search's best_estimator_."
        )
    last, names = steps[-1], [name_of(type(step)) or type(step).__name__ for step in steps]
    training, chosen = last.training_, getattr(last, "method_", None)
    origin = origin_of(last) or Origin(training.release if training else __version__, {})
    held_out = getattr(last, "scores_", {}).get(chosen) if chosen else getattr(last, "held_out_f1_", None)
    return {
        "method": names[-1],
        "steps": names,
        "chosen_method": chosen,
        "library_version": origin.release,
        "sentences": training.sentences if training else None,
        "conventions": {key: _plain(value) for key, value in asdict(conventions_of(last)).items()},
        "parsers": _parsers(last),
        "dropped_parsers": list(map(str, getattr(steps[0], "dropped_parsers_", ()))),
        "held_out_f1": _percent(held_out),
        "held_out_gain": _gain(last),
        "notes": None if origin.notes is None else dict(origin.notes),
    }


def _rows(facts: Facts) -> list[tuple[str, str]]:
    gain, conventions, chosen = facts["held_out_gain"], facts["conventions"], facts["chosen_method"]
    rows = {
        "method": ", then ".join(facts["steps"]) + f", which chose {chosen}" * bool(chosen),
        "written by": facts["library_version"] and f"rankcombo {facts['library_version']}",
        "training sentences": facts["sentences"] and f"{facts['sentences']:,}",
        "punctuation tags": " ".join(conventions["punctuation"]) or "none",
        "labels are cut at": " ".join(conventions["separators"]) or "nothing",
        "equal labels": ", ".join(map("=".join, conventions["equivalent"])) or "none",
    }
    if facts["dropped_parsers"]:
        rows["dropped, and so ignored"] = ", ".join(facts["dropped_parsers"])
    if facts["held_out_f1"] is not None:
        rows["held-out F1"] = f"{facts['held_out_f1']:.2f}"
    if gain:
        rows["held-out gain"] = "{gain:+.2f} over {over} (95% interval {low:+.2f} to {high:+.2f})".format(
            **gain
        )
    return [(name, printable(value or _UNKNOWN)) for name, value in rows.items()]


def _parser_table(facts: Facts) -> Table:
    rows = [
        [printable(name), *(_UNKNOWN if value is None else value for value in figures)]
        for name, *figures in map(dict.values, facts["parsers"])
    ]
    title = "On held-out sentences" if facts["method"] == "ensemble" else "On the training sentences"
    return Table(title, ["parser", "F1", "longest list", "F1 lost without it"], rows)


def as_text(facts: Facts) -> str:
    notes = [(key, printable(value, lines=True)) for key, value in (facts["notes"] or {}).items()]
    lines = "\n".join(f"{name}: {value}" for name, value in _rows(facts) + notes)
    return f"{lines}\n\n{_parser_table(facts).text()}" if facts["parsers"] else lines


def _escaped(text: str) -> str:
    return re.sub(r"([`*_\[|\\])", r"\\\1", text).replace("<", "&lt;")


def _card_header(notes: Facts) -> str:
    """Write the YAML from which the Hugging Face Hub shows the licence."""
    lines = ["library_name: rankcombo"]
    licence = "-".join(
        re.findall(r"[a-z0-9.]+", str(notes.get("licence") or notes.get("license") or "").lower())
    )
    if _HUB_LICENCE.fullmatch(licence):
        lines.append(f"license: {licence}")
    elif licence:
        lines += ["license: other", f'license_name: "{licence}"']
    return "\n".join(["---", *lines, "---"])


def as_card(facts: Facts, title: str) -> str:
    """Write a model card. Its notes are Markdown, without HTML."""
    rows = [(name, _escaped(value)) for name, value in _rows(facts)]
    sections = []
    for key, value in (facts["notes"] or {}).items():
        key, text = _escaped(key), printable(value, lines=True).replace("<", "&lt;")
        if "\n" in text or len(text) > _IN_A_ROW:
            sections += [f"## {key[0].upper()}{key[1:]}", text.strip()]
        else:
            rows.append((key, text.replace("|", "\\|")))
    parts = [f"# {_escaped(title)}", "\n".join(["| | |", "|---|---|", *(f"| {a} | {b} |" for a, b in rows)])]
    if facts["parsers"]:
        table = _parser_table(facts)
        table.rows = [[_escaped(name), *rest] for name, *rest in table.rows]
        parts += [f"## {table.title}", table.markdown()]
    return "\n\n".join([_card_header(facts["notes"] or {}), *parts, *sections]) + "\n"
