"""The ensemble: members that parse, and a combiner that was fitted on sentences that they had not seen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.utils import Bunch

from rankcombo.base.combiner import Combiner
from rankcombo.base.estimator import conventions_of, with_overrides
from rankcombo.base.fitting import fit_with_groups
from rankcombo.base.folds import CV, Folds, by_fold, groups_at, make_folds, with_whole
from rankcombo.base.hooks import Summary
from rankcombo.base.parameters import PER_RUN, either, one_of
from rankcombo.base.predicting import Model
from rankcombo.base.training import record_of
from rankcombo.chart.truth import charted
from rankcombo.combiners.consensus import ConsensusCombiner
from rankcombo.ensemble.members import is_member, made_ready, member_of, train_members
from rankcombo.ensemble.predictor import EnsemblePredictor, Members, combined
from rankcombo.io.aliases import Groups, Tokens, Trees
from rankcombo.parser.base import Parser, RatingParser, fit_treebank
from rankcombo.parser.function_tagger import bare_trees
from rankcombo.parser.held_out import held_out_score, one_split
from rankcombo.parser.parsing import combiner_of, obeying_trees
from rankcombo.parser.predictor import Parsed
from rankcombo.parser.tokenizer.spellings import count_spellings
from rankcombo.persistence.encoding import steps_of
from rankcombo.predict.answers import AnswersLike
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.runner import Stage
from rankcombo.utils.searches import uncut
from rankcombo.utils.state import is_estimator
from rankcombo.utils.tables import Table

_COMBINER_FOLDS = 4  # over the held-out sentences, for the ensemble's own score and calibration


def _are_named(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(
        isinstance(x, list | tuple)
        and len(x) == 2
        and isinstance(x[0], str)
        and (x[1] == "drop" or is_member(x[1]))
        for x in value
    )


class ParserEnsemble(RatingParser):
    """Several parsers and a combiner as one parser: token lists in, trees out.

    As in scikit-learn's ``StackingClassifier``, the combiner is fitted on the members' parses of sentences that they
    were not trained on, and the members are then trained on all. That second training is left out if under 5% of the
    trees were held out. ``predict_confidence`` is calibrated on the held-out sentences.

    Parameters
    ----------
    parsers : list of (name, parser)
        A parser is one of ours, a ``Pipeline``, or anything with ``fit(tokens, trees)`` and ``transform(tokens)`` or
        ``predict(tokens)``. A search reaches its parameters as ``name__epochs``, and can set it to ``"drop"``.
    combiner : combiner, optional
        By default :class:`ConsensusCombiner`.
    cv : int, splitter or list of splits, optional
        By default one split, which holds out a quarter of a small treebank, and at most 500 trees of a large one,
        in ten runs spread over it. With ``fit(..., groups=)``, whole documents are held out.
    n_jobs : int, optional
    conventions : Conventions, str or dict, optional
        Also for the members and the combiner, unless they have their own.

    Attributes
    ----------
    named_parsers_ : dict of name to fitted parser
    combiner_ : the fitted combiner
    held_out_f1_ : float
        On the held-out sentences, with the combiner cross-validated over them.

    Examples
    --------
    >>> import rankcombo as rc
    >>> trees = ["(S (NP (N Owls)) (VP (V hunt) (NP (N mice))))", "(S (NP (N Mice)) (VP (V hide)))"] * 4
    >>> members = [("plain", rc.CoarseToFineParser()), ("short", rc.CoarseToFineParser(markov_order=1))]
    >>> print(rc.ParserEnsemble(members).fit(trees).predict([["Owls", "hide"]])[0])
    (TOP (S (NP (N Owls)) (VP (V hide))))
    """

    _live_parameters = ()
    _parameter_rules = {
        "parsers": (_are_named, "a list of (name, parser), each with fit, and transform or predict"),
        "combiner": either(one_of(None), (lambda value: isinstance(value, Combiner), "a combiner")),
        "cv": CV,
    }

    def __init__(
        self,
        parsers: Sequence[tuple[str, Any]] = (),
        combiner: Combiner | None = None,
        *,
        cv: Any = None,
        n_jobs: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.parsers = parsers
        self.combiner = combiner
        self.cv = cv
        self.n_jobs = n_jobs
        self.conventions = conventions

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "members_")

    @property
    def named_parsers_(self) -> Mapping[str, Any]:
        return Bunch(**self.members_)

    def _named(self) -> dict[str, Any]:
        return dict(self.parsers) if _are_named(self.parsers) else {}

    def _listed_estimators(self) -> dict[str, Any]:
        return {name: member for name, member in self._named().items() if hasattr(member, "get_params")}

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters. A member is there under its name, and its own parameters as ``name__epochs``."""
        return (self._named() if deep else {}) | super().get_params(deep)

    def set_params(self, **params: Any) -> Self:
        """Set parameters, or replace a member by its name. On a fitted ensemble they wait for the next ``fit``."""
        self.parsers = params.pop("parsers", self.parsers)
        if self._named().keys() & params.keys():
            self.parsers = [(name, params.pop(name, member)) for name, member in self.parsers]
        return super().set_params(**params)

    def _check(self, ready: bool = False) -> None:
        super()._check(ready)
        names, taken = [name for name, _ in self.parsers], self.get_params(deep=False)
        if bad := [x for x in names if names.count(x) > 1 or "__" in x or x in taken or not x]:
            raise RankcomboError(f"a member cannot be named {bad[0]!r}. Give each its own name, without __.")
        if all(member == "drop" for _, member in self.parsers):
            raise RankcomboError("the ensemble has no parser. Give parsers=[(name, parser), ...].")
        for member in getattr(self, "members_", {}).values():
            for step in filter(is_estimator, steps_of(member)):
                step._check(ready=True)

    def fit(
        self,
        X: Tokens | Trees,
        y: Trees | None = None,
        groups: Groups | None = None,
        raw: Tokens | None = None,
        answers: AnswersLike = None,
    ) -> Self:
        """Train on a treebank.

        Parameters
        ----------
        X : sequence of shape (n_sentences,)
            The gold trees; or, with ``y``, their tokens.
        y : sequence of shape (n_sentences,), optional
            The gold trees, as ``nltk.Tree`` or bracket strings.
        groups : sequence of shape (n_sentences,), optional
            Each sentence's document, so that no document is on both sides of a split. The combiner and the members
            get them too if their ``fit`` takes ``groups``. With ``raw`` they are numbered, and it is one more document.
        raw : sequence of token lists, optional
            Sentences with no trees. The ensemble parses them, and its members are trained again with those trees too.
        answers : list of dict, or the path of a file of them, optional
            A reader's answers to :func:`review` about ``raw``, which its trees obey.

        Returns
        -------
        self
        """
        if answers is not None and raw is None:
            raise RankcomboError("answers are about raw text. Give that too (--raw TEXT).")
        return fit_treebank(
            self, X, y, groups, raw=uncut("raw", raw, X), answers=uncut("answers", answers, X)
        )

    def _train_further(
        self, trees: list[Forest], raw: Tokens, answers: AnswersLike, groups: Groups | None = None
    ) -> None:
        """The combiner and the held-out figures stay, since no gold tree is left that the new members have not seen."""
        known = {tree.text for tree in trees}
        parsed = obeying_trees(self, raw, answers)
        everything = trees + [tree for tree in parsed if tree and tree.text not in known]
        everything = bare_trees(everything, conventions_of(self))
        self.raw_sentences_ = len(everything) - len(trees)
        if groups is not None:
            numbers = {document: i for i, document in enumerate(dict.fromkeys(groups))}
            groups = [numbers[document] for document in groups] + [len(numbers)] * self.raw_sentences_
        self._train_members(everything, with_whole([], np.arange(len(everything))), groups)

    def _train(
        self,
        trees: list[Forest],
        groups: Groups | None = None,
        raw: Tokens | None = None,
        answers: AnswersLike = None,
    ) -> None:
        if len(trees) < 2:
            raise RankcomboError("an ensemble holds some trees out. Give at least two.")
        is_default = self.cv is None and groups is None
        folds = [one_split(len(trees))] if is_default else self._folds(len(trees), groups)
        panel, unseen = self._train_members(trees, folds, groups)
        gold, conventions = [trees[i] for i in unseen], conventions_of(self)
        documents = groups_at(groups, unseen)
        combiner = clone(self.combiner or ConsensusCombiner())
        combiner.set_params(
            conventions=combiner.conventions or self.conventions, check_gold=False
        )  # these are held out

        def fitted(rows: NDArray) -> Combiner:
            X, y = [panel[i].sentence() for i in rows], [gold[i] for i in rows]
            return fit_with_groups(clone(combiner), X, y, groups_at(documents, rows))

        def task(seen: NDArray, rest: NDArray) -> tuple[list[Stage], list[Parsed]]:
            return Model(fitted(seen)).stages(), [panel[i] for i in rest]

        everything = np.arange(len(gold))
        inner = make_folds(len(gold), _COMBINER_FOLDS, documents) or [(everything, everything)]
        parts = by_fold(combined, task, inner)
        self.combiner_ = fitted(everything)
        self.held_out_f1_, self.calibration_ = held_out_score(
            [x for _, part in parts for x in part], [gold[i] for rows, _ in parts for i in rows], conventions
        )
        self.held_out_size_, self.trial_size_ = len(gold), max(len(seen) for seen, _ in folds)
        batch, truth = charted([parsed.sentence() for parsed in panel], gold, conventions)
        self.parsers_ = batch.parsers
        self.training_ = replace(record_of(batch, truth, None), sentences=len(trees), pairs=None)
        self.spellings_ = count_spellings(trees)
        if raw is not None:
            self._train_further(trees, raw, answers, groups)

    def _folds(self, count: int, groups: Groups | None) -> Folds:
        """With groups and no ``cv``, the one split holds out whole documents."""
        if self.cv is not None:
            return make_folds(count, self.cv, groups, every_sentence=False)
        return make_folds(count, max(count // len(one_split(count)[1]), 2), groups)[-1:]

    def _train_members(
        self, trees: list[Forest], folds: Folds, groups: Groups | None
    ) -> tuple[list[Parsed], list[int]]:
        members = {name: made_ready(x, self.conventions) for name, x in self.parsers if x != "drop"}
        self.members_, panel, unseen = train_members(members, trees, folds, groups, self.n_jobs)
        return panel, unseen

    def _predictor(self, **overrides: Any) -> EnsemblePredictor:
        """A setting is a member's, as ``name__device``; or it is for all that can take it; or the ``grammar``."""
        members, used, model = [], {"grammar"}, combiner_of(self)
        for name, member in self.members_.items():
            own = {key: key.removeprefix(f"{name}__") for key in overrides if key.startswith(f"{name}__")}
            own |= {key: key for key in overrides if key in PER_RUN and getattr(member, key, None)}
            members.append(
                member_of(name, member, **{setting: overrides[key] for key, setting in own.items()})
            )
            used |= own.keys() if isinstance(member, Parser) else set()
        if unknown := overrides.keys() - used:
            remedy = f"Put a member's name first, as in {self.parsers_[0]}__n_best."
            raise RankcomboError(f"{min(unknown)!r} cannot be set when parsing. {remedy}")
        if "grammar" in overrides:
            model = replace(model, method=with_overrides(model.method, {"grammar": overrides["grammar"]}))
        return EnsemblePredictor(Members(members, self.spellings_), model.stages())

    def _summary(self) -> Summary:
        weights = getattr(self.combiner_, "weights_", None)
        weights = weights if isinstance(weights, dict) else {}
        rows = [
            [name, " ".join(type(step).__name__ for step in steps_of(x)), weights.get(name)]
            for name, x in self.members_.items()
        ]
        table = Table(
            f"Members, combined by {type(self.combiner_).__name__}", ["name", "parser", "weight"], rows
        )
        return Summary([table])
