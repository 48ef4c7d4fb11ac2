"""`sparqlsilk validate`"""

import sys
from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted, reported
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import schema_options


@click.command(short_help="Check data against a LinkML schema and Datalog rules.")
@click.argument("data", required=False)
@schema_options
@click.option(
    "-o", "--output", metavar="FILE", help="Write the results to a .tsv, .csv, .yaml, .json or .ttl (SHACL) file."
)
@click.option(
    "-f",
    "--format",
    type=click.Choice(["table", "tsv", "csv", "yaml", "json", "shacl"]),
    help="The format of the results.  [default: by the extension, or table]",
)
@reports_failures
def validate(quiet: bool, **options: Any) -> None:
    """Check DATA, or --graph, together with all that follows from it. Violations give the exit status 1.

    DATA is LinkML instance data in YAML, JSON or TSV, or any RDF file.
    """
    found = reported(sparqlsilk.validate, "Validating", options, None, quiet, lambda found: {})
    if options["output"] is None:
        click.echo(found.text(options["format"] or "table").encode(), nl=False)
    for warning in found.warnings:
        say(f"warning: {warning}")
    errors = sum(result.severity == "ERROR" for result in found.results)
    if not quiet:
        say(f"Found {counted(errors, 'violation')} and {counted(len(found.results) - errors, 'warning')}")
    sys.exit(0 if found.is_valid else 1)
