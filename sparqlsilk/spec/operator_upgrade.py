"""The operators of Silk 3 that do what those of an earlier dialect did."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from sparqlsilk.operators import Dialect, Measure, Operator, Transform, create
from sparqlsilk.operators.registry import Op
from sparqlsilk.spec.model import Compare, Input, TransformInput
from sparqlsilk.spec.paths import PathInput

# What these did in Silk 2.3, as a pattern for regexReplace.
_EARLY_REMOVALS = {"alphaReduce": r"[^\p{L}]+", "numReduce": "[^0-9]+", "stripUriPrefix": "(?s)^.*[/#]"}
# Where the operator with the same id and parameters still differs.
_DIFFERENCES = {
    ("2.3", "qGrams"): "is now the Jaccard distance of sets of q-grams, and was the Dice distance with repeats",
    ("2.7", "date"): "now ignores times and zones, which could move a date by a day",
    ("2.7", "stripUriPrefix"): "now also cuts IRIs that do not start with http",
    ("2.7", "parseDate"): "now gives an entity no dates if one of its values is none",
}


def _all_arguments(operator: Operator) -> dict[str, object]:
    values = {name: getattr(operator, declared.name) for name, declared in operator.parameters().items()}
    return {name: value for name, value in values.items() if value is not None}


def _applied(function: str, *inputs: Input, **params: object) -> Input:
    return TransformInput(create(Transform, function, params, "3"), inputs)


@dataclass(frozen=True)
class OperatorUpgrade:
    dialect: Dialect
    # Is told the line and what cannot be kept.
    note: Callable[[int | None, str], None]

    def compare(self, compare: Compare) -> Compare:
        measure = self._current(Measure, compare.measure, compare.line)
        if getattr(measure, "longitude_first", False) or compare.same_language:
            option = "sameLanguage" if compare.same_language else "longitudeFirst"
            self.note(compare.line, f"{option} is kept, but only sparqlsilk obeys it")
        return replace(compare, measure=measure, source=self._input(compare.source), target=self._input(compare.target))

    def _current(self, family: type[Op], operator: Op, line: int | None, **changes: object) -> Op:
        if difference := _DIFFERENCES.get((self.dialect, operator.id)):
            self.note(line, f'"{operator.id}" {difference}')
        if operator.origin == "sparqlsilk":
            self.note(line, f'"{operator.id}" is kept, but only sparqlsilk has it')
        return create(family, operator.id, _all_arguments(operator) | changes, "3")

    def _input(self, node: Input) -> Input:
        if isinstance(node, PathInput):
            return node
        transform, inputs = node.transform, tuple(map(self._input, node.inputs))
        params = _all_arguments(transform)
        if self.dialect == "2.3" and transform.id in _EARLY_REMOVALS:
            return _applied("regexReplace", *inputs, regex=_EARLY_REMOVALS[transform.id])
        if transform.id == "removeStopwords":
            self.note(node.line, '"removeStopwords" became "removeStopWords", which also lower-cases')
            return _applied(
                "removeStopWords", *inputs, stopWordList=params["stopwordList"], separator=params["separator"]
            )
        if "operand" in params:
            sums = (_applied("aggregateNumbers", child, operator="+") for child in inputs)
            operand = _applied("constant", value=params["operand"])
            return _applied("numOperation", *sums, operand, operator=params["operator"])
        is_escaped = self.dialect != "3" and transform.id in ("concat", "concatMultiValues")
        changes = {"glue": str(params["glue"]).replace("\\", "\\\\")} if is_escaped else {}
        return TransformInput(self._current(Transform, transform, node.line, **changes), inputs)
