"""The HTML report: which tables, plots and trees it shows, and in what order."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from rankcombo.base.confidence import DIGITS, sentence_confidences
from rankcombo.base.predicting import iter_choices
from rankcombo.chart.truth import Truth, charted, f_score
from rankcombo.decode.choice import Choice
from rankcombo.io.sentence import Sentence
from rankcombo.metrics.parseval import score_systems
from rankcombo.metrics.summary import RESAMPLES, add_significance, breakdown_table, entry_of, main_table
from rankcombo.pages import plots
from rankcombo.pages.drawing import side_by_side
from rankcombo.pages.page import Page
from rankcombo.report import diagnostics, experiments
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, labels_of
from rankcombo.utils.progress import progress
from rankcombo.utils.tables import Table

_STEPS = 10  # thresholds of confidence
_DISPUTED = 5  # sentences drawn
_LONGEST_DRAWN = 18  # tokens; longer trees do not fit side by side


def _coverage(truth: Truth, choices: Sequence[Choice]) -> Table:
    """What ``--min-confidence`` keeps, at the thresholds that keep each tenth; equal confidences stay together."""
    confidence = np.concatenate([sentence_confidences(choice) for choice in choices])
    parsed = np.concatenate([choice.batch.answered.any(axis=1) for choice in choices])
    ends = np.cumsum([len(choice.batch) for choice in choices])
    parts = (truth.take(np.arange(end - len(choice.batch), end)) for choice, end in zip(choices, ends))
    counts = np.concatenate(
        [part.on(choice.batch).counts(choice.chosen) for part, choice in zip(parts, choices)]
    )
    ranked, rows = np.sort(confidence[parsed]), []
    for threshold in np.unique(ranked[np.arange(_STEPS) * len(ranked) // _STEPS])[::-1]:
        kept = parsed & (confidence >= threshold)
        f1 = 100 * float(f_score(*counts[kept].sum(axis=0)))
        rows.append([round(100 * kept.mean()), f1, int(kept.sum()), f"{threshold:.{DIGITS}f}"])
    return Table("F1 of the surest sentences", ["% kept", "F1", "sentences", "min-confidence"], rows)


def _disputed(truth: Truth) -> list[int]:
    batch = truth.batch
    share = (batch.votes * batch.shares()[batch.bracket_sentence]).sum(axis=1)
    dispute = batch.by_sentence(share * (1 - share))
    too_long = np.array([tree.length > _LONGEST_DRAWN for tree in truth.trees])
    return np.lexsort((-dispute, too_long, dispute < 1e-9))[:_DISPUTED].tolist()


def build_report(
    X: Sequence[Sentence], y: Sequence[Forest], conventions: Conventions, model: Any = None
) -> Page:
    batch, truth = charted(X, y, conventions)
    assert truth is not None
    halves, clean = experiments.Halves(truth), labels_of(conventions).clean
    parsers = [batch.parsers[i] for i in np.argsort(-truth.parser_scores(), kind="stable")]
    trees = {name: [clean(x.answers[name][0]) if x.answers[name] else None for x in X] for name in parsers}
    choices = {
        f"{method} (method)" if method in trees else method: halves.choices(method)
        for method in progress(halves.methods(), "methods", " methods")
    }
    if model is not None:
        choices["your model"] = list(iter_choices(model, X))
    trees |= {name: [tree for choice in parts for tree in choice.trees()] for name, parts in choices.items()}
    results = score_systems(y, trees, conventions)
    entries = [{"name": name} | entry_of(result.score) for name, result in zip(trees, results)]
    add_significance(entries, [result.pairs for result in results], RESAMPLES, results)
    best = max(entries[len(parsers) :], key=lambda entry: (entry["name"] == "your model", entry["f1"]))

    page = Page(
        "rankcombo report", f"{len(X):,} sentences, {len(parsers)} parsers. {entries[0]['signature']}"
    )
    page.section(
        "Parsers and methods",
        f"Each is tested against {parsers[0]}, the best parser. A method that learns from gold trees is fitted on "
        "one half of the sentences and scored on the other, both ways round."
        + (" Your model's score is honest only if it was not fitted on these sentences." if model else ""),
    )
    page.plot(plots.intervals(entries, len(parsers)))
    page.table(main_table(entries, "Scores", ("precision", "recall", "f1", "failed")))

    page.section("Strength by label", "F1; in each row, the darker the better.")
    shown = [*entries[: len(parsers)], best]
    page.table(breakdown_table(shown, "by_label", "F1 by label"), heat_from=2)
    page.table(breakdown_table(shown, "by_length", "F1 by sentence length"), heat_from=2)

    page.section("What each parser adds", "A gain near zero means that the panel can do without that parser.")
    for table in experiments.ablations(halves):
        page.table(table)
    page.table(lengths := experiments.list_lengths(halves))
    page.plot(plots.curves(lengths, "F1"))

    page.section("Upper bounds", "An oracle chooses with the gold tree in hand.")
    page.table(diagnostics.oracles(truth))

    with_confidence = choices.get("your model", [])
    rated = (
        bool(with_confidence)
        and with_confidence[0].confidence is not None
        and with_confidence[0].batch.conventions == conventions
    )
    page.section(
        "Confidence",
        f"What combine --min-confidence keeps, with {'your model' if rated else 'no model (the consensus)'}.",
    )
    page.table(coverage := _coverage(truth, with_confidence if rated else halves.choices("consensus")))
    page.plot(plots.curves(coverage, "F1", slice(1, 2)))

    page.section(
        "What the methods output", "Switchers keep whole parses; the others may build new productions."
    )
    page.table(experiments.switcher_usage(halves))
    page.table(experiments.novelty(halves))

    page.section(
        "Isolated brackets", "A bracket that one parser alone has is worth keeping only above 50% precision."
    )
    for table in diagnostics.isolated_precision(truth):
        page.table(table)
        if table.header[0] != "label":
            page.plot(plots.curves(table, "precision", slice(2, None, 2)))

    page.section(
        "The most disputed sentences",
        "Red phrases are not in the gold tree. Orange phrases of the gold tree are missed by some parser. "
        f"Sentences of up to {_LONGEST_DRAWN} tokens come first.",
    )
    for i in _disputed(truth):
        page.add(f"<h3 class='wide'>Sentence {i + 1}: {escape(' '.join(y[i].words))}</h3>")
        page.add(side_by_side(y[i], {name: trees[name][i] for name in [best["name"], *parsers]}, conventions))
    return page
