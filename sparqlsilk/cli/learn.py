"""`sparqlsilk learn`"""

from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import reported
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import fitting_options, reading_options, summary_options

_PAIRS_SHOWN = 5


def _figures(found: "sparqlsilk.Learning") -> dict[str, Any]:
    qualities = {"given": found.given, "cross_validated": found.cross_validated}
    figures = {name: {"precision": q.precision, "recall": q.recall, "f1": q.f1} for name, q in qualities.items()}
    counts = {"is_changed": found.is_changed, "matches": found.matches, "non_matches": found.non_matches}
    return {**counts, **figures, "next_pairs": found.next_pairs.select("source", "target", "confidence").to_dicts()}


@click.command(short_help="Fit a spec to labelled pairs.")
@click.argument("spec")
@click.argument("labels", nargs=-1, required=True)
@click.option("-o", "--output", metavar="SPEC", help="Write the new spec to this file, and not to stdout.")
@click.option("--next", "next_pairs", metavar="FILE.csv", help="Write the pairs most worth labelling next as a sheet.")
@click.option("--count", type=click.IntRange(min=1), default=20, show_default=True, help="How many pairs that has.")
@fitting_options
@reading_options
@summary_options
@reports_failures
def learn(report_file: str | None, quiet: bool, **options: Any) -> None:
    """Fit the rule of SPEC to LABELS: sheets with verdicts, or files of true links.

    SPEC may come from `suggest`. It is never changed, and its rule is kept unless the new one is better.
    """
    found = reported(sparqlsilk.learn, "Fitting the rule", options, report_file, quiet, _figures)
    if options["output"] is None:
        click.echo(found.text.encode(), nl=False)
    if quiet:
        return
    lines = [f"Labels           {found.matches:,} matches and {found.non_matches:,} others; only they are counted"]
    for name, quality in (("Given rule", found.given), ("Cross-validated", found.cross_validated)):
        lines += [f"{name:<16} precision {quality.precision:.3f}, recall {quality.recall:.3f}, F1 {quality.f1:.3f}"]
    lines += ["The new rule is better." if found.is_changed else "The new rule is no better, so the given one is kept."]
    pairs = found.next_pairs.head(_PAIRS_SHOWN).select("source", "target").iter_rows()
    lines += ["Most worth labelling next:", *(f"  <{source}> <{target}>" for source, target in pairs)]
    say("\n".join(lines + [f"Wrote {options[name]}" for name in ("output", "next_pairs") if options[name]]))
