"""Measures links against a reference, or against a person's verdicts."""

import json
import math
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.links.labels import Labels, read_labels, sheet_rows
from sparqlsilk.links.linkset import LinkSet, read_links
from sparqlsilk.stores.input_files import read_text

_Z = 1.959964
_ENDS = ["first", "second"]


@dataclass(frozen=True)
class Quality:
    correct: int
    false: int
    missed: int

    @property
    def precision(self) -> float:
        return self.correct / max(self.correct + self.false, 1)

    @property
    def recall(self) -> float:
        return self.correct / max(self.correct + self.missed, 1)

    @property
    def f1(self) -> float:
        return 2 * self.correct / max(2 * self.correct + self.false + self.missed, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for the precision, if the links were drawn at random.

        >>> [round(end, 4) for end in Quality(191, 9, 0).interval]
        [0.9167, 0.9761]
        """
        count = self.correct + self.false
        middle = (self.correct + _Z**2 / 2) / (count + _Z**2)
        reach = _Z * math.sqrt(self.correct * self.false / max(count, 1) + _Z**2 / 4) / (count + _Z**2)
        return max(0.0, middle - reach), min(1.0, middle + reach)


@dataclass(frozen=True)
class Evaluation(Quality):
    """With `precision`, `recall`, `f1`, and the `interval` of the precision."""

    # Frames of source, target and confidence.
    false_links: pl.DataFrame
    missed_links: pl.DataFrame
    # Precision, recall and F1 at each threshold, if the links have confidences.
    curve: pl.DataFrame
    # It rests on verdicts on some pairs, and so says nothing of the recall.
    is_sample: bool
    # The share of all pairs that the run did not score.
    reduction_ratio: float | None

    def as_dict(self) -> dict[str, Any]:
        figures = ("precision", "interval") if self.is_sample else ("missed", "precision", "recall", "f1")
        found = {name: getattr(self, name) for name in ("correct", "false", *figures, "reduction_ratio")}
        return found | {name: getattr(self, name).to_dicts() for name in ("false_links", "missed_links")}


def _unordered(pairs: pl.DataFrame) -> pl.DataFrame:
    """A pair is the same in either direction."""
    ends = pairs.with_columns(first=pl.min_horizontal("source", "target"), second=pl.max_horizontal("source", "target"))
    return ends.unique(_ENDS, keep="first", maintain_order=True)


def _curve(judged: pl.DataFrame, matches: int) -> pl.DataFrame:
    steps = judged.drop_nulls("confidence").group_by(threshold="confidence").agg(pl.col("is_match").sum(), pl.len())
    correct, links = pl.col("is_match").cum_sum(), pl.col("len").cum_sum()
    figures = {"precision": correct / links, "recall": correct / max(matches, 1), "f1": 2 * correct / (links + matches)}
    return steps.sort("threshold", descending=True).select("threshold", **figures)


class _Run(Protocol):
    def as_dict(self) -> dict[str, Any]: ...


def _reduction_ratio(given: str | PathLike[str] | _Run) -> float:
    report = Path(given) if isinstance(given, str | PathLike) else None
    try:
        run = json.loads(read_text(Path(given))) if isinstance(given, str | PathLike) else given.as_dict()
        return float(1 - run["pairs_scored"] / max(run["pairs_possible"], 1))
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", report, error.lineno) from error
    except (KeyError, TypeError) as error:
        raise InputError("is not the --report of a `link` run", report) from error


def evaluate(
    links: Labels,
    reference: Labels | None = None,
    *,
    report: str | PathLike[str] | _Run | None = None,
) -> Evaluation:
    """Compare links with all true ones, or with a sheet of verdicts. A filled-in sheet may also stand alone."""
    truth = links if reference is None else reference
    is_sample = sheet_rows(truth) is not None
    name = truth if isinstance(truth, str | PathLike) else "the reference"
    if reference is None and not is_sample:
        raise InputError("give the reference links too, or a sheet with a verdict column")
    if (labels := read_labels(truth)).is_empty():
        raise InputError("has no verdict yet; write yes or no into that column" if is_sample else "has no links", name)
    # Doubtful pairs are wrong more often than links at large.
    if is_sample and (labels["drawn"] == "random").any():
        labels = labels.filter(drawn="random")
    if reference is None:
        found = labels.with_columns(confidence=pl.lit(None, pl.Float64))
    elif isinstance(links, pl.DataFrame):
        found = links
    else:
        found = (links if isinstance(links, LinkSet) else read_links(links)).frame
    found = _unordered(
        found.select("source", "target", "confidence").sort("confidence", descending=True, maintain_order=True)
    )
    labels = _unordered(labels)
    judged = found.join(
        labels.select(*_ENDS, "is_match"), on=_ENDS, how="inner" if is_sample else "left", maintain_order="left"
    )
    if is_sample and judged.is_empty():
        raise InputError("has no verdict on any of these links", name)
    judged = judged.with_columns(pl.col("is_match").fill_null(False))
    false = judged.filter(~pl.col("is_match")).select("source", "target", "confidence")
    missed = (
        labels.filter("is_match").join(found, on=_ENDS, how="anti").select("source", "target").sort("source", "target")
    )
    ratio = None if report is None else _reduction_ratio(report)
    curve = _curve(judged, len(labels.filter("is_match")))
    return Evaluation(len(judged) - len(false), len(false), len(missed), false, missed, curve, is_sample, ratio)
