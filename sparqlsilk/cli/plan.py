"""`sparqlsilk plan`"""

from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import link_arguments, link_options


@click.command(short_help="Show what runs where, with the SPARQL.")
@click.argument("spec")
@link_options
@reports_failures
def plan(spec: str, **options: Any) -> None:
    """Show what `link` would run where for SPEC, with the SPARQL.

    No data is read and nothing is written. Only --endpoint is contacted, to learn what kind of store it is.
    """
    parsed = sparqlsilk.read_spec(spec, options["dialect"])
    for warning in parsed.warnings:
        say(f"warning: {warning}")
    click.echo(sparqlsilk.plan(parsed, **link_arguments(options)))
