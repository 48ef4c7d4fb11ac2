"""The SPARQL for each part of a plan. A run sends it, and `plan` shows it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sparqlsilk.operators.measure import Blocks
from sparqlsilk.planner.expressions import Expression
from sparqlsilk.planner.plan import Branch, CoarseKey, Half, Role, Side
from sparqlsilk.spec.model import Interlink
from sparqlsilk.spec.paths import PathInput
from sparqlsilk.stores.profiles import Profile
from sparqlsilk.stores.templates import Select, digest, render

KEY_PREDICATE = "urn:sparqlsilk:key"


@dataclass(frozen=True)
class Dictionary:
    """A scratch graph with the keys that Python computed, and the numbers of the keys that have some."""

    graph: str
    numbers: Collection[int]

    @staticmethod
    def entry(number: int, values: Sequence[str], key: str) -> str:
        """A triple, as `keys.rq.j2` looks it up."""
        name = ":".join(["urn:sparqlsilk:value", str(number), *map(digest, values)])
        return f'<{name}> <{KEY_PREDICATE}> "{digest(key)}" .'


def entities(side: Side, only: str | None = None) -> Select:
    return Select.of("entities.rq", side=side, block=None, lacking=None, only=only)


def entities_in_blocks(side: Side, key: CoarseKey, blocks: Blocks) -> Select:
    macro = key.compare.measure.coarse_key
    block = {"macro": macro, "expression": key.expression, "size": blocks.size, "members": blocks.keys}
    return Select.of("entities.rq", side=side, block=block, lacking=None, only=None)


def lacking(side: Side, expression: Expression) -> Select:
    return Select.of("entities.rq", side=side, block=None, lacking=expression, only=None)


def values(side: Side, expression: Expression, subjects: Sequence[str] | None = None) -> Select:
    return Select.of("values.rq", side=side, expression=expression, subjects=subjects)


def hop(side: Side, path: PathInput, nodes: list[str]) -> Select:
    return Select.of("hop.rq", graph=side.graph, profile=side.profile, path=path, nodes=nodes)


def census(side: Side, what: str, rows: int, *, term: str = "", path: PathInput | None = None) -> Select:
    return Select.of("census.rq", side=side, what=what, rows=rows, term=term, path=path)


def hazardous_values(side: Side, expression: Expression) -> Select:
    return Select.of("hazardous_values.rq", side=side, expression=expression)


def keys(half: Half) -> Select:
    return Select.of("key_sample.rq", half=half)


def store_keys(branch: Branch, role: Role, dictionary: Dictionary | None, stage: str) -> str:
    return render("store_keys.ru", half=getattr(branch, role), dictionary=dictionary, stage=stage)


def select_pairs(branch: Branch, dictionary: Dictionary | None) -> Select:
    return Select.of("join.rq", branch=branch, dictionary=dictionary)


def insert_links(
    branch: Branch, dictionary: Dictionary | None, stage: str | None, stored: Role, graph: str, link_type: str
) -> str:
    """With `stage`, the keys of the side `stored` are in that graph."""
    values = {"stage": stage, "stored": stored, "graph": graph, "link_type": link_type}
    return render("join.ru", branch=branch, dictionary=dictionary, **values)


def filter_links(interlink: Interlink, profile: Profile, stage: str, graph: str) -> str:
    limit, unambiguous = interlink.filter.limit, interlink.filter.unambiguous
    values = {"link_type": interlink.link_type, "limit": limit, "unambiguous": unambiguous}
    return render("select_links.ru", profile=profile, stage=stage, graph=graph, **values)


def staged_links(graph: str, target_characters: str = "") -> Select:
    return Select.of("links.rq", graph=graph, characters=target_characters)
