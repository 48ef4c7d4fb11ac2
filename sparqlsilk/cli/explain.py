"""`sparqlsilk explain`"""

from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import progress_display
from sparqlsilk.cli.failures import printable, reports_failures, say
from sparqlsilk.cli.options import reading_options, with_password


@click.command(short_help="Show why a pair is a link, or why not.")
@click.argument("spec")
@click.argument("source_iri")
@click.argument("target_iri")
@reading_options
@reports_failures
def explain(spec: str, source_iri: str, target_iri: str, **options: Any) -> None:
    """Show what each node of SPEC's rule gives for one pair, and the verdict.

    An IRI may be written with one of the spec's prefixes. Nothing is written.
    """
    parsed, arguments = sparqlsilk.read_spec(spec, options["dialect"]), with_password(options)
    for warning in parsed.warnings:
        say(f"warning: {warning}")
    with progress_display(quiet=False) as progress:
        progress("read", None)
        explanations = sparqlsilk.explain(parsed, source_iri, target_iri, **arguments)
    click.echo(printable("\n\n".join(map(str, explanations))))
