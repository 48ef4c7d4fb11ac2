"""`sparqlsilk hash-bnodes`"""

import json
from dataclasses import asdict
from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted, progress_display, report_writer
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import store_options, summary_options, with_password

_REASONS = {
    "under_described": "under-described",
    "empty": "empty",
    "in_cycles": "in cycles",
    "above_others": "above such nodes",
}


@click.command("hash-bnodes", short_help="Give equal blank nodes one IRI.")
@click.argument("data", metavar="[FILE]", required=False)
@click.option("-o", "--output", metavar="FILE", help="Write FILE's result to this .nt, .ttl or .rdf file.")
@store_options
@click.option("--graph", metavar="IRI", help="Rewrite this named graph in place.")
@click.option("--into", metavar="IRI", help="Leave --graph as it is, and add the result to this graph.")
@click.option("--replace", is_flag=True, help="Also remove everything else from --into.")
@click.option("--base", metavar="IRI", help="What the new IRIs start with.  [default: urn:bnode:sha1:]")
@click.option("--class", "classes", metavar="IRI", multiple=True, help="Hash only nodes of one of these classes.")
@click.option("--require", metavar="PROPERTY", multiple=True, help="Hash only nodes that have all these properties.")
@click.option("--unique", is_flag=True, help="Give each node that is not hashed an IRI of its own.")
@click.option("--dry-run", is_flag=True, help="Only report how many nodes would merge.")
@summary_options
@reports_failures
def hash_bnodes(report_file: str | None, quiet: bool, **options: Any) -> None:
    """Rewrite blank nodes to IRIs made from their descriptions, in FILE or in a graph of a store."""
    arguments = {name: value for name, value in with_password(options).items() if value is not None}
    with report_writer(report_file) as write_report:
        with progress_display(quiet) as progress:
            progress("hash", None)
            report = sparqlsilk.hash_bnodes(**arguments)
        write_report(json.dumps(asdict(report), indent=2) + "\n")
    if report.shared:
        say(f"warning: other graphs use {counted(report.shared, 'rewritten node')} too, and keep the blank node")
    if quiet:
        return
    would = "would be " if options["dry_run"] else ""
    say(f"{counted(report.blank_nodes, 'blank node')} found")
    say(f"{report.hashed:,} {would}hashed to {counted(report.iris, 'IRI')}: {report.merged:,} {would}merged away")
    if left := [f"{count:,} {words}" for name, words in _REASONS.items() if (count := getattr(report, name))]:
        say(f"{', '.join(left)}: {would}{'given unique IRIs' if options['unique'] else 'left blank'}")
