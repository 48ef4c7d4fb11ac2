"""A run from start to end, and its plan."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from typing import Unpack

from sparqlsilk.linker.budget import LEAST_MEMORY, as_size
from sparqlsilk.linker.delivery import Delivery, links_in_no_band
from sparqlsilk.linker.execution import Runner
from sparqlsilk.linker.job import GraphDestination, SpecOrFile, Task, errors_in, given_spec, open_workspace, plan_tasks
from sparqlsilk.linker.options import LinkArguments, Options
from sparqlsilk.linker.outcome import Outcome
from sparqlsilk.linker.report import Progress, Report, Stages
from sparqlsilk.linker.result import LinkResult
from sparqlsilk.linker.workers import Workers, on_cluster, on_disk
from sparqlsilk.links.spool import Spool
from sparqlsilk.planner.describe import describe
from sparqlsilk.spec.model import Spec, comparisons
from sparqlsilk.stores.scratch import Scratch, log


def link(spec: SpecOrFile, *, progress: Progress | None = None, **options: Unpack[LinkArguments]) -> LinkResult:
    """Run a spec, write its outputs and return the links.

    The options are those of the `link` command. `output` and `graph` replace the spec's own outputs, and
    `write=False` leaves those unwritten.
    """
    stages, settings = Stages(progress), Options(**options)
    return _run(given_spec(spec, settings), settings, stages)


def _run(spec: Spec, options: Options, stages: Stages) -> LinkResult:
    with errors_in(spec), ExitStack() as stack:
        workspace = stack.enter_context(open_workspace(spec, options))
        scratch = stack.enter_context(Scratch())
        pool = ThreadPoolExecutor(options.threads)
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)

        with stages("plan"):
            tasks = plan_tasks(spec, options, workspace, ask_sources=True)
            working, graph = workspace.working, options.provenance
            provenance = GraphDestination(working, graph, options.replace) if working and graph else None
            delivery = Delivery(tasks, spec, provenance, scratch, stack)
            workers = stack.enter_context(_workers(options))
        with stages("load"):
            loading = workspace.load_files(pool)
            for compare in (found for task in tasks for found in comparisons(task.plan.interlink.rule)):
                compare.measure.preload()
            file_warnings = [warning for future in loading for warning in future.result()]
        if any(task.outputs for task in tasks):
            unwritten = (task.plan.interlink.id for task in tasks if not task.outputs)
            file_warnings += [f"{name} has no output, so its links are not written" for name in unwritten]
        outcomes = list(map(Runner(scratch, pool, stages, options, workers).run, tasks))
        with stages("write"):
            outputs = delivery.deliver(outcomes)
            links = Spool.union([o.triples for o in outcomes]) if all(o.is_fetched for o in outcomes) else None

    if workspace.pages and workspace.pages.hits:
        since = time.strftime("%Y-%m-%d %H:%M", time.localtime(workspace.pages.oldest))
        file_warnings.append(f"--resume used pages from {since}; values that were edited since then may be missed")
    report = Report(
        spec=str(spec.file) if spec.file else None,
        dialect=spec.dialect,
        interlinks=tuple(outcome.report for outcome in outcomes),
        outputs=tuple(outputs),
        seconds=stages.seconds(),
        warnings=tuple(dict.fromkeys([*spec.warnings, *file_warnings, *(w for o in outcomes for w in _warnings(o))])),
        pages_resumed=workspace.pages.hits if workspace.pages else 0,
    )
    if links is not None:
        return LinkResult(report, links)
    without_outputs = replace(options, output=None, graph=None, provenance=None, replace=False, write=False)
    return LinkResult(report, lambda: _run(spec, without_outputs, Stages(None)))


def _workers(options: Options) -> AbstractContextManager[Workers | None]:
    if options.budget.total < LEAST_MEMORY:
        log.warning("--memory is taken as %s, because the libraries alone need most of that", as_size(LEAST_MEMORY))
    if options.scheduler is not None:
        return on_cluster(options.scheduler, options.budget)
    return nullcontext() if options.memory is None else on_disk(options.budget, options.threads)


def _warnings(outcome: Outcome) -> Iterator[str]:
    report = outcome.report
    yield from (f"{report.id}: {warning}" for warning in outcome.warnings)
    if report.no_links:
        yield f"{report.id}: no links; the count fell to zero at the {report.no_links.stage}: {report.no_links.cause}"
    if lost := links_in_no_band(outcome):
        yield f"{report.id}: links in no output's confidence band were not written: {lost:,}"


def plan(spec: SpecOrFile, **options: Unpack[LinkArguments]) -> str:
    """Say what `link` would run where, with the SPARQL. Only the store given as `endpoint` is contacted."""
    settings = Options(**options)
    spec = given_spec(spec, settings)
    with open_workspace(spec, settings) as workspace:
        tasks = plan_tasks(spec, settings, workspace, ask_sources=False)
    return "\n\n".join(
        [f"Dialect {spec.dialect} ({spec.clue})", *(f"{describe(t.plan)}\n\n{_describe_outputs(t)}" for t in tasks)]
    )


def _describe_outputs(task: Task) -> str:
    lines = [f"  {destination}" + (f", if {band}" if str(band) else "") for destination, band in task.outputs]
    return "\n".join(["Outputs", *(lines or ["  none"])])
