from __future__ import annotations

import click

from rankcombo.cli import options
from rankcombo.cli.combining import Combining, combining
from rankcombo.cli.reading import Reading, reading_options
from rankcombo.cli.text import TextInput, text_input
from rankcombo.cli.treebank import Treebank, treebank_options
from rankcombo.io.names import name_paths
from rankcombo.io.verdicts import as_json_list
from rankcombo.utils.output import check_output, text_output

_LISTED = 10  # questions, by default, in plain text


@click.command()
@combining
@click.option(
    "--top",
    type=click.IntRange(1),
    metavar="N",
    help="Questions to ask. Default: 10, or 100 with --json or -o.",
)
@click.option("--json", "as_json", is_flag=True, help="Print a list with an object for each question.")
@click.option("-o", "--output", metavar="REVIEW.html", help="Write a page on which to answer them.")
@text_input
@reading_options
@treebank_options
@options.parses
def review(
    combining: Combining,
    top: int | None,
    as_json: bool,
    output: str | None,
    text: TextInput,
    parses: tuple[str, ...],
    reading: Reading,
    treebank: Treebank,
) -> None:
    """List the questions whose answers would help most.

    Each is a stretch of a sentence with a few readings. Give the answers to combine, fit or review with --answers.
    With a parser as the model, the input is text.
    """
    from rankcombo.base.predicting import check_obeys
    from rankcombo.predict.rendering import as_bytes
    from rankcombo.review.questions import TOP, questions_on
    from rankcombo.review.showing import as_page, as_text
    from rankcombo.review.survey import Survey

    if as_json and output:
        raise click.UsageError("give either --json, which prints, or -o, which writes a page.")
    if output and output.lower().endswith(".json"):
        raise click.UsageError(f"-o writes a page. For JSON, give --json > {output}")
    check_output(output, [*combining.inputs, *name_paths(parses).values()])
    model, choices = combining.choices(parses, reading, treebank, text)
    check_obeys(model.method)
    if output:
        survey = Survey(record for records in combining.answer_files.values() for record in records)
        questions = questions_on(survey.passing(choices), top or TOP)
        shown = as_page(questions, survey).html()
    else:
        questions = questions_on(choices, top or (TOP if as_json else _LISTED))
        shown = as_json_list(question.record() for question in questions) if as_json else as_text(questions)
    with text_output(output) as stream:
        stream.write(as_bytes([shown]))
    if output:
        click.echo(f"Wrote {len(questions):,} questions. Open {output} in a browser.", err=True)
