"""Finds coarse keys by which a store can leave out entities that have no partner on the other side."""

from dataclasses import replace

from sparqlsilk.planner.conditions import NEVER, bounds_of, link_condition
from sparqlsilk.planner.expressions import compile_input
from sparqlsilk.planner.plan import CoarseKey, Plan, Role
from sparqlsilk.spec.model import comparisons

# Computing a key costs the store about as much as sending a column, so `auto` wants a clear gain.
LEAST_ENTITIES = 5_000
LEAST_RATIO = 10
LARGEST_SHARE_KEPT = 0.25
# Trying another key takes a scan of the whole side.
SHARE_NOT_WORTH_BEATING = 0.04
_MOST_KEYS_TRIED = 8


def block_in_store(plan: Plan) -> Plan:
    if plan.pushdown == "never" or not plan.blocking or plan.sample or plan.needs_fitting:
        return plan
    rule, level = plan.interlink.rule, plan.interlink.filter.level
    sides = [s for s in plan.sides if s.profile.computes and (plan.pushdown == "always" or not s.in_memory)]
    usable = [compare for compare in comparisons(rule) if compare.measure.coarse_key and not compare.same_language]
    keys = []
    for compare in usable[:_MOST_KEYS_TRIED] if sides else ():
        may_be_missing = link_condition(rule, level, {compare: False}) != NEVER
        for within in bounds_of(link_condition(rule, level, {compare: True})):
            if within.compare == compare and compare.measure.indexes(within.bound):
                keys += [
                    CoarseKey(compare, within.bound, side.role, expression, may_be_missing)
                    for side in sides
                    if (expression := compile_input(side.input_of(compare)))
                ]
    return replace(plan, coarse_keys=tuple(keys))


def side_to_reduce(plan: Plan, sources: int, targets: int) -> Role | None:
    """The side that is read last and only in part, given the numbers of entities."""
    role: Role = "source" if sources > targets else "target"
    larger, smaller = max(sources, targets), min(sources, targets)
    pays = plan.pushdown == "always" or larger >= max(LEAST_ENTITIES, LEAST_RATIO * smaller)
    return role if pays and any(key.role == role for key in plan.coarse_keys) else None


def reduces_enough(plan: Plan, kept: int, total: int) -> bool:
    """Whether reading these entities by name beats reading all."""
    return plan.pushdown == "always" or kept <= LARGEST_SHARE_KEPT * total
