"""Turns an interlink and the profiles of its stores into a plan. Nothing here reads data."""

from collections.abc import Callable

from sparqlsilk.planner.block_in_store import block_in_store
from sparqlsilk.planner.join_on_keys import join_on_keys
from sparqlsilk.planner.plan import Plan
from sparqlsilk.planner.push_down_paths import push_down_paths
from sparqlsilk.planner.push_down_transforms import push_down_transforms
from sparqlsilk.planner.rewrite_restrictions import rewrite_restrictions

PASSES: tuple[Callable[[Plan], Plan], ...] = (
    rewrite_restrictions,
    push_down_paths,
    push_down_transforms,
    join_on_keys,
    block_in_store,
)


def optimise(plan: Plan) -> Plan:
    for step in PASSES:
        plan = step(plan)
    return plan
