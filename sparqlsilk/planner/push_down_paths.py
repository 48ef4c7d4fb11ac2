"""Each path is one query. One query for all would multiply the values of one path by those of the next."""

from dataclasses import replace

from sparqlsilk.planner.expressions import of_path
from sparqlsilk.planner.plan import Plan, Side
from sparqlsilk.spec.model import comparisons, paths, transforms


def push_down_paths(plan: Plan) -> Plan:
    def reading(side: Side) -> Side:
        distinct = dict.fromkeys(path for node in plan.inputs(side) for path in paths(node))
        reads_order = any(found.transform.reads_order for node in plan.inputs(side) for found in transforms(node))
        by_language = any(compare.same_language for compare in comparisons(plan.interlink.rule))
        return replace(side, reads=tuple(map(of_path, distinct)), needs_languages=reads_order or by_language)

    return replace(plan, source=reading(plan.source), target=reading(plan.target))
