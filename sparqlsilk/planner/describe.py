"""A plan in words, with its SPARQL."""

from collections.abc import Iterator

from sparqlsilk.operators.measure import Blocks
from sparqlsilk.planner import queries
from sparqlsilk.planner.block_in_store import LARGEST_SHARE_KEPT, LEAST_ENTITIES, LEAST_RATIO
from sparqlsilk.planner.conditions import ALWAYS, NEVER, AllOf, Condition, Within, link_condition
from sparqlsilk.planner.plan import KeyJoin, Plan, Side, keys_of
from sparqlsilk.spec.curves import Curve
from sparqlsilk.spec.model import Compare, Filter, Rule, comparisons
from sparqlsilk.stores.templates import Select

_LINKS, _KEYS = "urn:sparqlsilk:scratch:links", "urn:sparqlsilk:scratch:keys"


def describe(plan: Plan) -> str:
    interlink = plan.interlink
    lines = [f"Interlink {interlink.id}: links of type <{interlink.link_type}>"]
    lines += [f"  {side.role}: {side.label} ({side.profile.name})" for side in plan.sides]
    lines += [f"  and back, of type <{interlink.inverse_link_type}>"] * bool(interlink.inverse_link_type)
    lines += ["", "Rule", *(f"  {line}" for line in _rule(interlink.rule))]
    if plan.key_join:
        lines += _key_join(plan, plan.key_join)
    else:
        lines += [line for side in plan.sides for line in _reads(plan, side)]
        lines += _matching(plan)
    return "\n".join(lines)


def describe_bound(within: Within) -> str:
    return f"{within.compare} <= {within.bound:.6g}"


def describe_threshold(compare: Compare) -> str:
    if compare.curve is Curve.SIGNED:
        return f"threshold {compare.threshold:g}"
    return f"{compare.curve.name.lower()} similarity, 0 from distance {compare.threshold:g}"


def _rule(rule: Rule) -> Iterator[str]:
    options = (f", weight {rule.weight}" if rule.weight != 1 else "") + (", required" if rule.required else "")
    if isinstance(rule, Compare):
        yield f"{rule}, {describe_threshold(rule)}{options}{', same language' * rule.same_language}"
    else:
        yield f"{rule.aggregator}{options}"
        yield from (f"  {line}" for child in rule.children for line in _rule(child))


def _step(title: str, *sparql: str | Select) -> str:
    texts = (part.text() if isinstance(part, Select) else part for part in sparql)
    return "\n".join([f"  {title}", *texts]).replace("\n", "\n      ")


def _reads(plan: Plan, side: Side) -> Iterator[str]:
    yield f"\nIn the {side.role}'s store"
    yield _step("Select the entities:", queries.entities(side))
    for key in plan.coarse_keys:
        if key.role == side.role:
            when = (
                "If this side is the larger"
                if plan.pushdown == "always"
                else f"If this side has {LEAST_ENTITIES:,} entities and {LEAST_RATIO} times the other's,"
                f" and at most {LARGEST_SHARE_KEPT:.0%} remain"
            )
            title = f"{when}, read only the blocks with a partner for {key.compare}:"
            yield _step(title, queries.entities_in_blocks(side, key, Blocks(frozenset({"..."}), 1)))
    for read in side.reads:
        if side.walks(read):
            yield f"  Read {read.input} one step at a time, because this store loses results of paths that repeat."
        else:
            yield _step(f"Read {read.input}:", queries.values(side, read).suited_to(side.profile))


def _matching(plan: Plan) -> Iterator[str]:
    rule, link_filter = plan.interlink.rule, plan.interlink.filter
    yield "\nIn Python"
    yield from (f"  {note}" for note in plan.notes)
    for side in plan.sides:
        done = [read.input for read in side.reads]
        yield from (f"  Transform the {side.role}: {node}" for node in plan.inputs(side) if node not in done)
    condition = link_condition(rule, link_filter.level, dict.fromkeys(comparisons(rule), True))
    if condition == NEVER:
        yield "  No pair can be a link."
    elif not plan.blocking:
        yield "  Score every pair: blocking is off."
    elif condition == ALWAYS:
        yield "  Score every pair: the rule sets no bound on any distance."
    else:
        yield "  Every link that has all values satisfies:"
        yield from (f"    {line}" for line in _condition(condition))
        if _indexable(condition):
            yield "  Find candidates with the cheapest of these indexes, chosen on a sample, and score them."
        else:
            yield "  Score every pair: no index covers this."
    if link_filter.threshold > 0:
        yield f"  Keep confidences of {link_filter.threshold:g} and more."
    yield from _selection(link_filter)


def _selection(link_filter: Filter) -> Iterator[str]:
    if link_filter.drops_self_links:
        yield "  Drop links of an entity to itself" + (
            ", and one of two mirrored links." if link_filter.dedupe else "."
        )
    if link_filter.unambiguous:
        yield "  Keep the links of sources that have exactly one."
    elif link_filter.limit is not None and not link_filter.one_to_one:
        yield f"  Keep the best {link_filter.limit} for each {'target' if link_filter.per_target else 'source'}."
    if link_filter.one_to_one:
        yield "  Keep one link for each entity, the best first."


def _indexable(condition: Condition) -> bool:
    if isinstance(condition, Within):
        return condition.compare.measure.indexes(condition.bound)
    return (any if isinstance(condition, AllOf) else all)(map(_indexable, condition.parts))


def _condition(condition: Condition) -> Iterator[str]:
    if isinstance(condition, Within):
        index = f"index: {condition.compare.measure.index_name}" if _indexable(condition) else "no index"
        yield f"{describe_bound(condition)}  [{index}]"
    else:
        yield "all of" if isinstance(condition, AllOf) else "one of"
        yield from (f"  {line}" for part in condition.parts for line in _condition(part))


def _key_join(plan: Plan, join: KeyJoin) -> Iterator[str]:
    interlink = plan.interlink
    yield "\nIn the store: an exact-key join. No entity is fetched"
    for side, key in keys_of(join.branches):
        if key.expression.hazards:
            title = f"Find the {side.role} values for which Python must compute {key.expression.input}:"
            yield _step(title, queries.hazardous_values(side, key.expression))
    stage = None if plan.source.profile.joins_computed_keys else _KEYS
    for branch in join.branches:
        keys = " and ".join(str(key.expression.input) for key in branch.source.keys)
        pair = branch.source, branch.target
        lacking = [f"a {half.side.role} lacks {key.expression.input}" for half in pair for key in half.lacking]
        if lacking:
            yield f"  Only if {' and '.join(lacking)}: join those entities on {keys}."
            continue
        sparql: list[str | Select] = [queries.store_keys(branch, "source", None, stage)] if stage else []
        if plan.links_are_staged or stage:
            sparql.append(queries.insert_links(branch, None, stage, "source", _LINKS, interlink.link_type))
        else:
            sparql.append(queries.select_pairs(branch, None).suited_to(plan.source.profile))
        yield _step(f"Join on {keys}:", *sparql)
    if not plan.links_are_staged:
        yield from ["\nIn Python", *steps] if (steps := list(_selection(interlink.filter))) else ()
    elif interlink.filter.unambiguous or interlink.filter.limit is not None:
        yield _step("Apply the filter:", queries.filter_links(interlink, plan.source.profile, _LINKS, f"{_LINKS}-kept"))
