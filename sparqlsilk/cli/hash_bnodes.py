"""`sparqlsilk hash-bnodes`"""

from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted, reported
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import description_options, graph_options, summary_options

_REASONS = {
    "under_described": "under-described",
    "empty": "empty",
    "in_cycles": "in cycles",
    "above_others": "above such nodes",
}


@click.command("hash-bnodes", short_help="Give equal blank nodes one IRI.")
@click.argument("data", metavar="[FILE]", required=False)
@click.option("--graph", metavar="IRI", help="Rewrite this named graph, in place unless --into is given.")
@click.option("--base", metavar="IRI", help="What the new IRIs start with.  [default: urn:bnode:sha1:]")
@description_options
@click.option("--unique", is_flag=True, help="Give each node that is not hashed an IRI of its own.")
@click.option("--dry-run", is_flag=True, help="Only report how many nodes would merge.")
@graph_options
@summary_options
@reports_failures
def hash_bnodes(report_file: str | None, quiet: bool, **options: Any) -> None:
    """Rewrite blank nodes to IRIs made from their descriptions, in FILE or in a graph of a store."""
    report = reported(sparqlsilk.hash_bnodes, "Hashing blank nodes", options, report_file, quiet)
    if report.shared:
        say(f"warning: other graphs use {counted(report.shared, 'rewritten node')} too, and keep the blank node")
    if quiet:
        return
    would = "would be " if options["dry_run"] else ""
    say(f"{counted(report.blank_nodes, 'blank node')} found")
    say(f"{report.hashed:,} {would}hashed to {counted(report.iris, 'IRI')}: {report.merged:,} {would}merged away")
    if left := [f"{count:,} {words}" for name, words in _REASONS.items() if (count := getattr(report, name))]:
        say(f"{', '.join(left)}: {would}{'given unique IRIs' if options['unique'] else 'left blank'}")
