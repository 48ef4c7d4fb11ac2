"""`sparqlsilk check`"""

import sys
from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted
from sparqlsilk.cli.failures import printable, reports_failures, say
from sparqlsilk.cli.options import dialect_option
from sparqlsilk.errors import InputError


@click.command(short_help="Read and lint specs, offline.")
@click.argument("specs", metavar="SPEC...", nargs=-1, required=True)
@dialect_option
@reports_failures
def check(specs: tuple[str, ...], dialect: Any) -> None:
    """Read and lint each SPEC. No data is read and no endpoint is contacted.

    The exit status is 0 if all can run, also with warnings, and 2 if one cannot.
    """
    refused = 0
    for file in specs:
        try:
            spec = sparqlsilk.check(file, dialect)
        except InputError as error:
            refused += 1
            say(f"error: {error}")
            continue
        for warning in spec.warnings:
            say(f"warning: {warning}")
        warnings = f", {counted(len(spec.warnings), 'warning')}" if spec.warnings else ""
        click.echo(printable(f"{file}: ok{warnings}. Dialect {spec.dialect}: {spec.clue}"))
    if len(specs) > 1:
        click.echo(f"{len(specs) - refused:,} of {len(specs):,} specs can run")
    if refused:
        sys.exit(InputError.exit_status)
