"""`sparqlsilk keys`"""

from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted, print_links, quoted, reported, some
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import description_options, graph_options, summary_options


@click.command(short_help="Link entities that share a key, or whose descriptions nest.")
@click.argument("data", metavar="[FILE]", required=False)
@click.option("--graph", metavar="IRI", help="Read this named graph.")
@click.option("--key", metavar="PATH[,PATH...]", multiple=True, help="A key; commas make it compound, \\ inbound.")
@click.option("--axioms", is_flag=True, help="Use the keys that the data declares in OWL.")
@click.option("-s", "--schema", metavar="FILE", help="Use the identifiers and unique_keys of this LinkML schema.")
@click.option("--subsets", is_flag=True, help="Link a description to the one that contains it.")
@description_options
@click.option("--min-pairs", type=int, metavar="N", help="The smallest description for --subsets.  [default: 3]")
@click.option("--max-group", type=int, metavar="N", help="Skip a value that more entities share.  [default: 20]")
@click.option("--mint", metavar="IRI", help="Link each entity to an IRI with this start, made from its key.")
@graph_options
@summary_options
@reports_failures
def keys(report_file: str | None, quiet: bool, **options: Any) -> None:
    """Find owl:sameAs links in FILE or in a graph of a store. Without -o or --into, they go to stdout."""
    result = reported(sparqlsilk.keys, "Linking by keys", options, report_file, quiet, lambda found: found.report)
    report = result.report
    if result.links is not None and options["output"] is None:
        print_links(result.links)
    for warning in report.warnings:
        say(f"warning: {warning}")
    some(
        [
            f"skipped {', '.join(map(quoted, v.values))}, which {v.entities:,} entities share for {v.key}"
            for v in report.skipped
        ]
    )
    some(
        [
            f"<{entity}> is contained in {len(found)} conflicting descriptions"
            for entity, found in report.ambiguous.items()
        ]
    )
    some([f"<{entity}> has no pair rare enough to look for" for entity in report.too_common])
    if not quiet:
        say(f"Found {counted(report.links, 'link')}")
