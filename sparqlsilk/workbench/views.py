"""What the page is shown of a scoring: rows, the histogram, a pair, and the operators to choose from."""

import inspect
import math
import re
from collections.abc import Iterator
from dataclasses import MISSING
from difflib import SequenceMatcher
from typing import Any

import polars as pl

from sparqlsilk.discovery.names import Names
from sparqlsilk.linker.reading import SideData
from sparqlsilk.linker.score_tree import Node
from sparqlsilk.linker.tuning import Scoring
from sparqlsilk.links.histogram import BINS_PER_UNIT, histogram
from sparqlsilk.operators import Aggregator, Dialect, Measure, Operator, Transform, registered
from sparqlsilk.planner.plan import Side
from sparqlsilk.spec.dialects import RENAMED_IN_3
from sparqlsilk.spec.writer import as_text
from sparqlsilk.stores.csv_files import COLUMN

ENDS = ["source", "target"]
_LONGEST_LABEL, _LONGEST_VALUE, _VALUES_SHOWN = 120, 600, 8
_NAME = re.compile(r"(?i)(name|label|title)\W*$")


def operators(dialect: Dialect) -> dict[str, list[dict[str, Any]]]:
    """For each attribute that names an operator, those that keep a spec in its dialect."""

    def offered(family: type[Operator]) -> Iterator[dict[str, Any]]:
        for name, found in sorted(registered(family, dialect).items(), key=lambda item: item[0].lower()):
            if dialect == "3" or found.origin != "Silk 3":
                defaults = {
                    param: None if f.default is MISSING else as_text("" if f.default is None else f.default)
                    for param, f in found.parameters().items()
                }
                params = {p: value for p, value in defaults.items() if dialect == "3" or p not in found.silk3_params}
                name = found.aliases[0] if name in RENAMED_IN_3 and dialect != "3" else name
                yield {
                    "id": name,
                    "about": (inspect.getdoc(found) or "").split("\n\n")[0].replace("`", ""),
                    "params": params,
                }

    return {"metric": list(offered(Measure)), "type": list(offered(Aggregator)), "function": list(offered(Transform))}


def _texts(side: Side, data: SideData) -> pl.DataFrame:
    """For each entity a label, which is its most telling compared value, and all those values to search in."""

    def telling(values: pl.DataFrame) -> float:
        words = values["value"].filter(values["value"].str.contains(r"\pL{2}") & ~values["value"].str.contains("://"))
        return words.str.head(_LONGEST_LABEL).n_unique()

    inputs = [read.input for read in side.reads if read.paths[0].steps]
    frames = {found: data.columns.values(found).select("entity", "value") for found in inputs}
    order = sorted(frames, key=lambda found: (not _NAME.search(str(found)), -telling(frames[found])))
    nothing = pl.DataFrame(schema={"entity": pl.Int64, "value": pl.String})
    values = pl.concat([frames[found] for found in order] or [nothing]).filter(pl.col("value") != "")
    texts = values.group_by("entity").agg(
        label=pl.col("value").first().str.head(_LONGEST_LABEL), text=pl.col("value").str.join(" ")
    )
    named = texts.select(pl.col("label", "text").name.prefix(f"{side.role}_"))
    return named.with_columns(data.iris.gather(texts["entity"]).alias(side.role))


def rows(scoring: Scoring, saved: pl.DataFrame) -> pl.DataFrame:
    """Links, near misses, and the saved rule's links that are gone."""
    earlier = saved.select(*ENDS, before="confidence")
    current = pl.concat([scoring.links.with_columns(is_link=True), scoring.near_misses.with_columns(is_link=False)])
    found = current.join(earlier, on=ENDS, how="full", coalesce=True).with_columns(pl.col("is_link").fill_null(False))
    is_link, was_link = pl.col("is_link"), pl.col("before").is_not_null()
    change = pl.when(is_link & ~was_link).then(pl.lit("gained")).when(~is_link & was_link).then(pl.lit("lost"))
    for side, data in zip(scoring.task.plan.sides, scoring.sides, strict=True):
        found = found.join(_texts(side, data), on=side.role, how="left")
    return found.with_columns(change=change).sort("confidence", *ENDS, descending=[True, False, False], nulls_last=True)


def summary(scoring: Scoring, found: pl.DataFrame) -> dict[str, Any]:
    places, outputs = (scoring.task.source, scoring.task.target), scoring.task.plan.interlink.outputs
    lowest = -1 if (scoring.near_misses["confidence"] < 0).any() else 0
    return {
        "sides": [
            {"label": place.label, "read": len(side.iris), "total": side.total}
            for place, side in zip(places, scoring.sides, strict=True)
        ],
        "counts": {"links": len(scoring.links), "near": len(scoring.near_misses)}
        | {name: len(found.filter(change=name)) for name in ("gained", "lost")},
        "warnings": list(dict.fromkeys(scoring.warnings)),
        "histogram": {
            "lowest": lowest,
            "width": 1 / BINS_PER_UNIT,
            "links": histogram([scoring.links], lowest),
            "near": histogram([scoring.near_misses], lowest),
            "level": scoring.task.plan.interlink.filter.level,
            "bands": [
                {
                    "from": max(o.band.minimum, 0),
                    "to": min(o.band.maximum, 1),
                    "name": getattr(getattr(o.target, "path", None), "name", "graph"),
                }
                for o in outputs
                if str(o.band)
            ],
        },
    }


def _marked(ours: list[str], theirs: list[str]) -> list[list[tuple[str, bool]]]:
    """Each value in pieces, and whether a piece differs from the most similar value of the other side."""
    found = []
    for value in (value[:_LONGEST_VALUE] for value in ours[:_VALUES_SHOWN]):
        matchers = (
            SequenceMatcher(None, value, other[:_LONGEST_VALUE], autojunk=False) for other in theirs[:_VALUES_SHOWN]
        )
        best = max(matchers, key=SequenceMatcher.ratio, default=None)
        if best is None or best.ratio() < 0.5:
            found.append([(value, best is not None)])
        else:
            found.append(
                [(value[start:end], kind != "equal") for kind, start, end, _, _ in best.get_opcodes() if start < end]
            )
    return found


def _leaves(node: Node) -> Iterator[Node]:
    yield from [node] * (not node.children)
    for child in node.children:
        yield from _leaves(child)


def _compared(node: Node) -> Iterator[tuple[Node, Node]]:
    if node.threshold is not None:
        yield node.children[0], node.children[1]
    else:
        for child in node.children:
            yield from _compared(child)


def _tree(node: Node) -> dict[str, Any]:
    score = node.score if node.score is not None and math.isfinite(node.score) else None
    own = {
        "label": node.label,
        "text": node.text,
        "score": score,
        "is_input": node.values is not None,
        "notes": node.notes,
    }
    return own | {"children": list(map(_tree, node.children))}


def pair(scoring: Scoring, source: str, target: str, names: Names) -> dict[str, Any]:
    """The raw values of each comparison side by side, then all else that the stores say."""
    tree, compared = scoring.tree(source, target), {}
    for inputs in _compared(tree) if tree else ():
        paths = tuple(", ".join(leaf.label.split(" ", leaf is side)[-1] for leaf in _leaves(side)) for side in inputs)
        ours, theirs = ([value for leaf in _leaves(side) for value in leaf.values or ()] for side in inputs)
        compared[paths] = {"paths": paths, "values": [_marked(ours, theirs), _marked(theirs, ours)]}
    facts = [
        [(names.short(name), value[:_LONGEST_VALUE]) for name, value in found if name != COLUMN]
        for found in (scoring.facts("source", source), scoring.facts("target", target))
    ]
    level = scoring.task.plan.interlink.filter.level
    return {
        "source": source,
        "target": target,
        "level": level,
        "tree": tree and _tree(tree),
        "compared": list(compared.values()),
        "facts": facts,
    }
