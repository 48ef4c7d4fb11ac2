"""`sparqlsilk upgrade`"""

from pathlib import Path
from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import dialect_option


@click.command(short_help="Rewrite a spec for today's Silk.")
@click.argument("spec")
@click.option("-o", "--output", metavar="FILE", help="Write the new spec to this file, and not to stdout.")
@dialect_option
@reports_failures
def upgrade(spec: str, output: str | None, dialect: Any) -> None:
    """Rewrite SPEC in the dialect of Silk 3, and say where its meaning cannot be kept exactly.

    SPEC itself is never changed. Its comments are not carried over.
    """
    from sparqlsilk.links.files import PendingFile, check_not_read

    target = None if output in (None, "-") else Path(output or "")
    check_not_read(target, spec)
    upgraded = sparqlsilk.upgrade(spec, dialect=dialect, folder=target and target.parent)
    if target:
        with PendingFile(target) as pending:
            pending.write([upgraded.text])
            pending.commit()
    else:
        click.echo(upgraded.text.encode(), nl=False)
    for note in upgraded.notes:
        say(f"warning: {note}")
    differences = f"is not exactly the same in {counted(len(upgraded.notes), 'place')}"
    say(f"Upgraded from the {upgraded.dialect} dialect. The meaning {differences if upgraded.notes else 'is kept'}.")
