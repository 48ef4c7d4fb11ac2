"""`sparqlsilk doctor`"""

from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted, reported
from sparqlsilk.cli.failures import printable, reports_failures
from sparqlsilk.cli.options import endpoint_options


@click.command(short_help="Say what an endpoint is, and what it offers.")
@click.option("--endpoint", metavar="URL", required=True, help="The SPARQL endpoint to examine.")
@endpoint_options
@click.option("--report", "report_file", metavar="FILE.json", help="Write the findings as JSON.")
@reports_failures
def doctor(report_file: str | None, **options: Any) -> None:
    """Report the kind of store, its row cap, whether it takes updates, and what will run inside it.

    Nothing in the store is changed.
    """
    from sparqlsilk.stores.health import ROWS_ASKED_FOR

    found = reported(sparqlsilk.doctor, "Examining the endpoint", options, report_file, quiet=False)
    cap = f"none up to {ROWS_ASKED_FOR - 1:,} rows" if found.row_cap is None else f"{found.row_cap:,} rows"
    lines = {
        "Endpoint": found.endpoint,
        "Store": found.kind + (f" ({found.server})" if found.server else ""),
        "Queries": f"by {found.method}, answered in {found.result_format}",
        "Row cap": cap + ("; larger results are read in pages" if found.row_cap else ""),
        "Updates": f"yes, at {found.update_endpoint}" if found.takes_updates else f"no: {found.refusal}",
        "Pushed down": "; ".join(found.pushed_down),
    }
    if found.abandoned_scratch_graphs or found.other_scratch_graphs:
        abandoned = f"{counted(found.abandoned_scratch_graphs, 'graph')} of ended runs, which the next write drops"
        lines["Scratch"] = f"{abandoned}; {found.other_scratch_graphs:,} of runs that may be going on"
    click.echo(printable("\n".join(f"{name:<12} {text}" for name, text in lines.items())))
