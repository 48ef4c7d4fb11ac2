"""`sparqlsilk suggest`"""

from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import reported
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import data_options, fitting_options, summary_options


@click.command(short_help="Write a spec for two data sets.")
@click.argument("source", required=False)
@click.argument("target", required=False)
@click.option("-o", "--output", metavar="SPEC", help="Write the spec to this file, and not to stdout.")
@click.option("--alignment", metavar="FILE", help="Write the corresponding classes and properties as EDOAL.")
@click.option("--source-class", metavar="IRI", help="Link the source's entities of this class.  [default: found]")
@click.option("--target-class", metavar="IRI", help="Link the target's entities of this class.  [default: found]")
@click.option("--audit", is_flag=True, help="Also compare all pairs of properties, and say what clustering missed.")
@fitting_options
@data_options
@summary_options
@reports_failures
def suggest(report_file: str | None, quiet: bool, **options: Any) -> None:
    """Write a spec that links SOURCE and TARGET, each a file or an endpoint's address.

    Without them, it reads --source-graph and --target-graph of --endpoint or --store. The same data twice gives a
    rule for its duplicates. It needs no labels. Where the two have nothing in common, it says so and writes nothing.
    """
    found = reported(sparqlsilk.suggest, "Comparing samples", options, report_file, quiet)
    if options["output"] is None:
        click.echo(found.text.encode(), nl=False)
    if quiet:
        return
    classes = (f"<{iri}>" if iri else "all subjects" for iri in (found.source_class, found.target_class))
    share = found.pairs_compared / found.pairs_possible
    lines = [f"Classes     {' and '.join(classes)}"]
    lines += [
        f"Properties  {found.pairs_compared} of {found.pairs_possible} pairs compared ({share:.0%}); these correspond:"
    ]
    lines += [f"  {strength:.2f}      {ours}  =  {theirs}" for ours, theirs, strength in found.correspondences]
    if found.missed is not None:
        lines += ["Missed      " + ("; ".join(map(" = ".join, found.missed)) or "none")]
    lines += [
        f"Links       {found.links:,} among {found.sampled[0]:,} and {found.sampled[1]:,} entities, {found.cardinality}"
    ]
    say("\n".join(lines + [f"Wrote {options[name]}" for name in ("output", "alignment") if options[name]]))
