"""Progress and summaries, on stderr."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from sparqlsilk.cli.failures import say
from sparqlsilk.cli.options import with_password
from sparqlsilk.errors import InputError

if TYPE_CHECKING:
    from sparqlsilk.linker.report import Progress, Report, SideReport
    from sparqlsilk.links.linkset import LinkSet

T = TypeVar("T")
_MOST_WARNINGS = 10
_ACTIVITIES = {
    "plan": "Planning",
    "load": "Loading",
    "read": "Reading entities",
    "transform": "Transforming values",
    "match": "Scoring pairs",
    "select": "Sorting links",
    "join": "Joining keys in the store",
    "write": "Writing links",
}


@contextmanager
def progress_display(quiet: bool) -> Iterator["Progress"]:
    if quiet or not sys.stderr.isatty():
        yield lambda stage, share: None
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.SpinnerColumn(), "{task.description}", progress.BarColumn(), progress.TaskProgressColumn())
    with progress.Progress(*columns, progress.TimeElapsedColumn(), console=Console(stderr=True), transient=True) as bar:

        def show(stage: str, share: float | None) -> None:
            if share is None:
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(_ACTIVITIES.get(stage, stage), total=None)
            else:
                bar.update(bar.task_ids[0], total=1, completed=share)

        yield show


@contextmanager
def report_writer(file: str | None, extensions: tuple[str, ...] = (".json",)) -> Iterator[Callable[[str], None]]:
    """Checks the file of --report before the work, and gives the function that writes it."""
    from sparqlsilk.links.files import PendingFile

    if file is None:
        yield lambda text: None
        return
    if not file.lower().endswith(extensions):
        raise InputError(f"a report's name must end in {' or '.join(extensions)}", file)
    with PendingFile(Path(file)) as pending:
        yield lambda text: pending.write([text])
        pending.commit()


def reported(
    function: Callable[..., T],
    activity: str,
    options: dict[str, Any],
    report_file: str | None,
    quiet: bool,
    report_of: Callable[[T], Any] = lambda result: result,
) -> T:
    """Call the library with the options that were given, and write its report."""
    arguments = {name: value for name, value in with_password(options).items() if value is not None}
    with report_writer(report_file) as write_report:
        with progress_display(quiet) as progress:
            progress(activity, None)
            result = function(**arguments)
        report = report_of(result)
        write_report(
            json.dumps(report if isinstance(report, dict) else asdict(report), indent=2, ensure_ascii=False) + "\n"
        )
    return result


def print_links(links: "LinkSet") -> None:
    from sparqlsilk.links.triples import write_ntriples

    for piece in write_ntriples(links._pieces):
        click.echo(piece.encode(), nl=False)


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def some(warnings: list[str]) -> None:
    for warning in warnings[:_MOST_WARNINGS]:
        say(f"warning: {warning}")
    if len(warnings) > _MOST_WARNINGS:
        say(f"warning: and {len(warnings) - _MOST_WARNINGS:,} more like these; --report lists them")


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _side(side: "SideReport") -> str:
    fetched = "" if side.fetched == side.entities else f" ({side.fetched:,} fetched)"
    return f"{counted(side.entities, 'entity', 'entities')}{fetched} from {side.data}"


def summary(report: "Report") -> str:
    lines = []
    for interlink in report.interlinks:
        share = 100 * interlink.pairs_scored / max(interlink.pairs_possible, 1)
        lines += [
            f"Interlink {interlink.id} (Silk {report.dialect} dialect)",
            f"  Source  {_side(interlink.source)}",
            f"  Target  {_side(interlink.target)}",
            f"  Pairs   {interlink.pairs_scored:,} scored of {interlink.pairs_possible:,} possible ({share:.3g}%)",
            *(f"          {method}" for method in interlink.method),
            f"  Links   {interlink.links:,}",
        ]
    lines += [f"Wrote {counted(output.links, 'link')} to {output.destination}" for output in report.outputs]
    if report.pages_resumed:
        lines.append(f"Resumed with {counted(report.pages_resumed, 'page')} of an earlier run")
    stages = ", ".join(f"{stage} {spent:.2f}" for stage, spent in report.seconds.items() if stage != "total")
    return "\n".join([*lines, f"Took {report.seconds['total']:.2f} s ({stages})"])
