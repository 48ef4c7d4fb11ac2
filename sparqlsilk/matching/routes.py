"""Splits all pairs into blocks, and picks for each the cheapest way to its candidates."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import prod

from sparqlsilk.matching.comparison import Comparison
from sparqlsilk.operators.arrays import Ids
from sparqlsilk.planner.conditions import NEVER, AllOf, Condition, Within, bounds_of, link_condition
from sparqlsilk.spec.model import Compare, Rule

# Nanoseconds, like `Measure.pair_cost`: to move one candidate through a batch, and to index or look up one entity.
_CANDIDATE_COST = 100
_ENTITY_COST = 300
# Up to this many candidates for each entity, looking for a better route costs more than it can save.
_FEW_CANDIDATES = 4

Lookup = tuple[Within, ...]
"""One index. Several bounds are a compound key of exact comparisons."""


@dataclass(frozen=True)
class Route:
    """The union of some lookups. With none, every pair is a candidate."""

    lookups: tuple[Lookup, ...]
    candidates: float
    cost: float


@dataclass(frozen=True)
class Block:
    sources: Ids
    targets: Ids
    route: Route
    # Bounds that every link of the block meets, in the order in which to check them.
    checks: tuple[Within, ...] = ()


def scan(sources: Ids, targets: Ids) -> Route:
    pairs = len(sources) * len(targets)
    return Route((), pairs, pairs * _CANDIDATE_COST)


@dataclass(frozen=True)
class Router:
    rule: Rule
    level: float
    comparisons: Mapping[Compare, Comparison]
    # A block with fewer candidates is not worth splitting.
    least_to_split: int

    def blocks(self, sources: Ids, targets: Ids) -> Iterator[Block]:
        """An aggregate skips a comparison without values, so a block may be split by who has them."""
        if not (len(sources) and len(targets)):
            return
        has_values = {
            compare: (found.source.counts[sources] > 0, found.target.counts[targets] > 0)
            for compare, found in self.comparisons.items()
        }
        presence = {
            compare: bool(left.any() and right.any())
            for compare, (left, right) in has_values.items()
            if (left.all() and right.all()) or not (left.any() and right.any())
        }
        condition = link_condition(self.rule, self.level, presence)
        if condition == NEVER:
            return
        entities = len(sources) + len(targets)
        route = self._cheapest(condition, len(sources) * len(targets), entities) or scan(sources, targets)
        mixed = [compare for compare in self.comparisons if compare not in presence]
        if not mixed or self.are_few(route.candidates, entities):
            # What the index has already tested drops few candidates.
            tested = route.lookups[0] if len(route.lookups) == 1 else ()
            checks = sorted(bounds_of(condition), key=lambda within: (within in tested, self._cost_per_drop(within)))
            yield Block(sources, targets, route, tuple(checks))
            return
        left, right = has_values[min(mixed, key=lambda c: self.comparisons[c].share_within(c.threshold))]
        yield from self.blocks(sources[left], targets[right])
        yield from self.blocks(sources[left], targets[~right])
        yield from self.blocks(sources[~left], targets)

    def are_few(self, candidates: float, entities: int) -> bool:
        return candidates <= min(self.least_to_split, _FEW_CANDIDATES) * entities + self.least_to_split

    def _share(self, within: Within) -> float:
        return self.comparisons[within.compare].share_within(within.bound)

    def _cost_per_drop(self, within: Within) -> float:
        return within.compare.measure.pair_cost / (1.001 - self._share(within))

    def _lookup(self, lookup: Lookup, pairs: int, entities: int) -> Route:
        candidates = pairs * prod(map(self._share, lookup))
        searching = sum(within.compare.measure.search_cost * pairs + _ENTITY_COST * entities for within in lookup)
        return Route((lookup,), candidates, searching + candidates * _CANDIDATE_COST)

    def _cheapest(self, condition: Condition, pairs: int, entities: int) -> Route | None:
        """None if no index covers the condition."""
        if isinstance(condition, Within):
            indexed = condition.compare.measure.indexes(condition.bound)
            return self._lookup((condition,), pairs, entities) if indexed else None
        routes = [route for part in condition.parts if (route := self._cheapest(part, pairs, entities))]
        if isinstance(condition, AllOf):
            exact = tuple(w for w in bounds_of(condition) if w.compare.is_exact and w.bound < 1)
            routes += [self._lookup(exact, pairs, entities)] if len(exact) > 1 else []
            return min(routes, key=lambda route: route.cost, default=None)
        if len(routes) < len(condition.parts):
            return None
        lookups = tuple(dict.fromkeys(lookup for route in routes for lookup in route.lookups))
        return Route(lookups, sum(route.candidates for route in routes), sum(route.cost for route in routes))
