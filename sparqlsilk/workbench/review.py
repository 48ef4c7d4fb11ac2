"""Which pair to judge next, and the precision that the verdicts show."""

from typing import Any

import polars as pl

from sparqlsilk.links.evaluation import Quality
from sparqlsilk.workbench.views import ENDS


def with_verdicts(rows: pl.DataFrame, verdicts: pl.DataFrame) -> pl.DataFrame:
    return rows.join(verdicts, on=ENDS, how="left", maintain_order="left")


def queue(judged: pl.DataFrame, order: str, level: float) -> pl.DataFrame:
    """A random order is fixed by the pairs themselves, so it holds while the rule changes."""
    if order == "random":
        # A link that was judged for being doubtful is asked again, or the sample would lack the hard ones.
        waiting = judged.filter("is_link", pl.col("drawn").ne_missing("random"))
        return waiting.sort(pl.concat_str(ENDS, separator=" ").hash(0))
    scored = judged.drop_nulls("confidence")
    rival = pl.col("confidence").filter(~pl.col("is_link")).max().over("source")
    doubt = pl.min_horizontal(
        (pl.col("confidence") - level).abs(), pl.when("is_link").then((pl.col("confidence") - rival).abs())
    )
    return scored.with_columns(doubt=doubt).filter(pl.col("drawn").is_null()).sort("doubt", *ENDS)


def progress(judged: pl.DataFrame, verdicts: pl.DataFrame) -> dict[str, Any]:
    drawn = judged.filter("is_link", drawn="random")
    quality = Quality(len(drawn.filter(is_match=True)), len(drawn.filter(is_match=False)), 0)
    sampled = quality.correct + quality.false
    counts = {name: len(verdicts.filter(is_match=value)) for name, value in (("accepted", True), ("rejected", False))}
    return counts | {
        "sampled": sampled,
        "precision": quality.precision if sampled else None,
        "interval": quality.interval,
    }
