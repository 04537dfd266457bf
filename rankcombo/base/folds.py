"""Cross-validation folds over sentences, and the one loop that holds each out."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.base.parameters import Rule, either, one_of, whole
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.parallel import in_parallel
from rankcombo.utils.progress import progress

if TYPE_CHECKING:
    from rankcombo.chart.truth import Truth

HeldOut = list[tuple[NDArray, Any]]  # folds of sentences, each with what was made without seeing it
Folds = list[tuple[NDArray, NDArray]]
_USUAL = 5  # folds for cv=None, as in scikit-learn
CV: Rule = either(
    whole(2),
    one_of(None),
    (
        lambda value: (
            not isinstance(value, str) and (hasattr(value, "split") or isinstance(value, list | tuple))
        ),
        "a scikit-learn splitter, or a list of (training, held-out) indices",
    ),
)


def make_folds(
    count: int, cv: Any, groups: Any = None, every_sentence: bool = True, origins: NDArray | None = None
) -> Folds:
    """(training, held-out) indices, in increasing order, with each sentence held out once, or at most once.

    A number of folds without groups gives runs of sentences, which keeps most documents whole. Sentences with
    the same one of ``origins`` are copies, and stay together; given splits count those origins.
    """
    from sklearn.model_selection import (  # slow, and not needed to predict
        GroupKFold,
        KFold,
        PredefinedSplit,
        check_cv,
    )

    cv = _USUAL if cv is None else cv
    if groups is not None and len(groups) != count:
        raise RankcomboError(f"groups has {len(groups)} items for {count} sentences. Give one for each.")
    if isinstance(cv, Integral):
        if count < 2:
            return []
        documents = 0 if groups is None else len(set(groups))
        cv, groups = (
            (GroupKFold(min(cv, documents)), groups) if documents > 1 else (KFold(min(cv, count)), None)
        )
    try:
        one_class = np.zeros(count, dtype=int)  # for a stratified splitter, since trees are not classes
        splits: Iterable[Any] = check_cv(cv).split(np.arange(count), one_class, groups)
        folds = [
            (np.sort(training).astype(np.intp), np.sort(rest).astype(np.intp)) for training, rest in splits
        ]
    except (TypeError, ValueError) as error:
        raise RankcomboError(
            f"the folds cannot be made ({error}). Give groups= to fit if the splitter needs them, or fewer folds."
        ) from None
    if origins is not None:
        _, first, kind = np.unique(origins, return_index=True, return_inverse=True)
        place = origins if isinstance(cv, list | tuple | PredefinedSplit) else first[kind]
        folds = [
            (np.flatnonzero(np.isin(place, seen)), np.flatnonzero(np.isin(place, rest)))
            for seen, rest in folds
        ]
        if not (folds := [(seen, rest) for seen, rest in folds if len(seen) and len(rest)]):
            return []
    if any((rows >= count).any() for fold in folds for rows in fold):
        raise RankcomboError(
            f"the folds reach beyond the {count} sentences that have a gold tree. Count only those, or use a splitter."
        )
    held_out = np.sort(np.concatenate([np.empty(0, np.intp), *(rest for _, rest in folds)]))
    wanted = np.arange(count) if every_sentence or not len(held_out) else np.unique(held_out)
    if not np.array_equal(held_out, wanted) or any(
        not len(training) or np.isin(training, rest).any() for training, rest in folds
    ):
        raise RankcomboError(
            "the folds must hold out each sentence exactly once, counting only those with a gold tree. "
            "Use a splitter such as KFold or GroupKFold."
        )
    return folds


def folds_of(truth: Truth, cv: Any, groups: Any = None) -> Folds:
    """Make folds of gold trees, with the copies that a sample weight made all on one side."""
    return make_folds(len(truth.batch), cv, groups, origins=truth.origins)


def groups_at(groups: Any, rows: Iterable[int]) -> list[Any] | None:
    """Take the documents of these sentences, if there are ``groups``."""
    return None if groups is None else [groups[i] for i in rows]


def with_whole(folds: Folds, sentences: NDArray) -> Folds:
    """The folds, after one that holds none of the ``sentences`` out."""
    return [(np.unique(sentences), np.empty(0, np.intp)), *folds]


def by_fold(
    work: Callable[..., Any],
    task: Callable[[NDArray, NDArray], tuple[Any, ...]],
    folds: Folds,
    n_jobs: int | None = 1,
    title: str | None = None,
) -> HeldOut:
    """``task`` turns a fold's training and held-out sentences into the arguments of ``work``, which workers run."""
    results = in_parallel(work, (task(seen, unseen) for seen, unseen in folds), n_jobs)
    shown = progress(results, title, " fits", len(folds)) if title else results
    return [(unseen, result) for result, (_, unseen) in zip(shown, folds)]


def held_out_values(
    held_out: HeldOut, sentence: NDArray, predict: Callable[[Any, NDArray], NDArray]
) -> NDArray:
    """A value for each row, from the model that did not see its ``sentence``. ``predict`` gets a mask of rows."""
    values = np.zeros(len(sentence))
    for unseen, model in held_out:
        rows = np.isin(sentence, unseen)
        values[rows] = predict(model, rows)
    return values
