"""`sparqlsilk sample`"""

from pathlib import Path
from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import reading_options, with_password


@click.command(short_help="Draw links at random, for a person to check.")
@click.argument("spec")
@click.argument("links", required=False)
@click.option(
    "-o", "--output", metavar="FILE.csv", help="Write the sheet to this .csv or .tsv file, and not to stdout."
)
@click.option("-n", "--size", type=click.IntRange(min=1), default=200, show_default=True, help="How many links.")
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="The same seed draws the same.")
@reading_options
@reports_failures
def sample(**options: Any) -> None:
    """Write a sheet of random links, with the values that SPEC compares side by side.

    They are drawn from LINKS, or else from a run of SPEC. Write yes or no into the verdict column, and give the
    sheet to `evaluate` or `learn`.
    """
    from sparqlsilk.links.labels import sheet_text

    sheet = sparqlsilk.sample(**with_password(options))
    if options["output"] is None:
        click.echo(sheet_text(sheet, Path("stdout.csv")).encode(), nl=False)
    else:
        say(f"Wrote {counted(len(sheet), 'link')} to {options['output']}; write yes or no into its verdict column")
