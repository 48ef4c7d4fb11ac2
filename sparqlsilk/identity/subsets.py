"""Links an entity whose description is contained in another's."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from sparqlsilk.identity.graphs import OpenGraph
from sparqlsilk.stores.terms import SAME_AS

_STEPS = ("pairs", "holders", "sizes", "rarest", "candidates", "within")


def link_subsets(
    opened: OpenGraph, links: str, classes: Sequence[str], required: Sequence[str], min_pairs: int, max_group: int
) -> tuple[dict[str, tuple[str, ...]], tuple[str, ...]]:
    """Adds to the graph `links`. Returns the ambiguous descriptions, and those that are too common to try."""
    stage, job = opened.new(), {"graph": opened.name, "classes": classes, "required": required}
    for step in _STEPS:
        opened.update("subsets", step=step, stage=stage, job=job, min_pairs=min_pairs, max_group=max_group)

    def related(name: str, **only: int) -> list[tuple[str, ...]]:
        return opened.store.select(opened.select("related", graph=stage, predicate=f"{stage}:{name}", **only)).rows()

    containers = defaultdict(set)
    for entity, container in related("within"):
        containers[entity].add(container)
    fullest = {entity: _fullest(entity, containers) for entity in sorted(containers)}
    opened.insert(links, ((e, SAME_AS, found[0]) for e, found in fullest.items() if len(found) == 1 and found[0] != e))
    ambiguous = {entity: found for entity, found in fullest.items() if len(found) > 1}
    return ambiguous, tuple(sorted(entity for entity, _ in related("fewest", above=max_group)))


def _fullest(entity: str, containers: Mapping[str, set[str]]) -> tuple[str, ...]:
    """The containing descriptions that no other goes beyond. Of equal ones, the first stands for all.

    >>> _fullest("a", {"a": {"b", "c", "d"}, "b": {"c", "d"}, "c": {"d"}, "d": {"c"}})
    ('c',)
    """

    def gives_way(one: str) -> bool:
        return any(other < one or one not in containers.get(other, ()) for other in containers.get(one, ()))

    return tuple(sorted(one for one in containers[entity] | {entity} if not gives_way(one)))
