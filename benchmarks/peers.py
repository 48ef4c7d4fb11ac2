"""The matching step alone, beside rapidfuzz over all pairs and beside Splink."""

import logging
import time
from pathlib import Path

import polars as pl
from rapidfuzz import distance, process

from benchmarks.places import ROLES, RULES, places
from benchmarks.runs import check, engine, header, row, table
from sparqlsilk.matching.engine import Settings

_WORKERS = 2
_NAMES_SAMPLED = 1_024
# rapidfuzz's Jaro is the textbook's, which costs about what Silk's does.
_SCORERS = {
    "levenshteinDistance": distance.Levenshtein.distance,
    "levenshtein": distance.Levenshtein.normalized_distance,
    "jaro": distance.Jaro.distance,
    "jaroWinkler": distance.JaroWinkler.distance,
}


def _matched(folder: Path, rule: str, workers: int) -> tuple[float, pl.DataFrame]:
    source, target = (table(folder, role) for role in ROLES)
    engine(folder, rule, (source.head(5_000), target.head(5_000)), Settings()).match()
    started = time.perf_counter()
    found = engine(folder, rule, (source, target), Settings(workers=workers)).match()
    seconds = time.perf_counter() - started
    links = pl.DataFrame({"source": source["iri"][found.sources], "target": target["iri"][found.targets]})
    check(folder, rule, links.lazy(), len(source))
    return seconds, links


def _all_pairs(folder: Path, rule: str) -> float:
    """Over distinct names, with a cut-off, from a sample of the source's."""
    comparison = RULES[rule][1]
    ours, theirs = (table(folder, role)["name"].str.to_lowercase().unique().sort() for role in ROLES)
    sample, every = ours.sample(min(len(ours), _NAMES_SAMPLED), seed=0).to_list(), theirs.to_list()
    options = {"score_cutoff": comparison.threshold, "dtype": "uint8" if comparison.threshold >= 1 else "float32"}
    started = time.perf_counter()
    process.cdist(sample, every, scorer=_SCORERS[comparison.metric], workers=_WORKERS, **options)
    return (time.perf_counter() - started) * len(ours) / len(sample)


def matching(root: Path, size: int) -> None:
    folder = places(root, size)
    header("Rule", "Links", "rapidfuzz, s", "Two workers, s", "Times faster", "One worker, s", "Two against one")
    for rule in ("names", "edits-1", "jaroWinkler-0.1", "jaro-0.1", "levenshtein-0.2", "edits-2"):
        peer, (two, links), (one, _) = _all_pairs(folder, rule), _matched(folder, rule, 2), _matched(folder, rule, 1)
        row(f"`{rule}`", len(links), round(peer), two, round(peer / two), one, one / two)


def splink(root: Path, size: int) -> None:
    """Blocks are a cell of a tenth of a degree, or the country with the first three letters."""
    from splink import DuckDBAPI, Linker, SettingsCreator, block_on
    from splink import comparison_library as compare

    folder, database = places(root, size), DuckDBAPI()
    logging.getLogger("splink").disabled = True
    columns = (pl.col("name").str.to_lowercase(), "country", pl.col("latitude", "longitude").cast(pl.Float64))
    sides = [table(folder, role).select(*columns, unique_id="iri").to_arrow() for role in ROLES]
    settings = SettingsCreator(
        link_type="link_only",
        comparisons=[
            compare.JaroWinklerAtThresholds("name", [0.9]),
            compare.DistanceInKMAtThresholds("latitude", "longitude", [10]),
        ],
        blocking_rules_to_generate_predictions=[
            block_on("floor(latitude * 10)", "floor(longitude * 10)"),
            block_on("country", "substr(name, 1, 3)"),
        ],
        retain_matching_columns=True,
    )
    tables = [database.register(side, dataset_display_name=role) for side, role in zip(sides, ROLES, strict=True)]
    linker = Linker(tables, settings, log_level=logging.ERROR)
    started = time.perf_counter()
    predicted = linker.inference.predict(threshold_match_probability=0.001)
    theirs = time.perf_counter() - started
    pairs = predicted.as_duckdbpyrelation().filter("gamma_name > 0 AND gamma_latitude_longitude > 0").pl()
    ours, links = _matched(folder, "nearby", _WORKERS)
    found = links.join(pairs, left_on=["source", "target"], right_on=["unique_id_l", "unique_id_r"], how="semi")
    header("`nearby`", "Seconds", "Share of the rule's links")
    row("sparqlsilk", ours, "100%")
    row("Splink's `predict`", theirs, f"{len(found) / len(links):.1%}")
