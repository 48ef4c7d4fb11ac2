"""`sparqlsilk translate`"""

from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.failures import reports_failures, say


@click.command(short_help="Turn an EDOAL alignment into a spec.")
@click.argument("alignment")
@click.option("-o", "--output", metavar="SPEC", help="Write the spec to this file, and not to stdout.")
@click.option("--source", metavar="FILE|URL", help="The data of the alignment's first ontology.")
@click.option("--target", metavar="FILE|URL", help="The data of its second.")
@click.option(
    "--aggregate",
    type=click.Choice(["average", "max", "min"]),
    default="average",
    show_default=True,
    help="How the comparisons are combined.",
)
@click.option("--metric", default="levenshtein", show_default=True, help="The measure of every comparison.")
@click.option("--threshold", type=float, default=0.2, show_default=True, help="Its largest distance.")
@reports_failures
def translate(**options: Any) -> None:
    """Write a spec with a comparison for each pair of properties or paths in ALIGNMENT."""
    translation = sparqlsilk.translate(**options)
    if options["output"] is None:
        click.echo(translation.text.encode(), nl=False)
    for note in translation.notes:
        say(f"warning: {note}")
