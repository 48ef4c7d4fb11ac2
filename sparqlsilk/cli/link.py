"""`sparqlsilk link`"""

from dataclasses import replace
from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import print_links, progress_display, report_writer, summary
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import link_arguments, link_options, summary_options


def _page(spec: str, links: "sparqlsilk.LinkResult", arguments: dict[str, Any]) -> str:
    from sparqlsilk.linker.job import given_spec
    from sparqlsilk.linker.options import Options
    from sparqlsilk.linker.page import report_page

    return report_page(links, given_spec(spec, Options(**arguments)), sparqlsilk.plan(spec, **arguments))


@click.command(short_help="Run a link specification.")
@click.argument("spec")
@link_options
@summary_options
@reports_failures
def link(spec: str, report_file: str | None, quiet: bool, **options: Any) -> None:
    """Run the link specification SPEC.

    -o and --graph replace the spec's own outputs. With no output at all, the links go to stdout as N-Triples.
    --report FILE.html writes a page with the summary, the plan, a histogram and some links.
    """
    from sparqlsilk.linker.report import OutputReport

    arguments = link_arguments(options)
    with report_writer(report_file, (".json", ".html")) as write_report:
        with progress_display(quiet) as progress:
            links = sparqlsilk.link(spec, progress=progress, **arguments)
        report = links.report
        if options["output"] == "-" or not report.outputs:
            print_links(links)
            report = replace(report, outputs=(*report.outputs, OutputReport("stdout", len(links))))
        is_page = report_file and report_file.lower().endswith(".html")
        write_report(_page(spec, links, arguments) if is_page else report.as_json())
    for warning in report.warnings:
        say(f"warning: {warning}")
    if not quiet:
        say(summary(report))
