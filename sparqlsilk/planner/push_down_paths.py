"""Each path is one query. One query for all would multiply the values of one path by those of the next."""

from dataclasses import replace

from sparqlsilk.planner.expressions import of_path
from sparqlsilk.planner.plan import Plan, Side
from sparqlsilk.spec.model import paths


def push_down_paths(plan: Plan) -> Plan:
    def reading(side: Side) -> Side:
        distinct = dict.fromkeys(path for node in plan.inputs(side) for path in paths(node))
        return replace(side, reads=tuple(map(of_path, distinct)))

    return replace(plan, source=reading(plan.source), target=reading(plan.target))
