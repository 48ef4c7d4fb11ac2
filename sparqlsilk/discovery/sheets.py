"""Pairs with their compared values side by side, for a person to judge."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Unpack

import numpy as np
import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.linker.job import SpecOrFile, Task, errors_in, given_spec, only_task, open_workspace
from sparqlsilk.linker.options import Options, ReadArguments
from sparqlsilk.linker.pipeline import link
from sparqlsilk.linker.reading import Reader
from sparqlsilk.links.files import PendingFile, check_not_read
from sparqlsilk.links.labels import check_no_verdicts, separator_of, sheet_text
from sparqlsilk.links.linkset import LinkSet, read_links
from sparqlsilk.matching.columns import Columns
from sparqlsilk.spec.model import Rule, comparisons, paths
from sparqlsilk.stores.scratch import log

_LONGEST_CELL = 500


def side_by_side(pairs: pl.DataFrame, rule: Rule, sides: Sequence[tuple[pl.Series, Columns]]) -> pl.DataFrame:
    """Adds an empty verdict, and a column for each path. Those that are compared stand next to each other."""
    shown = dict.fromkeys(
        (role, path)
        for compare in sorted(comparisons(rule), key=lambda compare: len(list(paths(compare.source))))
        for role, node in (("source", compare.source), ("target", compare.target))
        for path in paths(node)
        if path.steps
    )
    sheet = pairs.select("source", "target", "confidence", verdict=pl.lit(None, pl.String))
    for role, path in shown:
        iris, columns = sides[role == "target"]
        text = pl.col("value").unique(maintain_order=True).str.join(" | ").str.head(_LONGEST_CELL)
        name = f"{role}: {path.text.removeprefix(f'?{path.variable}').removeprefix('/')}"
        values = columns.values(path).group_by("entity").agg(text.alias(name))
        named = values.select(iris.gather(values["entity"]).alias(role), name)
        sheet = sheet if name in sheet.columns else sheet.join(named, on=role, how="left", maintain_order="left")
    return sheet


def _with_values(pairs: pl.DataFrame, task: Task, reader: Reader) -> pl.DataFrame:
    named = [pairs[side.role].unique().sort() for side in task.plan.sides]
    return side_by_side(
        pairs, task.plan.interlink.rule, list(zip(named, map(reader.read_named, task.plan.sides, named), strict=True))
    )


def sample(
    spec: SpecOrFile,
    links: LinkSet | str | PathLike[str] | None = None,
    size: int = 200,
    *,
    seed: int = 0,
    output: str | PathLike[str] | None = None,
    **options: Unpack[ReadArguments],
) -> pl.DataFrame:
    """Draw links at random, by default from a run of the spec, and write them as a sheet with an empty verdict."""
    settings = replace(Options(**options), pushdown="never", write=False)
    spec = given_spec(spec, settings)
    if size < 1 or seed < 0:
        raise InputError("--size must be 1 or more, and --seed 0 or more")
    check_not_read(output, spec.file, links, settings.source, settings.target)
    with errors_in(spec), ExitStack() as stack:
        pending = None if output is None else stack.enter_context(new_sheet(Path(output)))
        if links is None:
            links = link(spec, write=False, **options)
        every = (links if isinstance(links, LinkSet) else read_links(links)).frame
        workspace, pool = (
            stack.enter_context(open_workspace(spec, settings)),
            stack.enter_context(ThreadPoolExecutor(settings.threads)),
        )
        task = only_task(spec, settings, workspace)
        for loading in workspace.load_files(pool):
            loading.result()
        if inverse := task.plan.interlink.inverse_link_type:
            every = every.filter(pl.col("predicate") != inverse)
        drawn = every[np.random.default_rng(seed).permutation(len(every))[:size]]
        sheet = _with_values(drawn, task, Reader(task, pool)).with_columns(drawn=pl.lit("random"))
        for role in ("source", "target"):
            values = [sheet[name] for name in sheet.columns if name.startswith(f"{role}: ")]
            if len(sheet) and values and all(column.is_null().all() for column in values):
                log.warning("no %s of these links has a value that the spec compares; are they from this spec?", role)
        if pending and output:
            pending.write([sheet_text(sheet, Path(output))])
            pending.commit()
    return sheet


def new_sheet(path: Path) -> PendingFile:
    separator_of(path)
    check_no_verdicts(path)
    return PendingFile(path)
