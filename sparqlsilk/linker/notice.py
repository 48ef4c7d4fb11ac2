"""Tells the user, before matching starts, of a long scan or a flood of links."""

from sparqlsilk.errors import SparqlSilkError
from sparqlsilk.linker.budget import Budget, as_size
from sparqlsilk.matching.forecast import Forecast
from sparqlsilk.spec.model import Interlink
from sparqlsilk.stores.scratch import log

LINKS_TO_MENTION = 10_000_000
_SECONDS_TO_MENTION = 30
# A line of N-Triples with IRIs of usual length.
_BYTES_PER_LINK = 120


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.0f}"


def _duration(seconds: float) -> str:
    units = (("days", 86_400), ("hours", 3_600), ("minutes", 60))
    name, unit = next(((name, unit) for name, unit in units if seconds >= 2 * unit), ("s", 1))
    return f"{_rounded(max(1, seconds / unit))} {name}"


def announce(interlink: Interlink, ahead: Forecast, why_scanned: str, threads: int, budget: Budget, most: int) -> None:
    """Raises an error if there would be more links than `most`, or than the filter can choose from in memory."""
    if ahead.scanned:
        scan = f"{ahead.scanned:,.0f} pairs must be scored without an index"
        log.warning("%s: %s, in about %s%s", interlink.id, scan, _duration(ahead.scan_seconds / threads), why_scanned)
    if (seconds := ahead.barely_filtered_seconds / threads) >= _SECONDS_TO_MENTION:
        cost = f"about {_rounded(ahead.barely_filtered)} pairs must be scored, in up to {_duration(seconds)}"
        log.warning("%s: %s; at thresholds this wide an index rules out few", interlink.id, cost)
    size = f"{interlink.id}: the rule gives about {_rounded(ahead.links)} links"
    size += f" ({as_size(ahead.links * _BYTES_PER_LINK)} as N-Triples), as when very many entities share a value"
    if interlink.filter.weighs_sources_together:
        remedy = "Make the rule stricter: this filter chooses among all of them"
        if not budget.holds_links(ahead.links):
            raise SparqlSilkError(f"{size}. {remedy}, which do not fit into --memory")
    else:
        remedy = 'Add <Filter limit="1"/> or make the rule stricter'
    if ahead.links > most:
        raise SparqlSilkError(f"{size}. {remedy}, or raise --max-links from {most:,}")
    if ahead.links >= LINKS_TO_MENTION:
        log.warning("%s", size)
