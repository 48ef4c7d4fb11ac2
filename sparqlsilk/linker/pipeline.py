"""A run from start to end, and its plan."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from typing import Unpack

from sparqlsilk.linker.delivery import Delivery, links_in_no_band, union
from sparqlsilk.linker.execution import Outcome, Runner
from sparqlsilk.linker.job import Task, open_workspace, plan_tasks
from sparqlsilk.linker.options import LinkArguments, Options
from sparqlsilk.linker.report import Progress, Report, Stages
from sparqlsilk.linker.result import LinkResult
from sparqlsilk.planner.describe import describe
from sparqlsilk.spec.model import Band, Spec, comparisons
from sparqlsilk.spec.reader import read_spec
from sparqlsilk.stores.staging import Scratch

SpecOrFile = Spec | str | PathLike[str]


def link(spec: SpecOrFile, *, progress: Progress | None = None, **options: Unpack[LinkArguments]) -> LinkResult:
    """Run a spec, write its outputs and return the links.

    The options are those of the `link` command. `output` and `graph` replace the spec's own outputs, and
    `write=False` leaves those unwritten.
    """
    stages, settings = Stages(progress), Options(**options)
    return _run(spec if isinstance(spec, Spec) else read_spec(spec), settings, stages)


def _run(spec: Spec, options: Options, stages: Stages) -> LinkResult:
    with ExitStack() as stack:
        workspace = stack.enter_context(open_workspace(spec, options))
        scratch = stack.enter_context(Scratch())
        pool = ThreadPoolExecutor(options.threads)
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)

        with stages("plan"):
            tasks = plan_tasks(spec, options, workspace, ask_sources=True)
            delivery = Delivery(tasks, spec.file, scratch, stack)
        with stages("load"):
            loading = workspace.load_files(pool)
            for compare in (found for task in tasks for found in comparisons(task.plan.interlink.rule)):
                compare.measure.preload()
            for future in loading:
                future.result()
        outcomes = list(map(Runner(scratch, pool, stages, options.threads).run, tasks))
        with stages("write"):
            outputs = delivery.deliver(outcomes)
            links = union(o.frame for o in outcomes) if all(o.is_fetched for o in outcomes) else None

    report = Report(
        spec=str(spec.file) if spec.file else None,
        dialect=spec.dialect,
        interlinks=tuple(outcome.report for outcome in outcomes),
        outputs=tuple(outputs),
        seconds=stages.seconds(),
        warnings=(*spec.warnings, *(warning for outcome in outcomes for warning in _warnings(outcome))),
    )
    if links is not None:
        return LinkResult(report, links)
    without_outputs = replace(options, output=None, graph=None, replace=False, write=False)
    return LinkResult(report, lambda: _run(spec, without_outputs, Stages(None)))


def _warnings(outcome: Outcome) -> Iterator[str]:
    report = outcome.report
    for role, side in (("source", report.source), ("target", report.target)):
        if not side.entities:
            yield f"{report.id}: the {role} has no entities; check its restriction and that {side.data} has data"
    for role, node in outcome.empty_inputs:
        yield f"{report.id}: no {role} entity has a value for {node}"
    if lost := links_in_no_band(outcome):
        yield f"{report.id}: {lost:,} links are in no output's confidence band, and were not written"


def plan(spec: SpecOrFile, **options: Unpack[LinkArguments]) -> str:
    """Say what `link` would run where, with the SPARQL. Only the store given as `endpoint` is contacted."""
    spec, settings = spec if isinstance(spec, Spec) else read_spec(spec), Options(**options)
    with open_workspace(spec, settings) as workspace:
        tasks = plan_tasks(spec, settings, workspace, ask_sources=False)
    return "\n\n".join([f"Dialect {spec.dialect}", *(f"{describe(t.plan)}\n\n{_describe_outputs(t)}" for t in tasks)])


def _describe_outputs(task: Task) -> str:
    lines = [
        f"  {destination}" + ("" if band == Band() else f", if {band.minimum:g} <= confidence < {band.maximum:g}")
        for destination, band in task.outputs
    ]
    return "\n".join(["Outputs", *(lines or ["  none"])])
