"""The options of long runs, and writing their results."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from rankcombo.cli.options import Handler, jobs
from rankcombo.utils import progress
from rankcombo.utils.errors import Incidents, WorkLost
from rankcombo.utils.output import is_replaceable, text_output

if TYPE_CHECKING:
    from rankcombo.utils.runner import Runner
    from rankcombo.utils.shards import ShardResult


def write_results(
    results: Iterable[ShardResult], output: str | None, confidence: str | None, incidents: Incidents
) -> None:
    with text_output(output) as trees, text_output(confidence or os.devnull) as confidences:
        for result in progress.weighed(results, "writing", lambda result: result.sentences):
            for lines, figures, _ in result.results:
                trees.write(lines)
                confidences.write(figures)
            for path, stream in (output, trees), (confidence, confidences):
                if not is_replaceable(path):  # a reader may be waiting
                    stream.flush()
            incidents.update(result.incidents)
        trees.flush()  # before the confidences replace their file


@dataclass
class Running:
    jobs: int | None
    scheduler: str | None
    shards: str | None

    @property
    def is_split(self) -> bool:
        return bool(self.scheduler or self.shards or self.jobs not in (None, 1))

    def run(
        self,
        job: Callable[[Runner], Iterable[ShardResult]],
        output: str | None,
        confidence: str | None,
        incidents: Incidents,
    ) -> None:
        from rankcombo.utils.runner import Runner

        folder = self.shards or (f"{output}.shards" if self.scheduler and is_replaceable(output) else None)
        try:
            with ExitStack() as stack:
                runner = Runner(self.jobs, folder)
                if self.scheduler:
                    from rankcombo.utils.cluster import connected

                    runner.cluster = stack.enter_context(connected(self.scheduler))
                write_results(job(runner), output, confidence, incidents)
        except (KeyboardInterrupt, WorkLost) as error:
            if folder:
                error.add_note(f"To resume, run the same command again: it skips the shards in {folder}.")
            elif self.scheduler or isinstance(error, WorkLost):
                error.add_note(
                    "Run the command again; with --shards FOLDER, a run can resume where it stopped."
                )
            raise
        runner.clear()


def running(command: Handler) -> Handler:
    @jobs
    @click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    @click.option(
        "--shards",
        metavar="FOLDER",
        help="Keep finished shards there until the end, so that a rerun skips them. With --scheduler: OUTPUT.shards.",
    )
    @wraps(command)
    def wrapper(jobs: int | None, scheduler: str | None, shards: str | None, **rest: Any) -> None:
        command(running=Running(jobs, scheduler, shards), **rest)

    return wrapper
