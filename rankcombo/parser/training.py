"""Train a parser, alone or with its reranker, and say how well it does on trees that it has not seen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from sklearn.pipeline import Pipeline

from rankcombo.io.objects import gold_forests
from rankcombo.parser.base import Parser
from rankcombo.parser.held_out import NEGLIGIBLE
from rankcombo.parser.pcfg.estimator import CoarseToFineParser
from rankcombo.persistence.encoding import steps_of
from rankcombo.rerank.maxent import MaxEntReranker
from rankcombo.trees.conventions import ConventionsLike, as_conventions
from rankcombo.utils.state import configure
from rankcombo.utils.tables import Table


def skip_calibration(estimator: Any) -> None:
    """For a part of a larger model, whose own confidence is never asked for."""
    if "calibrate" in estimator.get_params():
        estimator.set_params(calibrate=False)


def with_reranker(parser: Parser) -> Pipeline:
    skip_calibration(parser)
    reranker = MaxEntReranker(conventions=parser.conventions).set_params(
        check_gold=False
    )  # its lists are jackknifed
    return Pipeline([("parser", parser), ("reranker", reranker)])


def train_parser(
    trees: Sequence[Any],
    rerank: bool,
    settings: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    conventions: ConventionsLike = None,
    parser: Parser | None = None,
    **more: Any,
) -> Any:
    """A setting for the reranker is written ``reranker__NAME``. The default parser is coarse-to-fine.

    ``more`` is for the parser's ``fit``.
    """
    parser = (parser or CoarseToFineParser()).set_params(n_jobs=n_jobs, conventions=conventions)
    if not rerank:
        configure(parser, settings or {}).fit(trees, **more)._validate(
            gold_forests(trees, as_conventions(conventions).bare())
        )
        return parser.set_params(n_jobs=None)
    named = {key if "__" in key else f"parser__{key}": value for key, value in (settings or {}).items()}
    (pipeline := configure(with_reranker(parser), named))[-1]._check()
    pipeline.fit_transform(None, trees)  # unlike fit, it also scores the reranker on held-out folds
    return pipeline.set_params(parser__n_jobs=None)


def held_out_summary(model: Any) -> str:
    """Of a model from ``train_parser``."""
    parser, last = steps_of(model)[0], steps_of(model)[-1]
    if getattr(last, "held_out_f1_", None) is None:
        return "No held-out F1: there is no tree to spare."
    f1, total = f"Held-out F1 {100 * last.held_out_f1_:.2f}", parser.training_.sentences
    if last is not parser:
        return (
            f"{f1}, by cross-validating the reranker on jackknifed lists of all the trees. "
            f"The lists' first trees score {100 * last.training_.f1[0]:.2f}."
        )
    summary = f"{f1}, on {parser.held_out_size_:,} trees, by a model that was trained on {parser.trial_size_:,} others."
    if parser.trial_size_ < (1 - NEGLIGIBLE) * total:
        summary += " The saved model is trained on more, so expect it to be better."
    members = sorted(zip(parser.training_.f1 or (), getattr(parser, "parsers_", ())), reverse=True)
    table = Table("", ["member", "held-out F1"], [[name, 100 * score] for score, name in members])
    return f"{table.text()}\n{summary}" if members else summary
