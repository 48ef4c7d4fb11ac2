"""`sparqlsilk evaluate`"""

import json
from pathlib import Path

import click

import sparqlsilk
from sparqlsilk.cli.failures import printable, reports_failures
from sparqlsilk.errors import InputError


def _lines(found: "sparqlsilk.Evaluation", most: int) -> list[str]:
    counts = f"{found.correct:,} correct, {found.false:,} false"
    if found.is_sample:
        lines = ["Precision  {:.3f} (95% Wilson interval {:.3f} to {:.3f})".format(found.precision, *found.interval)]
        lines += [f"Verdicts   {counts}"]
    else:
        lines = [f"Precision  {found.precision:.3f}", f"Recall     {found.recall:.3f}", f"F1         {found.f1:.3f}"]
        lines += [f"Links      {counts}, {found.missed:,} missed"]
    if found.reduction_ratio is not None:
        lines += [f"Reduction ratio  {found.reduction_ratio:.6f}"]
    for title, pairs in (("False links", found.false_links), ("Missed links", found.missed_links)):
        if most and len(pairs):
            lines += ["", title + (f" (the first {most}; --list shows more)" if len(pairs) > most else "")]
            lines += [
                f"  <{a}> <{b}>" + "".join(f" {c:.3g}" for c in rest if c is not None)
                for a, b, *rest in pairs.head(most).iter_rows()
            ]
    return lines


@click.command(short_help="Measure links against true ones, or by a filled-in sheet.")
@click.argument("links")
@click.argument("reference", required=False)
@click.option("--report", metavar="FILE.json", help="Read the report of the run, for the reduction ratio.")
@click.option(
    "--list", "most", type=click.IntRange(min=0), default=10, show_default=True, help="How many errors to list."
)
@click.option("--plot", metavar="FILE.svg", help="Draw precision, recall and F1 against the threshold.")
@click.option("--json", "as_json", is_flag=True, help="Print the figures and all false and missed links as JSON.")
@reports_failures
def evaluate(links: str, reference: str | None, report: str | None, most: int, plot: str | None, as_json: bool) -> None:
    """Give the precision, recall and F1 of LINKS, by the true links in REFERENCE.

    A sheet from `sample` with its verdicts filled in, alone or as REFERENCE, gives the precision with its interval.
    """
    from sparqlsilk.links import plot as drawing
    from sparqlsilk.links.files import PendingFile

    found = sparqlsilk.evaluate(links, reference, report=report)
    if plot is not None:
        if not plot.lower().endswith(".svg"):
            raise InputError("a plot's name must end in .svg", plot)
        if found.curve.is_empty():
            raise InputError("has no confidences to plot; write the links as .tsv, .csv or .rdf", links)
        with PendingFile(Path(plot)) as pending:
            pending.write([drawing.plot(found.curve)])
            pending.commit()
    click.echo(json.dumps(found.as_dict(), indent=2) if as_json else printable("\n".join(_lines(found, most))))
