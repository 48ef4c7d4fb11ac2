"""Reads the operators of a linkage rule."""

from dataclasses import dataclass

from sparqlsilk.operators import Aggregator, Measure, Transform, create
from sparqlsilk.operators.registry import Op
from sparqlsilk.spec.builder import check_threshold, check_weight
from sparqlsilk.spec.document import Document, Element
from sparqlsilk.spec.model import Aggregate, Compare, Input, Rule, TransformInput, paths
from sparqlsilk.spec.paths import parse_path
from sparqlsilk.spec.prefixes import Prefixes

RULES = ("Aggregate", "Compare")
_INPUTS = ("Input", "TransformInput")
_NODE_ATTRIBUTES = ("id", "weight", "required", "indexing")


@dataclass(frozen=True)
class RuleReader:
    document: Document
    prefixes: Prefixes
    source_variable: str
    target_variable: str
    default_threshold: float

    def rule(self, element: Element) -> Rule:
        document = self.document
        with document.at(element):
            weight = document.value(element, "weight", int)
            weight = check_weight(1 if weight is None else weight)
            required = bool(document.value(element, "required", bool))
            if element.tag == "Aggregate":
                document.only_attributes(element, ("type", *_NODE_ATTRIBUTES))
                aggregator = self._operator(Aggregator, element, "type")
                children = tuple(map(self.rule, self._operands(element, RULES)))
                return Aggregate(aggregator, children, weight, required)
            document.only_attributes(element, ("metric", "threshold", *_NODE_ATTRIBUTES))
            measure = self._operator(Measure, element, "metric")
            threshold = document.value(element, "threshold", float)
            threshold = check_threshold(self.default_threshold if threshold is None else threshold)
            return Compare(measure, *self._sides(element), threshold, weight, required)

    def _sides(self, element: Element) -> tuple[Input, Input]:
        """The variables say which input reads the source. Where they do not, the first one does."""
        inputs = list(map(self._input, self._operands(element, _INPUTS)))
        if len(inputs) != 2:
            raise self.document.error(element, f"<Compare> needs two inputs, not {len(inputs)}")
        first, second = ({path.variable for path in paths(node)} - {""} for node in inputs)
        source, target = {self.source_variable}, {self.target_variable}
        if first <= source and second <= target:
            return inputs[0], inputs[1]
        if first <= target and second <= source:
            return inputs[1], inputs[0]
        self.document.warn(
            f"the inputs should use ?{self.source_variable} and ?{self.target_variable}, one each;"
            " the first is read from the source and the second from the target",
            element,
        )
        return inputs[0], inputs[1]

    def _input(self, element: Element) -> Input:
        with self.document.at(element):
            if element.tag == "Input":
                return parse_path(self.document.text(element, "path"), self.prefixes)
            transform = self._operator(Transform, element, "function")
            return TransformInput(transform, tuple(map(self._input, self._operands(element, _INPUTS))))

    def _operands(self, element: Element, tags: tuple[str, ...]) -> list[Element]:
        return [child for child in self.document.children(element, *tags, "Param") if child.tag != "Param"]

    def _operator(self, family: type[Op], element: Element, attribute: str) -> Op:
        params = self.document.params(element)
        built = create(family, self.document.text(element, attribute), params)
        for message in built.strays(params):
            self.document.warn(f"{message} (ignored, as in Silk 2.7)", element)
        return built
