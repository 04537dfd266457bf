"""What a model says of itself: as plain data, and as text."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import asdict
from typing import Any

from rankcombo.base.estimator import conventions_of
from rankcombo.base.hooks import Words
from rankcombo.base.lineage import Lineage
from rankcombo.io.verdicts import finite
from rankcombo.persistence.encoding import steps_of
from rankcombo.persistence.registry import BUILT_IN, is_parser, name_of, shown_name
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.state import Origin, fitted_state, is_estimator, origin_of
from rankcombo.utils.tables import Table
from rankcombo.utils.text import printable
from rankcombo.utils.version import __version__

Facts = dict[str, Any]
_UNKNOWN = "unknown"
_INTERVAL = "(95% interval {low:+.2f} to {high:+.2f})"
_WORDS = {
    (False, False): "none",
    (True, False): "only those of ten or more sentences",
    (True, True): "yes, rare ones too",
    (None, None): None,
}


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


def _percents(gain: Any) -> Facts:
    return {name: _percent(gain[name]) for name in ("gain", "low", "high")}


def _lineage(model: Any) -> Facts:
    lineage = getattr(model, "lineage_", None) or Lineage([])
    gains = {"gain_over_earlier": lineage.gain_over_earlier, "gain_over_fresh": lineage.gain_over_fresh}
    return {"came_from": deepcopy(lineage.ancestors), "started_afresh": bool(lineage.forgone_gain)} | {
        name: x and _percents(x) for name, x in gains.items()
    }


def _words(steps: Sequence[Any]) -> Facts:
    """Only its author knows what a plug-in has learned."""
    fitted = [step for step in steps if fitted_state(step)]
    if any(name_of(type(step)) not in BUILT_IN for step in fitted):
        return {"holds_words": None, "holds_rare_words": None}
    held = [Words.ANY if is_parser(type(step)) else step._summary().words for step in fitted]
    return {"holds_words": any(held), "holds_rare_words": Words.ANY in held}


def _gain(model: Any) -> Facts | None:
    if not (isinstance(gain := getattr(model, "gain_", None), dict) and hasattr(model, "best_parser_")):
        return None
    return {"over": model.best_parser_} | _percents(gain)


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
        ``library_version``, the numbers of training ``sentences`` and of ``answers``, ``conventions``, ``parsers``
        (each with ``name``, ``f1``, ``list_length`` and ``cost_if_missing``), ``dropped_parsers``, ``held_out_f1``,
        ``held_out_gain`` (``gain``, ``over``, ``low``, ``high``), ``holds_words``, ``holds_rare_words`` and ``notes``.
        After a warm start, ``came_from`` lists the earlier models, ``started_afresh`` tells whether their weights
        were dropped, and ``gain_over_earlier`` and ``gain_over_fresh`` are its held-out gains. F1 and its
        differences are percentages. What the model does not record is None.
    """
    steps = steps_of(model)
    if not (steps and all(map(is_estimator, steps))):
        raise RankcomboError(
            f"a {type(model).__name__} is not one of rankcombo's estimators. Give a model from rc.load, "
            "or a search's best_estimator_."
        )
    last, names = steps[-1], [shown_name(step) for step in steps]
    training, chosen = last.training_, getattr(last, "method_", None)
    origin = origin_of(last) or Origin(training.release if training else __version__, {})
    own = getattr(getattr(last, "best_estimator_", last), "held_out_f1_", None)
    held_out = getattr(last, "scores_", {}).get(chosen, own) if chosen else own
    return {
        "method": names[-1],
        "steps": names,
        "chosen_method": chosen,
        "library_version": origin.release,
        "sentences": training.sentences if training else None,
        "answers": len(getattr(last, "answers_", ())),
        "conventions": {key: _plain(value) for key, value in asdict(conventions_of(last)).items()},
        "parsers": _parsers(last),
        "dropped_parsers": list(map(str, getattr(steps[0], "dropped_parsers_", ()))),
        "held_out_f1": _percent(held_out),
        "held_out_gain": _gain(last),
        **_lineage(last),
        **_words(steps),
        "notes": None if origin.notes is None else dict(origin.notes),
    }


def _ancestor_text(ancestor: Facts) -> str:
    sentences = (
        f"{ancestor['sentences']:,} sentences"
        if ancestor["sentences"]
        else "an unrecorded number of sentences"
    )
    release = f" by rankcombo {ancestor['library_version']}" if ancestor["library_version"] else ""
    return f"{ancestor['file'] or 'a model'}, fitted{release} on {sentences} from {', '.join(ancestor['parsers'])}"


def inherited_notes(facts: Facts) -> list[tuple[str, Any]]:
    """List the earlier models' notes, but for those that a later model has too."""
    found, later = [], list((facts["notes"] or {}).items())
    for ancestor in reversed(facts["came_from"]):
        name = printable(ancestor["file"] or "an earlier model")
        found += [(f"{key} ({name})", x) for key, x in ancestor["notes"].items() if (key, x) not in later]
        later += ancestor["notes"].items()
    return found


def rows_of(facts: Facts) -> list[tuple[str, str]]:
    gain, conventions, chosen = facts["held_out_gain"], facts["conventions"], facts["chosen_method"]
    rows = {
        "method": ", then ".join(facts["steps"]) + f", which chose {chosen}" * bool(chosen),
        "written by": facts["library_version"] and f"rankcombo {facts['library_version']}",
        "training sentences": facts["sentences"] and f"{facts['sentences']:,}",
        **({"answers learned": f"{facts['answers']:,}"} if facts["answers"] else {}),
        "punctuation tags": " ".join(conventions["punctuation"]) or "none",
        "labels are cut at": " ".join(conventions["separators"]) or "nothing",
        "equal labels": ", ".join(map("=".join, conventions["equivalent"])) or "none",
    }
    if facts["dropped_parsers"]:
        rows["dropped, and so ignored"] = ", ".join(facts["dropped_parsers"])
    if facts["held_out_f1"] is not None:
        rows["held-out F1"] = f"{facts['held_out_f1']:.2f}"
    if gain:
        rows["held-out gain"] = f"{gain['gain']:+.2f} over {gain['over']} {_INTERVAL.format(**gain)}"
    for i, ancestor in enumerate(reversed(facts["came_from"])):
        rows["came from" + ", and before that" * (i > 0) + f" ({i})" * (i > 1)] = _ancestor_text(ancestor)
    for key, name in {"gain_over_earlier": "the earlier model", "gain_over_fresh": "starting afresh"}.items():
        if facts[key]:
            rows[f"held-out gain over {name}"] = f"{facts[key]['gain']:+.2f} {_INTERVAL.format(**facts[key])}"
    if facts["started_afresh"]:
        rows["earlier weights"] = "dropped, since starting afresh was clearly better"
    rows["words of the training text"] = _WORDS[facts["holds_words"], facts["holds_rare_words"]]
    return [(name, printable(value or _UNKNOWN)) for name, value in rows.items()]


def parser_table(facts: Facts) -> Table:
    rows = [
        [printable(name), *(_UNKNOWN if value is None else value for value in figures)]
        for name, *figures in map(dict.values, facts["parsers"])
    ]
    title = "On held-out sentences" if facts["method"] == "ensemble" else "On the training sentences"
    return Table(title, ["parser", "F1", "longest list", "F1 lost without it"], rows)


def as_text(facts: Facts) -> str:
    notes = [
        (key, printable(value, lines=True))
        for key, value in [*(facts["notes"] or {}).items(), *inherited_notes(facts)]
    ]
    lines = "\n".join(f"{name}: {value}" for name, value in rows_of(facts) + notes)
    return f"{lines}\n\n{parser_table(facts).text()}" if facts["parsers"] else lines
