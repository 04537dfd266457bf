"""The ``rankcombo`` command. Each subcommand imports what is slow to load only when it runs."""

from __future__ import annotations

import os
import sys
import warnings
from typing import Any

import click

from rankcombo.cli.audit import audit
from rankcombo.cli.combine import combine
from rankcombo.cli.explain import explain
from rankcombo.cli.fit import fit
from rankcombo.cli.inspect import inspect
from rankcombo.cli.mend import mend
from rankcombo.cli.parse import parse
from rankcombo.cli.report import report
from rankcombo.cli.review import review
from rankcombo.cli.score import score
from rankcombo.cli.train_parser import train_parser
from rankcombo.utils import interrupts, progress
from rankcombo.utils.errors import RankcomboError, RankcomboWarning
from rankcombo.utils.version import __version__


def _stop(message: str | None, status: int) -> None:
    if message:
        click.echo(message, err=True)
    # Whatever is still buffered cannot be written either, and Python would say so on its way out.
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)


def _with_notes(message: str, error: BaseException) -> str:
    return " ".join([message, *getattr(error, "__notes__", ())])


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


class Command(click.Group):
    """Turns everything that is not a bug into a line on standard error and an exit status."""

    def invoke(self, ctx: click.Context) -> None:
        progress.enabled = sys.stderr.isatty()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", RankcomboWarning)
                warnings.filterwarnings("ignore", "A worker stopped")  # joblib renews a worker that has grown
                warnings.showwarning = _show_warning
                super().invoke(ctx)
        except RankcomboError as error:
            _stop(_with_notes(f"Error: {error}", error), 1)
        except BrokenPipeError:
            _stop(None, 141)
        except KeyboardInterrupt as error:
            _stop(_with_notes("Interrupted.", error), interrupts.STATUS)
        except OSError as error:
            what = f"{error.filename or 'the output'}: {error.strerror or error}"
            _stop(f"Error: {what}. Check the path and the free space; any earlier output is unchanged.", 1)
        except MemoryError:
            _stop("Error: out of memory. Use fewer sentences or shorter lists.", 1)


@click.group(
    cls=Command,
    commands=[fit, combine, review, explain, score, report, audit, mend, inspect, train_parser, parse],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="rankcombo")
def main() -> None:
    """Combine the output of several constituency parsers into better trees.

    Each of PARSES is FILE or NAME=FILE; - is standard input. Formats and compression are detected.
    """
