"""`sparqlsilk load`"""

from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted, progress_display
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import skip_option, store_options, with_password


@click.command(short_help="Put links or any RDF file into a named graph.")
@click.argument("file")
@store_options
@click.option("--graph", metavar="IRI", required=True, help="The named graph to add to.")
@click.option("--replace", is_flag=True, help="Also remove everything else from the graph.")
@skip_option
@click.option("-q", "--quiet", is_flag=True, help="Print no progress and no summary.")
@reports_failures
def load(file: str, quiet: bool, **options: Any) -> None:
    """Put FILE into a named graph of --endpoint or --store.

    FILE is RDF in any syntax, or links in a format that `link` writes. A malformed file changes nothing.
    """
    arguments = with_password(options)
    with progress_display(quiet) as progress:
        progress("load", None)
        triples = sparqlsilk.load(file, **arguments)
    if not quiet:
        say(f"Loaded {counted(triples, 'triple')} into <{options['graph']}>")
