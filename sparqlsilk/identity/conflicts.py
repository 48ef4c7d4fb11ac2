"""Which of a cluster's values for one property are kept."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from sparqlsilk.operators.java import parse_double
from sparqlsilk.operators.xsd import epoch_milliseconds


class Claim(NamedTuple):
    """One member's value in one input."""

    member: str
    text: str
    # "" for a literal without one, "-" for an IRI.
    language: str
    # The text, or for an IRI that of its cluster.
    value: str
    # Lower for a preferred source.
    rank: tuple[int, int]


Policy = Callable[[Sequence[Claim], Mapping[str, int]], set[str]]
"""Takes claims and the members' times of change, and gives the values to keep."""


def _one(claims: Sequence[Claim], order: Callable[[str], Any]) -> set[str]:
    """Ties go to the preferred source, then to the first text."""
    return {min(claims, key=lambda claim: (order(claim.value), claim.rank, claim.value)).value}


def _prefer(claims: Sequence[Claim], changed: Mapping[str, int]) -> set[str]:
    best = min(claim.rank for claim in claims)
    return {claim.value for claim in claims if claim.rank == best}


def _frequent(claims: Sequence[Claim], changed: Mapping[str, int]) -> set[str]:
    members: dict[str, set[str]] = {}
    for claim in claims:
        members.setdefault(claim.value, set()).add(claim.member)
    return _one(claims, lambda value: -len(members[value]))


def _extreme(claims: Sequence[Claim], sign: int) -> set[str]:
    """By number or by time, whichever more values can be read as; otherwise by text."""
    values = {claim.value for claim in claims}
    numbers = {v: n for v in values if (n := parse_double(v)) is not None and not math.isnan(n)}
    times = {v: float(t) for v in values if (t := epoch_milliseconds(v)) is not None}
    positions = max(numbers, times, key=len) or {v: float(at) for at, v in enumerate(sorted(values))}
    return _one(claims, lambda value: sign * positions[value] if value in positions else math.inf)


def _latest(claims: Sequence[Claim], changed: Mapping[str, int]) -> set[str]:
    newest = max(changed.get(claim.member, -math.inf) for claim in claims)
    return _prefer([claim for claim in claims if changed.get(claim.member, -math.inf) == newest], changed)


POLICIES: dict[str, Policy | None] = {
    "all": None,
    "prefer": _prefer,
    "frequent": _frequent,
    "longest": lambda claims, changed: _one(claims, lambda value: -len(value)),
    "min": lambda claims, changed: _extreme(claims, 1),
    "max": lambda claims, changed: _extreme(claims, -1),
    "latest": _latest,
}
