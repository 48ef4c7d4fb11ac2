"""`sparqlsilk reconcile`"""

from collections import Counter
from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted, quoted, reported, some
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import graph_options, summary_options


@click.command(short_help="Map a property's values to the concepts of a code list.")
@click.argument("data", metavar="[FILE]", required=False)
@click.option("--graph", metavar="IRI", help="Read this named graph.")
@click.option("--property", metavar="IRI", required=True, help="The property whose literals are mapped.")
@click.option("--codes", metavar="FILE", help="The SKOS code list, if it is not in the data.")
@click.option("--codes-graph", metavar="IRI", help="The named graph of the code list.")
@click.option("--scheme", metavar="IRI", help="Use only the concepts of this scheme.")
@click.option("--threshold", type=float, help="The largest share of edits in a fuzzy match.  [default: 0.2]")
@click.option("--dry-run", is_flag=True, help="Only report the matches.")
@graph_options
@summary_options
@reports_failures
def reconcile(report_file: str | None, quiet: bool, **options: Any) -> None:
    """Copy FILE or a graph of a store, with SKOS concepts in the place of one property's values."""
    values = reported(sparqlsilk.reconcile, "Reconciling", options, report_file, quiet).values
    open_values = sorted((match for match in values if len(match.concepts) != 1), key=lambda match: -match.uses)
    some([" ".join([f"{quoted(m.value)} ({counted(m.uses, 'use')}) is {m.status}", *m.concepts]) for m in open_values])
    some(
        [
            f"{quoted(m.value)} is taken as a typo for <{m.concepts[0]}>"
            for m in values
            if m.status == "fuzzy" and m.edits
        ]
    )
    if not values:
        say(f"warning: nothing has a literal for {options['property']}")
    elif not quiet:
        counts = sorted(Counter(match.status for match in values).items())
        say(f"{counted(len(values), 'value')}: {', '.join(f'{count:,} {status}' for status, count in counts)}")
