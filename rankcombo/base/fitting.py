"""The one road through fitting: ``fit`` charts the training data, and hands it to the method's ``learn``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth, charted
from rankcombo.io.aliases import Parses, Trees
from rankcombo.io.objects import as_sentences, with_gold_trees
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.parallel import limit_threads
from rankcombo.utils.state import refitting

if TYPE_CHECKING:
    from rankcombo.base.combiner import Combiner

C = TypeVar("C", bound="Combiner")


def fit_combiner(combiner: C, X: Parses, y: Trees | None, **options: Any) -> C:
    with refitting(combiner):
        if y is not None:
            y, X, groups = with_gold_trees(y, as_sentences(X), options.get("groups"))
            options["groups"] = groups
        return fit_batch(combiner, *training_data(combiner, X, y), **options)


def training_data(combiner: Combiner, X: Parses, y: Trees | None) -> tuple[Batch, Any]:
    """Check the settings and chart the data. The ``Truth`` is None if ``y`` is."""
    combiner._check_settings()
    if y is None and combiner._needs_gold():
        raise RankcomboError(f"{type(combiner).__name__} requires y to be passed. Give the gold trees.")
    return charted(X, y, combiner._resolved_conventions())


def fit_batch(combiner: C, batch: Batch, truth: Truth | None, **options: Any) -> C:
    """``truth`` may be None for a method that can do without gold trees. ``learn`` gets the options that are set."""
    with limit_threads():
        given = {name: value for name, value in options.items() if value is not None}
        combiner.learn(batch, truth, **given)  # type: ignore[arg-type]
    combiner.parsers_ = batch.parsers
    return combiner


def is_fitted(combiner: Combiner) -> bool:
    """Unlike scikit-learn's check, False for a method that can predict without ``fit`` and has not had it."""
    return "parsers_" in vars(combiner)
