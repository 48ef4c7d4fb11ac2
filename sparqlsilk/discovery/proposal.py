"""A fitted model as a rule and a filter, with the reason for each part."""

from dataclasses import replace

import numpy as np

from sparqlsilk.discovery.evidence import Evidence
from sparqlsilk.discovery.menu import Choice
from sparqlsilk.discovery.training import Model
from sparqlsilk.discovery.writing import Proposal
from sparqlsilk.operators import Aggregator, create
from sparqlsilk.spec.model import Aggregate, Compare, Filter, Rule, paths
from sparqlsilk.spec.paths import PathInput

_FILTERS = {
    "one-to-one": (Filter(one_to_one=True), "Each entity gets one link at most: none seems to have several matches."),
    "best per source": (Filter(limit=1), "Each source keeps its best link, and several may share a target."),
    "best per target": (
        Filter(limit=1, per_target=True),
        "Each target keeps its best link: several seem to match one source.",
    ),
}
_DEDUPE = Filter(dedupe=True), "Both sides are the same, so each pair of duplicates is linked once."


def propose(model: Model, evidence: Evidence, anchor: PathInput | None, dedupes: bool) -> Proposal:
    """`anchor` is the source sample's, if the data is large."""
    compares: list[Compare] = []
    reasons, links = [], model.links
    for row, weight, threshold in zip(
        model.weights.chosen, model.weights.weights, model.weights.thresholds, strict=True
    ):
        choice, distances = evidence.choices[row], evidence.distances[row]
        # Without one that is required, a pair with no other values could link on the weakest comparison.
        # On large data, each one that is gives the run an index.
        may_fail = not choice.compare.measure.normalised or threshold < 0.5
        is_wanted = (
            not any(c.required for c in compares)
            if anchor is None
            else not (may_fail and anchor in paths(choice.compare.source))
        )
        required = is_wanted and bool((distances[links] <= 2 * threshold).all())
        compares.append(replace(choice.compare, threshold=float(threshold), weight=int(weight), required=required))
        shares = [
            (distances[which] <= threshold).sum() / max(np.isfinite(distances[which]).sum(), 1)
            for which in (links, ~links)
        ]
        reasons.append(
            f"{_reason(choice)} It passes {shares[0]:.0%} of the links, and {shares[1]:.0%} of their closest rivals."
        )
    link_filter, why = _DEDUPE if dedupes else _FILTERS[model.cutoff.cardinality]
    if len(compares) == 1:
        rule: Rule = replace(compares[0], weight=1, required=False)
    else:
        rule = Aggregate(create(Aggregator, "average", {}), tuple(compares))
    why += " Below the threshold, most links are no better than their rivals." * (model.cutoff.level > 0)
    return Proposal(rule, tuple(reasons), replace(link_filter, threshold=model.cutoff.level), why)


def _reason(choice: Choice) -> str:
    if (found := choice.correspondence) is None:
        return f"{choice.how}."
    alike = f"{found.agreement:.0%} alike in likely matches, {found.by_chance:.0%} in random pairs"
    return f"{found.source} corresponds to {found.target} ({alike}). Compared {choice.how}."
