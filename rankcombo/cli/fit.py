from __future__ import annotations

from typing import Any

import click

from rankcombo.cli import combining, options
from rankcombo.cli.earlier import earlier_model, ready_to_go_on
from rankcombo.cli.reading import Reading, read_groups, reading_options
from rankcombo.cli.treebank import Treebank, treebank_options
from rankcombo.io.lockstep import sentences_in
from rankcombo.io.names import name_paths
from rankcombo.io.read import read_with_gold, with_other_sentences
from rankcombo.persistence.registry import make, shown_name
from rankcombo.utils.output import check_output
from rankcombo.utils.state import configure


@click.command()
@click.option("--gold", help="Gold trees: a file, or a folder of them. With --answers they may be left out.")
@options.partial_gold
@click.option(
    "--method",
    cls=options.MethodOption,
    help="Default: auto; stack with --neural; consensus with --answers or --accuracy; with --from, the model's own.",
)
@click.option(
    "--from",
    "earlier",
    metavar="MODEL",
    help="Go on from this model file or pretrained model, which is left unchanged.",
)
@options.trusted
@options.settings
@combining.answers
@combining.accuracies
@options.notes
@click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
@options.groups
@click.option(
    "--keep", type=click.IntRange(1), metavar="N", help="Use only the N parsers that do best together."
)
@click.option(
    "--check-gold/--no-check-gold",
    default=True,
    help="Whether to stop if a parser was trained on the gold trees, or names a phrase differently.",
)
@options.neural
@click.option(
    "--extra-gold",
    multiple=True,
    metavar="TREEBANK",
    help="With --neural: more gold trees, with no parser output, such as the parsers' training set.",
)
@options.jobs
@reading_options
@treebank_options
@options.parses
def fit(
    gold: str | None,
    partial_gold: bool,
    method: str | None,
    earlier: str | None,
    trusted: bool,
    settings: dict[str, Any],
    answers: tuple[str, ...],
    accuracies: dict[str, float],
    notes: dict[str, str],
    output: str,
    groups: str | None,
    keep: int | None,
    check_gold: bool,
    neural: dict[str, Any] | None,
    extra_gold: tuple[str, ...],
    jobs: int | None,
    parses: tuple[str, ...],
    reading: Reading,
    treebank: Treebank,
) -> None:
    """Learn from parsers' output and gold trees or answers, and save a model."""
    from sklearn.utils.validation import has_fit_parameter

    from rankcombo.persistence.files import save

    check_output(output, [gold, groups, earlier, *answers, *extra_gold, *name_paths(parses).values()])
    if (neural and method not in (None, "stack")) or (extra_gold and not neural):
        raise click.UsageError("--extra-gold goes with --neural, and --neural with the method stack.")
    settings |= {"accuracies": accuracies} if accuracies else {}
    selector = None
    if earlier:
        selector, estimator = earlier_model(earlier, trusted, method, bool(neural))
        method = shown_name(estimator)
    else:
        method = method or ("stack" if neural else "consensus" if answers or accuracies else "auto")
    if (accuracies or (answers and not earlier)) and method != "consensus":
        raise click.UsageError(
            f"only the consensus learns from --accuracy, or from --answers without --from. For {method}, give "
            "answers to combine."
        )
    if gold is None and (partial_gold or keep or not (method == "consensus" or answers)):
        raise click.UsageError("Missing option '--gold'. Give gold trees, or --answers from review.")
    if earlier:
        estimator = ready_to_go_on(estimator, options.for_scorer(settings))
    elif neural:  # its networks train side by side unless --jobs says otherwise
        scorer = make("span-scorer", **neural, n_jobs=jobs or -1)
        estimator = configure(make(method, scorers=[scorer]), options.for_scorer(settings))
    else:
        estimator = make(method, **settings)
    estimator = treebank.apply(estimator)
    unchecked = {} if check_gold else {"check_gold": False}
    parallel = {"n_jobs": jobs} if jobs else {}
    validates = has_fit_parameter(estimator, "groups")
    if groups and not (validates or keep):
        raise click.UsageError(
            "--groups is for --keep and the methods that cross-validate: auto, stack and maxent."
        )
    documents_of, documents = read_groups(groups), None
    more: dict[str, Any] = {"answers": combining.read_answers(answers)} if answers else {}
    if gold is None:
        X, y = list(sentences_in(reading.panel(parses))), None
    else:
        match = reading.with_gold(reading.gold(gold), parses, partial_gold)
        match.others = {} if answers else None  # the answers may be about sentences that have no gold tree
        X, y = read_with_gold(match, estimator._needs().conventions)
        documents = documents_of(match, len(y))
    if keep:
        selector = make("select-parsers", k=keep, n_jobs=jobs, conventions=estimator.conventions, **unchecked)
        selector.fit(X, y, documents)
        click.echo(selector._summary().advice, err=True)
        if accuracies:
            estimator.accuracies = {
                x: f1 for x, f1 in accuracies.items() if x not in selector.dropped_parsers_
            } or None
    if gold is not None:
        X, y, documents = with_other_sentences(match, X, y, documents)
    X = selector.transform(X) if selector else X
    more |= {"groups": documents} if groups and validates else {}
    if extra_gold:
        more["extra_trees"] = reading.treebanks(extra_gold, estimator._needs().conventions)
    estimator.set_params(**parallel, **unchecked).fit(X, y, **more)
    vars(estimator).pop("check_gold", None)  # it was meant for these trees
    model = estimator.set_params(**dict.fromkeys(parallel), **({"warm_start": False} if earlier else {}))
    if selector:
        from sklearn.pipeline import Pipeline

        vars(selector).pop("check_gold", None)
        model = Pipeline([("select", selector.set_params(n_jobs=None)), ("combine", estimator)])
    save(model, output, notes=notes)
    count = len(X) if y is None else sum(tree is not None for tree in y)
    source = f"{count:,} sentence{'s' * (count != 1)} from {', '.join(estimator.parsers_)}"
    click.echo(f"Fitted {method} on {source}{', with the answers' * bool(answers)}.", err=True)
    if advice := (summary := estimator._summary()).advice or summary.doubt:
        click.echo(advice, err=True)
    if earlier:
        click.echo(estimator.lineage_.in_words(), err=True)
