"""Combine and rerank the output of constituency parsers."""

from typing import TYPE_CHECKING

from rankcombo.utils.version import __version__ as __version__

if TYPE_CHECKING:
    from rankcombo.audit.suspects import Suspect as Suspect
    from rankcombo.audit.suspects import audit as audit
    from rankcombo.base.combiner import BracketCombiner as BracketCombiner
    from rankcombo.base.combiner import TreeSelector as TreeSelector
    from rankcombo.base.confidence import Candidate as Candidate
    from rankcombo.base.confidence import Confidence as Confidence
    from rankcombo.chart.batch import Batch as Batch
    from rankcombo.chart.truth import Truth as Truth
    from rankcombo.combiners.auto import AutoCombiner as AutoCombiner
    from rankcombo.combiners.average import TreeAverager as TreeAverager
    from rankcombo.combiners.bayes import NaiveBayesHybridizer as NaiveBayesHybridizer
    from rankcombo.combiners.bayes_switch import NaiveBayesSwitcher as NaiveBayesSwitcher
    from rankcombo.combiners.cascade import FallbackCascade as FallbackCascade
    from rankcombo.combiners.chart import ChartVoter as ChartVoter
    from rankcombo.combiners.consensus import ConsensusCombiner as ConsensusCombiner
    from rankcombo.combiners.mbr import MBRSelector as MBRSelector
    from rankcombo.combiners.merit import MeritocraticVoter as MeritocraticVoter
    from rankcombo.combiners.productions import ProductionRecombiner as ProductionRecombiner
    from rankcombo.combiners.reparse import ConstituentReparser as ConstituentReparser
    from rankcombo.combiners.selection import SelectParsers as SelectParsers
    from rankcombo.combiners.similarity import SimilaritySwitcher as SimilaritySwitcher
    from rankcombo.combiners.stack import StackedCombiner as StackedCombiner
    from rankcombo.combiners.vote import ConstituentVoter as ConstituentVoter
    from rankcombo.ensemble.estimator import ParserEnsemble as ParserEnsemble
    from rankcombo.io.read import iter_parses as iter_parses
    from rankcombo.io.read import read_parses as read_parses
    from rankcombo.io.read import read_trees as read_trees
    from rankcombo.metrics.analysis import Comparison as Comparison
    from rankcombo.metrics.analysis import compare as compare
    from rankcombo.metrics.analysis import error_types as error_types
    from rankcombo.metrics.parseval import Score as Score
    from rankcombo.metrics.parseval import evaluate as evaluate
    from rankcombo.neural.scorer import SpanScorer as SpanScorer
    from rankcombo.parser.neural.estimator import NeuralParser as NeuralParser
    from rankcombo.parser.pcfg.estimator import CoarseToFineParser as CoarseToFineParser
    from rankcombo.parser.text import tokenize as tokenize
    from rankcombo.persistence.files import load as load
    from rankcombo.persistence.files import save as save
    from rankcombo.persistence.pretrained import load_pretrained as load_pretrained
    from rankcombo.report.facts import describe as describe
    from rankcombo.rerank.maxent import MaxEntReranker as MaxEntReranker
    from rankcombo.review.questions import review as review
    from rankcombo.trees.conventions import Conventions as Conventions
    from rankcombo.utils.errors import DriftWarning as DriftWarning
    from rankcombo.utils.errors import RankcomboError as RankcomboError
    from rankcombo.utils.errors import RankcomboWarning as RankcomboWarning
else:
    # Each name is imported on first use, so that scoring never pays for scikit-learn or nltk.
    from importlib import import_module as _import_module

    # Importing a part binds its name here, once. Have that happen now, so that these names are the functions'.
    for _part in "audit", "review":
        _import_module(f"rankcombo.{_part}")
        del globals()[_part]

    _HOMES = {
        name: f"rankcombo.{module}"
        for module, names in {
            "base.combiner": ["BracketCombiner", "TreeSelector"],
            "base.confidence": ["Candidate", "Confidence"],
            "chart.batch": ["Batch"],
            "chart.truth": ["Truth"],
            "io.read": ["iter_parses", "read_parses", "read_trees"],
            "metrics.analysis": ["Comparison", "compare", "error_types"],
            "metrics.parseval": ["Score", "evaluate"],
            "parser.text": ["tokenize"],
            "persistence.files": ["load", "save"],
            "persistence.pretrained": ["load_pretrained"],
            "report.facts": ["describe"],
            "audit.suspects": ["Suspect", "audit"],
            "review.questions": ["review"],
            "trees.conventions": ["Conventions"],
            "utils.errors": ["DriftWarning", "RankcomboError", "RankcomboWarning"],
        }.items()
        for name in names
    }

    def _homes() -> dict[str, str]:
        """The method table is not loaded with the package, so that the command is soon ready for Ctrl-C."""
        from rankcombo.persistence.registry import BUILT_IN

        return {target.split(":")[1]: target.split(":")[0] for target in BUILT_IN.values()} | _HOMES

    def __getattr__(name: str) -> object:
        if name == "__all__":
            return sorted(_homes())
        if name not in _homes():
            raise AttributeError(f"module 'rankcombo' has no attribute {name!r}")
        globals()[name] = found = getattr(_import_module(_homes()[name]), name)
        return found

    def __dir__() -> list[str]:
        return [*sorted(_homes()), "__version__"]
