"""A model's settings and learned values as readable tables."""

from __future__ import annotations

from typing import Any

from rankcombo.utils.state import fitted_state, settings_of
from rankcombo.utils.tables import Table

_WIDEST = 70  # characters of a setting


def _is_scalar(value: Any) -> bool:
    return isinstance(value, str | int | float)


def model_tables(estimator: Any) -> list[Table]:
    settings = [[name, str(value)[:_WIDEST]] for name, value in settings_of(estimator).items()]
    state = {name.rstrip("_"): value for name, value in fitted_state(estimator).items()}
    parsers = state.get("parsers", [])
    scalars = [[name, value] for name, value in state.items() if _is_scalar(value)]
    columns = {
        name: value
        for name, value in state.items()
        if isinstance(value, dict) and list(value) == parsers and all(map(_is_scalar, value.values()))
    }
    by_parser = [[parser, *(values[parser] for values in columns.values())] for parser in parsers]
    tables = [
        Table(type(estimator).__name__, ["setting", "value"], settings),
        Table("Fitted", ["name", "value"], scalars, digits=3),
        Table("Parsers", ["parser", *columns], by_parser if columns else [], digits=3),
        *(estimator._summary().tables if estimator.__sklearn_is_fitted__() else []),
    ]
    inner = state.get("best_estimator") or state.get("reranker")
    return [table for table in tables if table.rows] + (model_tables(inner) if inner else [])
