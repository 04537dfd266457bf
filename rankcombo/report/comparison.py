"""The HTML report: which tables, plots and trees it shows, in what order, and with what words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rankcombo.base.folds import make_folds
from rankcombo.base.predicting import Model, iter_choices
from rankcombo.chart.batch import parsers_of
from rankcombo.chart.truth import charted
from rankcombo.combiners.selection import NEGLIGIBLE, SelectParsers
from rankcombo.decode.triples import Oddness
from rankcombo.io.aliases import Groups
from rankcombo.io.sentence import Sentence
from rankcombo.metrics import error_tables
from rankcombo.metrics.summary import breakdown_table, main_table
from rankcombo.pages import plots
from rankcombo.pages.markup import macros
from rankcombo.pages.page import Page
from rankcombo.predict.ratings import sentence_confidences
from rankcombo.report import advice, answer, diagnostics, examples, experiments
from rankcombo.report.advice import Advice
from rankcombo.report.commands import Commands
from rankcombo.report.experiments import UNFITTED, Experiment, Run
from rankcombo.report.standings import YOUR_MODEL, Standings
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.tables import Difference, Table

Data = tuple[Sequence[Sentence], Sequence[Forest]]
_SCORES = {
    "name": "system",
    "f1": "F1",
    "gain": "gain",
    "p_holm": "p",
    "gain interval": "its interval",
    "precision": "precision",
    "recall": "recall",
    "failed": "failed",
}
_TESTS = {"name": "system", "p_value": "p", "p_holm": "corrected p", "95% interval": "F1 interval"}
_BINOMIAL = {"name": "system", "p_precision": "p for precision", "p_recall": "p for recall"}
_MARKS = (
    "A struck red phrase is not in the gold tree. A dashed orange bar is a gold phrase that the tree misses; "
    "it is blue in the gold tree. "
    "Punctuation, which is not scored, is left out, and a phrase that all agree on is folded."
)


@dataclass
class _Report:
    page: Page
    experiment: Experiment
    standings: Standings
    commands: Commands

    def advise(self, piece: Advice | None) -> None:
        if piece:
            self.page.add(macros("page").advice(piece))

    def scores(self, how_fitted: str) -> None:
        page, standings = self.page, self.standings
        entries, parser = standings.of(standings.ranked), standings.parsers[0]
        page.section("Parsers and methods", f"{how_fitted} In the plot, the parsers are grey.")
        table = page.keep(main_table(entries, "Scores", ("precision", "recall", "f1", "failed")))
        units = "documents" if standings.groups else "sentences"
        legend = {
            "F1": "the harmonic mean of precision and recall",
            "gain": f"F1 less that of the best parser, {parser}",
            "p": "how often chance gives such a difference, corrected for testing all these systems (Holm)",
            "its interval": f"the gain's 95% interval, from resampling {units}",
            "precision": "the share of its brackets that are right",
            "recall": "the share of gold brackets that it finds",
            "failed": "sentences with no tree",
        }
        page.show(table.columns(_SCORES), legend)
        page.plot(plots.intervals(entries, standings.parsers))

    def odd_trees(self) -> None:
        standings, whole = self.standings, self.experiment.whole
        oddness = Oddness(whole.trees, whole.batch.conventions)
        systems: list[tuple[str, Sequence[Forest | None]]] = [
            ("the gold trees", standings.truth.trees),
            *((x, standings.trees[x]) for x in standings.ranked),
        ]
        self.page.section(
            "Odd trees",
            "A tree is odd if a phrase has two neighbouring children, or a first or last one, that no phrase with "
            "its label has in the gold trees of the other sentences. Right trees are sometimes odd too, so compare "
            "with the gold trees' own rate.",
        )
        table = Table(
            "Odd trees", ["system", "% odd"], [[name, 100 * oddness.share(x)] for name, x in systems], 1
        )
        self.page.table(
            table, {"% odd": "of its trees, with punctuation set aside and tags cut to two letters"}
        )

    def errors(self) -> None:
        page, standings = self.page, self.standings
        entries, (combination, parser, *_) = standings.of(standings.looked_into), standings.looked_into
        page.section(
            "What goes wrong",
            "Each error is named by the one edit that repairs it. Follow a link for examples.",
        )
        page.keep(error_tables.every_type(entries))
        table = error_tables.overview(
            entries, "Wrong and missing brackets, by type of error", {"brackets": ""}
        )
        rows = [[name, own, Difference(best - own), best, *rest] for name, own, best, *rest in table.rows]
        shown = Table(table.title, ["error", combination, "repaired", *standings.parsers], rows, digits=0)
        legend = {
            "error": "a kind in bold, which sums its types; the commoner of those are below it",
            "each system": "the brackets that such errors cost it",
            "repaired": f"how many fewer {combination} has than {parser}",
        }
        anchors = self._anchors()
        page.show(page.keep(shown), legend, anchors=anchors)
        page.table(
            error_tables.confusions(entries),
            {"each system": "phrases with the right words and that wrong label"},
        )

    def _anchors(self) -> dict[str, str]:
        names = error_tables.row_names(self.standings.of(self.standings.looked_into))
        return {name: f"e{i}" for i, name in enumerate(names)}

    def error_examples(self) -> None:
        self.page.section("Examples of each error", _MARKS, is_folded=True)
        examples.add_examples(self.page, self.standings, self._anchors())

    def panel(self, selector: SelectParsers, where: str, fewer: Advice | None) -> None:
        page, table = self.page, selector._summary().tables[0]
        passed = [f"{name} was passed over: {reason}." for name, reason in selector.passed_over_.items()]
        method = f"Up to {selector.k} parsers are added one at a time, as by fit --keep, on {where}."
        page.section("Which parsers to keep", " ".join([method, *passed]))
        self.advise(fewer)
        legend = {
            "F1": "of the first parser alone; then of the consensus, fitted on one half and scored on the other",
            "against all": "F1 less that with every parser, and its 95% interval",
            "as good": f"parsers that could have been added instead, at a loss of under {100 * NEGLIGIBLE:g} F1",
        }
        rows = [[f"{size}: {added}", f1, *rest] for size, added, f1, _, *rest in page.keep(table).rows]
        page.show(Table(table.title, ["parsers: added", "F1", *table.header[4:]], rows), legend)
        page.plot(
            plots.curves(table, "F1", slice(2, 3), [np.multiply(100, x["interval"]) for x in selector.curve_])
        )

    def disputed(self) -> None:
        self.page.section("Disputed sentences", f"The most disputed that fit a small drawing. {_MARKS}")
        examples.add_disputed(self.page, self.standings)

    def labels(self) -> None:
        page, entries = self.page, self.standings.of(self.standings.looked_into)
        page.section("Strength by label and length", "In each row, the darker the better.", is_folded=True)
        legend = {"gold": "gold brackets", "each system": "its F1 on those"}
        page.table(breakdown_table(entries, "by_label", "F1 by label"), legend, heat_from=2)
        page.table(breakdown_table(entries, "by_length", "F1 by sentence length"), legend, heat_from=2)
        shares = {
            "P": "the share of its phrases with that label that are right",
            "R": "the share of gold's that it finds",
        }
        page.table(error_tables.by_label(entries), shares)

    def tests(self) -> None:
        page, parser = self.page, self.standings.parsers[0]
        page.section("Significance tests", f"Each system against {parser}.", is_folded=True)
        legend = {
            "p": "two-sided, from swapping the two systems' trees at random",
            "corrected p": "the same after Holm's correction",
            "F1 interval": "the 95% bootstrap interval of F1",
        }
        page.show(replace(page.tables[0].columns(_TESTS), title="Randomization test"), legend)
        legend = {
            "p for precision": "Henderson and Brill's test on the wrong brackets that only one of the two has",
            "p for recall": "the same on the right ones. Both take brackets to be independent, so they run small",
        }
        page.show(replace(page.tables[0].columns(_BINOMIAL), title="Binomial tests"), legend)

    def confidence(self) -> None:
        """Show the thresholds of the user's model, or else of the best method for which they can be measured."""
        page, truth, standings = self.page, self.experiment.truth, self.standings
        names = [x for x in (standings.combination, *standings.ranked) if x in standings.runs]
        names = [x for x in names if standings.runs[x].choices[0].confidence is not None]
        usable = names
        if self.experiment.is_cross_validated:  # the halves' thresholds would not hold for a fit on all
            usable = [x for x in names if standings.methods[x] in (YOUR_MODEL, *UNFITTED)]
        name, best, run = usable[0], standings.ranked[0], standings.runs[usable[0]]
        note = f"What combine --min-confidence keeps with {name}, and with no other method."
        if best not in names and best in standings.runs:
            note += f" The best system, {best}, gives no confidence."
        elif best in names and best not in usable:
            note += f" For the thresholds of {best}, report with --fit-on or --model."
        page.section("Confidence", note, is_folded=True)
        sure = np.concatenate([sentence_confidences(choice) for choice in run.choices])[run.places]
        parsed = np.array([tree is not None for tree in run.trees])
        table = diagnostics.surest_sentences(truth.counts_of_trees(run.trees), sure, parsed)
        self.advise(advice.surer_half(table, standings.methods[name], self.experiment, self.commands))
        page.table(
            table, {"F1": "on the sentences that are kept", "min-confidence": "the value that keeps them"}
        )
        page.plot(plots.curves(table, "F1", slice(1, 2)))

    def bounds(self) -> None:
        self.page.section("Upper bounds", "An oracle chooses with the gold tree in hand.", is_folded=True)
        legend = {
            "switching, n-best": "takes each sentence's best whole tree",
            "maximum precision": "takes every right bracket that was proposed",
            "gain": "F1 less that of the best parser",
        }
        self.page.table(diagnostics.oracles(self.experiment.truth), legend)

    def ablations(self, exports: bool) -> None:
        page, experiment, poorest = self.page, self.experiment, self.standings.parsers[-1]
        page.section("Shorter lists, and a poor parser", "What the methods lose or gain.", is_folded=True)
        page.table(lengths := experiments.list_lengths(experiment), {"n": "trees kept of each n-best list"})
        page.plot(plots.curves(lengths, "F1"))
        if len(experiment.parsers) > 1:
            rest = experiment.without(poorest)
            legend = {"without, with": "the method's F1 without that parser, and with it"}
            page.table(experiments.robustness(experiment, rest, poorest), legend)
            if exports:
                page.keep(experiments.each_dropped(experiment, {poorest: rest}))

    def outputs(self) -> None:
        page, note = self.page, "Switchers keep whole parses; the others may build new productions."
        page.section("What the methods output", note, is_folded=True)
        legend = {"each parser": "the share of sentences that got its tree; parsers that agree split it"}
        page.table(experiments.switcher_usage(self.experiment), legend)
        page.table(experiments.novelty(self.experiment), {"%": "of the productions in the method's trees"})

    def isolated(self) -> None:
        page, note = (
            self.page,
            "A bracket that one parser alone has is worth keeping only above 50% precision.",
        )
        page.section("Isolated brackets", note, is_folded=True)
        for table in diagnostics.isolated_precision(self.experiment.truth):
            page.table(
                table,
                {"count": "brackets that no other parser has", "%": "the share of those that are right"},
            )
            if table.header[0] != "label":
                page.plot(plots.curves(table, "precision", slice(2, None, 2)))


def _experiment(
    test: Data, development: Data | None, conventions: Conventions, groups: Groups | None
) -> Experiment:
    X, y = development or ((), ())
    if development and parsers_of(X) != parsers_of(test[0]):
        raise RankcomboError(
            f"--fit-on has the parsers {', '.join(parsers_of(X))}, but the report is on "
            f"{', '.join(parsers_of(test[0]))}. Give each parser's two files the same name."
        )
    whole = charted([*test[0], *X], [*test[1], *y], conventions)[1]
    assert whole is not None
    scored, seen = np.split(np.arange(len(whole.batch)), [len(test[0])])
    folds = [] if development else make_folds(len(scored), 2, groups)
    return Experiment(whole, folds or [(seen, scored)])


def build_report(
    test: Data,
    conventions: Conventions,
    commands: Commands,
    steps: Sequence[Any] = (),
    development: Data | None = None,
    groups: Groups | None = None,
    exports: bool = False,
) -> Page:
    """Build the page. ``steps`` are a user's model's. With ``exports``, also keep the tables that are not shown."""
    experiment = _experiment(test, development, conventions, groups)
    training, model, selector, fewer = experiment.training, None, None, None
    if steps:
        model = Run(experiment.truth, list(iter_choices(Model(steps[-1], steps[:-1]), test[0])))
    standings, parsers = Standings(experiment, model, groups), len(experiment.parsers)
    if parsers > 1 and experiment.can_fit and len(training.batch) > 1:
        selector = SelectParsers(min(parsers, limits.REPORTED_PANEL))
        selector._learn(training.batch, training, None if development else groups)
        fewer = advice.fewer_parsers(selector.curve_, standings, experiment, commands)

    page = Page(
        "rankcombo report",
        f"{len(test[0]):,} sentence{'s' * (len(test[0]) > 1)}, {parsers} parser{'s' * (parsers > 1)}.",
    )
    page.lead = macros("page").answer(
        answer.in_sentences(standings), advice.next_step(standings, experiment, commands)
    )
    page.footer = standings.entries[standings.combination]["signature"]
    fitted = (
        f"on the {len(training.batch):,} sentences of the development set."
        if development
        else f"on one half of the {'documents' if groups else 'sentences'} and scored on the other, both ways round."
    )
    fitted = f"fitted {fitted}" if experiment.can_fit else "left out, as too few sentences have parses."
    caveat = " Your model's score is honest only if it was not fitted on these sentences." * bool(model)
    report = _Report(page, experiment, standings, commands)
    report.scores(f"The consensus sees no gold trees. A method that learns from them is {fitted}{caveat}")
    report.odd_trees()
    report.errors()
    if selector:
        report.panel(selector, "the development set" if development else "these sentences", fewer)
    report.disputed()
    report.error_examples()
    report.labels()
    report.tests()
    report.confidence()
    report.bounds()
    report.ablations(exports)
    report.outputs()
    report.isolated()
    return page
