"""Inputs as expressions that a store computes."""

from collections.abc import Iterator
from dataclasses import dataclass

from sparqlsilk.operators.transform import SparqlForm
from sparqlsilk.spec.model import Input
from sparqlsilk.spec.paths import PathInput

# Some forms repeat their input, and Virtuoso's compiler runs out of memory on a large expression.
_MOST_CALLS = 12


@dataclass(frozen=True)
class Call:
    """A number among the inputs stands for that path of the expression."""

    form: SparqlForm
    inputs: tuple["Call | int", ...]


@dataclass(frozen=True)
class Expression:
    """One value for each combination of its paths' values, exact unless one of those has a hazard."""

    input: Input
    root: Call | int
    paths: tuple[PathInput, ...]
    hazards: frozenset[str] = frozenset()

    @property
    def may_be_missing(self) -> bool:
        return any(path.steps for path in self.paths)


def of_path(path: PathInput) -> Expression:
    return Expression(path, 0, (path,))


def compile_input(node: Input) -> Expression | None:
    """None if some transform has no SPARQL form, or a path repeats a step, which not every store can."""
    paths: list[PathInput] = []
    root = _compile(node, paths)
    if root is None or any(path.repeats for path in paths):
        return None
    forms = list(_forms(root))
    hazards = {hazard for form in forms for hazard in form.hazards}
    # One case mapping can make a character that is a hazard to the other: a capital sigma.
    if {"lower", "upper"} <= hazards:
        hazards.add("non_ascii")
    added = "".join(form.adds for form in forms)
    if not (added.isascii() and added.isprintable()) or ("percent" in hazards and "%" in added):
        return None
    if len(forms) > _MOST_CALLS:
        return None
    return Expression(node, root, tuple(paths), frozenset(hazards if paths else ()))


def _compile(node: Input, paths: list[PathInput]) -> Call | int | None:
    if isinstance(node, PathInput):
        paths.append(node)
        return len(paths) - 1
    form = node.transform.sparql(len(node.inputs))
    inputs = [compiled for child in node.inputs if (compiled := _compile(child, paths)) is not None]
    return Call(form, tuple(inputs)) if form and len(inputs) == len(node.inputs) else None


def _forms(node: Call | int) -> Iterator[SparqlForm]:
    if isinstance(node, Call):
        yield node.form
        for child in node.inputs:
            yield from _forms(child)
