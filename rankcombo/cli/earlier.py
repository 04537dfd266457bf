"""The model that ``fit --from`` goes on from."""

from __future__ import annotations

from typing import Any

import click

from rankcombo.persistence.registry import METHODS, make, name_of, shown_name
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.state import SHARED, configure


def earlier_model(name: str, trusted: bool, method: str | None, is_neural: bool) -> tuple[Any, Any]:
    """Load a combiner that can be gone on from, after the step that drops some parsers if it has one."""
    from rankcombo.base.method import is_fitted
    from rankcombo.persistence.pretrained import combiner_steps, load_by_path_or_name

    *before, estimator = combiner_steps(load_by_path_or_name(name, trusted), name)
    own = shown_name(estimator)
    if is_neural or method not in (None, own):
        raise click.UsageError(f"--from keeps the method of {name}, {own}. Leave out --method and --neural.")
    if "warm_start" not in estimator.get_params():
        able = ", ".join(x for x in METHODS if "warm_start" in make(x).get_params())
        raise RankcomboError(
            f"{name}: {own} has no weights that can go on learning, as {able} do. Fit afresh."
        )
    if not is_fitted(estimator):
        raise RankcomboError(f"{name}: it was never fitted to a panel of parsers. Leave out --from.")
    if [name_of(type(step)) for step in before] not in ([], ["select-parsers"]):
        raise RankcomboError(
            f"{name}: it has several steps that learn. Set warm_start on each of them in Python."
        )
    return next(iter(before), None), estimator


def ready_to_go_on(estimator: Any, settings: dict[str, Any]) -> Any:
    """Apply the settings. Any that are not its own are for the method that ``auto`` chose."""
    from rankcombo.base.estimator import with_overrides

    own = {key: value for key, value in settings.items() if key in {*estimator.get_params(), *SHARED}}
    others = {key: value for key, value in settings.items() if key not in own}
    return configure(with_overrides(estimator, others), own | {"warm_start": True})
