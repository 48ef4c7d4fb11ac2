"""A spec bound to its stores: a plan for each interlink, with where it reads and writes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.linker.options import Options
from sparqlsilk.linker.workspace import Place, Workspace
from sparqlsilk.links import formats
from sparqlsilk.operators import Transform
from sparqlsilk.operators.transforms.constants import AboutFile
from sparqlsilk.planner import optimise
from sparqlsilk.planner.plan import Plan, Role, Side
from sparqlsilk.spec.document import Document
from sparqlsilk.spec.model import (
    Band,
    Compare,
    Entities,
    FileTarget,
    Interlink,
    Output,
    Spec,
    Unusable,
    comparisons,
    paths,
    with_comparisons,
    with_transforms,
)
from sparqlsilk.spec.reader import read_document
from sparqlsilk.stores.access import Endpoint
from sparqlsilk.stores.csv_files import is_table
from sparqlsilk.stores.profiles import UNKNOWN
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.terms import TYPE


@dataclass(frozen=True)
class FileDestination:
    path: Path
    format: str
    # Silk makes the folders of a spec's outputs. On the command line a missing one is more likely a slip.
    make_folders: bool

    def __str__(self) -> str:
        return str(self.path)


@dataclass(frozen=True)
class GraphDestination:
    store: Store
    graph: str | None
    replace: bool = False

    def __str__(self) -> str:
        return f"{f'<{self.graph}>' if self.graph else 'the default graph'} in {self.store.name}"


Destination = FileDestination | GraphDestination


@dataclass(frozen=True)
class Task:
    plan: Plan
    source: Place
    target: Place
    outputs: tuple[tuple[Destination, Band], ...]
    # The one output of the whole run, if nothing else is written.
    sole_output: Destination | None = None

    def place(self, side: Side) -> Place:
        return self.source if side.role == "source" else self.target

    def store(self, side: Side) -> Store:
        return self.place(side).store


SpecOrFile = Spec | str | PathLike[str]


def given_spec(spec: SpecOrFile, options: Options) -> Spec:
    if not isinstance(spec, Spec):
        given = [Path(data) for data in (options.source, options.target) if isinstance(data, str | PathLike)]
        return read_document(Document(Path(spec)), options.dialect, has_table=any(map(is_table, given)))
    if options.dialect not in (None, spec.dialect):
        raise InputError(f"the spec was already read in the {spec.dialect} dialect; give `read_spec` the dialect")
    return spec


@contextmanager
def errors_in(spec: Spec) -> Iterator[None]:
    """An operator that fails on the data knows its line, but not its file."""
    try:
        yield
    except InputError as error:
        if error.file is None and error.line:
            raise InputError(error.cause, spec.file, error.line) from error
        raise


def open_workspace(spec: Spec, options: Options) -> Workspace:
    sides = [side.data for interlink in spec.interlinks for side in (interlink.source, interlink.target)]
    return Workspace(options, tuple(data for data in sides if isinstance(data, Endpoint)))


def plan_tasks(spec: Spec, options: Options, workspace: Workspace, *, ask_sources: bool) -> list[Task]:
    """Without `ask_sources`, no store but the working one is asked what kind it is."""
    interlinks = [_with_options(found, options) for found in spec.interlinks if options.interlink in (None, found.id)]
    if not interlinks:
        raise InputError(unknown("interlink", options.interlink or "", [i.id for i in spec.interlinks]), spec.file)
    # All that can be wrong with the input comes out before the first request.
    bound = [
        (
            interlink,
            workspace.place(interlink.source, "source", _properties(interlink, "source")),
            workspace.place(interlink.target, "target", _properties(interlink, "target")),
            _outputs(interlink, options, workspace),
        )
        for interlink in interlinks
    ]
    reads_working = any(place.store is workspace.working for _, *places, _ in bound for place in places)
    if ask_sources and reads_working:
        options.check_store_exists()

    def side(role: Role, entities: Entities, place: Place) -> Side:
        known = ask_sources or place.store.is_local or place.store is workspace.working
        profile = place.store.profile if known else replace(UNKNOWN, name="not contacted, so planned cautiously")
        return Side(role, place.label, profile, place.graph, entities.restriction, in_memory=place.file is not None)

    tasks = []
    for interlink, source, target, outputs in bound:
        sides = side("source", interlink.source, source), side("target", interlink.target, target)
        # A side that reads every graph would see the links that one interlink stages in the data of the next.
        sees_scratch = len(interlinks) > 1 and any(s.graph is None and s.profile.reads_all_graphs for s in sides)
        one_store = source.store is target.store and not sees_scratch
        links_stay = source.store is target.store and any(
            isinstance(found, GraphDestination) and found.store is source.store for found, _ in outputs
        )
        interlink = replace(interlink, rule=with_comparisons(interlink.rule, partial(_with_files, source, target)))
        plan = Plan(interlink, *sides, options.pushdown, options.blocking, one_store, links_stay, options.sample)
        is_sole = len(interlinks) == len(outputs) == 1 and outputs[0][1] == Band() and options.provenance is None
        # Links that go straight to their graph are counted too late for a lowered --max-links.
        is_sole &= options.max_links >= Options.max_links
        tasks.append(Task(optimise(plan), source, target, outputs, outputs[0][0] if is_sole else None))
    return tasks


def only_task(spec: Spec, options: Options, workspace: Workspace) -> Task:
    """For a command that reads the data of one interlink, and writes no links."""
    task, *others = plan_tasks(spec, replace(options, pushdown="never", write=False), workspace, ask_sources=True)
    if others:
        raise InputError("has several interlinks; choose one with --interlink", spec.file)
    return task


def _with_options(interlink: Interlink, options: Options) -> Interlink:
    given, rule = interlink.filter, interlink.rule
    link_filter = replace(
        given, one_to_one=given.one_to_one or options.one_to_one, dedupe=given.dedupe or options.dedupe
    )
    if options.same_language:
        rule = with_comparisons(rule, lambda compare: replace(compare, same_language=True))
    return replace(interlink, rule=rule, filter=link_filter)


def _properties(interlink: Interlink, role: Role) -> list[str]:
    inputs = (getattr(compare, role) for compare in comparisons(interlink.rule))
    restriction = getattr(interlink, role).restriction
    restricted = [name for name in restriction.properties if name != TYPE]
    return list(dict.fromkeys([*(p for node in inputs for path in paths(node) for p in path.properties), *restricted]))


def _with_files(source: Place, target: Place, compare: Compare) -> Compare:
    def told(place: Place, transform: Transform) -> Transform:
        if isinstance(transform, AboutFile) and place.file:
            return replace(transform, _input_file=place.file.path)
        return transform

    inputs = (
        with_transforms(compare.source, partial(told, source)),
        with_transforms(compare.target, partial(told, target)),
    )
    return replace(compare, source=inputs[0], target=inputs[1])


def _outputs(interlink: Interlink, options: Options, workspace: Workspace) -> tuple[tuple[Destination, Band], ...]:
    given: list[Destination] = []
    if options.output is not None:
        path = Path(options.output)
        given.append(FileDestination(path, formats.for_path(path), make_folders=False))
    if options.graph is not None and workspace.working:
        given.append(GraphDestination(workspace.working, options.graph, options.replace))
    # A trial run must not overwrite the links of a full one.
    if given or options.sample or not options.write:
        return tuple((destination, Band()) for destination in given)
    return tuple((_destination(output, workspace), output.band) for output in interlink.outputs)


def _destination(output: Output, workspace: Workspace) -> Destination:
    if isinstance(output.target, Unusable):
        raise output.target.error
    if isinstance(output.target, FileTarget):
        return FileDestination(output.target.path.resolve(), output.target.format, make_folders=True)
    return GraphDestination(workspace.remote(output.target.endpoint), output.target.graph)
