"""`sparqlsilk infer`"""

from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted, reported, some
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import schema_options


@click.command(short_help="Derive what follows from data by a LinkML schema and Datalog rules.")
@click.argument("data", required=False)
@schema_options
@click.option(
    "-o", "--output", metavar="FILE", help="Write RDF, or with .yaml, .json or .tsv a filled-in copy of DATA."
)
@click.option("--inferred-only", is_flag=True, help="Leave the asserted triples out of RDF.")
@click.option("--into", metavar="IRI", help="Add the inferred triples to this named graph.")
@click.option("--replace", is_flag=True, help="Also remove everything else from --into.")
@reports_failures
def infer(quiet: bool, **options: Any) -> None:
    """Infer from DATA, or from --graph, which is never changed. Without -o or --into, Turtle goes to stdout.

    DATA is LinkML instance data in YAML, JSON or TSV, or any RDF file.
    """
    found = reported(sparqlsilk.infer, "Inferring", options, None, quiet, lambda found: {})
    if found.text is not None:
        click.echo(found.text.encode(), nl=False)
    some(list(found.warnings))
    if not quiet:
        say(f"Inferred {counted(found.inferred, 'triple')}")
