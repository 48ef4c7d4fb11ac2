"""A plan: what runs in which store, and what is left to Python."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from sparqlsilk.planner.expressions import Expression
from sparqlsilk.spec.model import Compare, Input, Interlink, comparisons, transforms
from sparqlsilk.spec.restriction import Restriction
from sparqlsilk.stores.profiles import Profile

Pushdown = Literal["auto", "always", "never"]
Role = Literal["source", "target"]


@dataclass(frozen=True)
class Side:
    """Where one side's entities are, and which expressions are read for them."""

    role: Role
    label: str
    profile: Profile
    graph: str | None
    restriction: Restriction
    # The store is in this process's memory, so leaving data in it saves nothing.
    in_memory: bool = False
    reads: tuple[Expression, ...] = ()
    # Values are read with their language tags, so one text in two languages is two values.
    needs_languages: bool = False

    def walks(self, read: Expression) -> bool:
        """The path is followed from Python, with a query for each step."""
        return self.profile.loses_paths and read.paths[0].repeats

    def input_of(self, compare: Compare) -> Input:
        return compare.source if self.role == "source" else compare.target


@dataclass(frozen=True)
class Key:
    number: int
    expression: Expression


@dataclass(frozen=True)
class Half:
    """The entities of one side that have these keys, and no value for those that are `lacking`."""

    side: Side
    keys: tuple[Key, ...]
    lacking: tuple[Key, ...]


@dataclass(frozen=True)
class Branch:
    source: Half
    target: Half


def keys_of(branches: Iterable[Branch]) -> list[tuple[Side, Key]]:
    halves = (half for branch in branches for half in (branch.source, branch.target))
    return list(dict.fromkeys((half.side, key) for half in halves for key in (*half.keys, *half.lacking)))


@dataclass(frozen=True)
class KeyJoin:
    """A rule whose links are the union of some joins, and all have one confidence."""

    branches: tuple[Branch, ...]
    confidence: float


@dataclass(frozen=True)
class CoarseKey:
    """A pair with values for `compare` is a link only within `bound`, and `role`'s store can tell the block."""

    compare: Compare
    bound: float
    role: Role
    expression: Expression
    # A pair without values for it can be a link too.
    may_be_missing: bool


@dataclass(frozen=True)
class Plan:
    interlink: Interlink
    source: Side
    target: Side
    pushdown: Pushdown = "auto"
    blocking: bool = True
    # Both sides are in one store, where scratch graphs disturb no reading.
    one_store: bool = False
    # That store also receives the links.
    links_stay: bool = False
    # Only so many entities of each side are read.
    sample: int | None = None
    key_join: KeyJoin | None = None
    coarse_keys: tuple[CoarseKey, ...] = ()
    # Why a faster way was not taken.
    notes: tuple[str, ...] = ()

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.source, self.target

    @property
    def needs_fitting(self) -> bool:
        used = [found.transform for side in self.sides for node in self.inputs(side) for found in transforms(node)]
        return any(op.needs_fitting for op in (*used, *(c.measure for c in comparisons(self.interlink.rule))))

    @property
    def links_are_staged(self) -> bool:
        """The links of a join can go to their graph without passing through Python."""
        link_filter = self.interlink.filter
        in_python = link_filter.weighs_sources_together or link_filter.drops_self_links
        return self.links_stay and not (in_python or self.interlink.inverse_link_type)

    def inputs(self, side: Side) -> list[Input]:
        return list(dict.fromkeys(map(side.input_of, comparisons(self.interlink.rule))))
