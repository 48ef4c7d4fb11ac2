"""`sparqlsilk link`"""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import progress_display, summary
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import link_arguments, link_options


@click.command(short_help="Run a link specification.")
@click.argument("spec")
@link_options
@click.option("--report", "report_file", metavar="FILE.json", help="Write the summary as JSON.")
@click.option("-q", "--quiet", is_flag=True, help="Print no progress and no summary.")
@reports_failures
def link(spec: str, report_file: str | None, quiet: bool, **options: Any) -> None:
    """Run the link specification SPEC.

    -o and --graph replace the spec's own outputs. With no output at all, the links go to stdout as N-Triples.
    """
    from sparqlsilk.linker.report import OutputReport
    from sparqlsilk.links.files import PendingFile
    from sparqlsilk.links.triples import write_ntriples

    if report_file is not None and not report_file.lower().endswith(".json"):
        raise sparqlsilk.InputError("a report's name must end in .json", report_file)
    arguments = link_arguments(options)
    with ExitStack() as stack:
        pending = stack.enter_context(PendingFile(Path(report_file))) if report_file else None
        with progress_display(quiet) as progress:
            links = sparqlsilk.link(spec, progress=progress, **arguments)
        report = links.report
        if options["output"] == "-" or not report.outputs:
            for piece in write_ntriples(links.frame):
                click.echo(piece.encode(), nl=False)
            report = replace(report, outputs=(*report.outputs, OutputReport("stdout", len(links))))
        if pending:
            pending.write([report.as_json()])
            pending.commit()
    for warning in report.warnings:
        say(f"warning: {warning}")
    if not quiet:
        say(summary(report))
