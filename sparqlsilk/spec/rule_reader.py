"""Reads the operators of a linkage rule."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from sparqlsilk.operators import Aggregator, Dialect, Measure, Transform, create
from sparqlsilk.operators.registry import Op
from sparqlsilk.operators.transform import EachValue
from sparqlsilk.spec import similarities
from sparqlsilk.spec.builder import HEAVIEST, check_children, check_inputs, check_threshold, check_weight
from sparqlsilk.spec.curves import Curve
from sparqlsilk.spec.document import Document, Element
from sparqlsilk.spec.model import Aggregate, Compare, Input, Rule, TransformInput, paths
from sparqlsilk.spec.paths import TAGGED_END, parse_path
from sparqlsilk.spec.prefixes import Prefixes

RULES = ("Aggregate", "Compare")
_INPUTS = ("Input", "TransformInput")
_NODE_ATTRIBUTES = ("id", "weight", "required", "indexing")


@dataclass(frozen=True)
class RuleReader:
    document: Document
    prefixes: Prefixes
    dialect: Dialect
    source_variable: str
    target_variable: str
    # In the 2.3 dialect the filter's threshold. In the others, that of a comparison that gives none.
    given_threshold: float
    # A side may be a table.
    has_columns: bool

    def _weights(self, siblings: list[Element]) -> list[int]:
        """Whole numbers in the same proportions."""
        weights = []
        for element in siblings:
            given = self.document.value(element, "weight", float)
            if given is not None and not 0.001 <= given <= HEAVIEST:
                raise self.document.error(element, f"weight must be above 0 and at most {HEAVIEST}, not {given:g}")
            weights.append(Fraction(given or 1).limit_denominator(1000))
            if weights[-1].denominator > 1:
                self.document.warn(f"Silk takes only whole weights; {given:g} is read as that proportion", element)
        scale = math.lcm(*(weight.denominator for weight in weights))
        return [int(weight * scale) for weight in weights]

    def rules(self, siblings: list[Element]) -> tuple[Rule, ...]:
        return tuple(map(self._rule, siblings, self._weights(siblings)))

    def _rule(self, element: Element, weight: int) -> Rule:
        document = self.document
        with document.at(element):
            check_weight(weight)
            required = bool(document.value(element, "required", bool))
            if required and self.dialect == "3":
                document.warn('"required" is ignored, as in Silk 3; --dialect 2.7 obeys it', element, once=True)
                required = False
            if element.tag == "Compare":
                return self._compare(element, weight, required)
            document.only_attributes(element, ("type", *_NODE_ATTRIBUTES))
            aggregator = self._operator(Aggregator, element, document.text(element, "type"), document.params(element))
            if element.get("type") == "avg":
                document.warn('"avg" is read as "average"', element)
            children = self.rules(self._operands(element, RULES))
            return Aggregate(aggregator, check_children(aggregator, children), weight, required, document.line(element))

    def _compare(self, element: Element, weight: int, required: bool) -> Compare:
        document = self.document
        document.only_attributes(element, ("metric", "threshold", "sameLanguage", *_NODE_ATTRIBUTES))
        metric, threshold = document.text(element, "metric"), document.value(element, "threshold", float)
        params: Mapping[str, str] = document.params(element)
        curve, cutoff, written = Curve.SIGNED, None, threshold
        if self.dialect == "2.3":
            metric, params, threshold, curve, cutoff = similarities.similarity(
                metric, params, threshold, self.given_threshold
            )
            if written not in (None, threshold):
                document.warn("in the 2.3 dialect, this comparison's threshold is ignored", element)
        measure = self._operator(Measure, element, metric, params)
        threshold = check_threshold(self.given_threshold if threshold is None else threshold)
        same_language = bool(document.value(element, "sameLanguage", bool))
        sides, line = self._sides(element), document.line(element)
        return Compare(measure, *sides, threshold, weight, required, curve, cutoff, same_language, line)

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
        document = self.document
        with document.at(element):
            if element.tag == "Input":
                path = parse_path(document.text(element, "path"), self.prefixes, columns=self.has_columns)
                if tagged := TAGGED_END.search(path.text):
                    document.warn(f"{tagged[0]} after a property is read as [@lang = '{tagged[1]}']", element)
                return path
            transform = self._operator(Transform, element, document.text(element, "function"), document.params(element))
            inputs = tuple(map(self._input, self._operands(element, _INPUTS)))
            if isinstance(transform, EachValue) and len(inputs) > 1:
                first_only = transform.first_input_only or self.dialect == "2.3"
                used = "only the first is used" if first_only else "the values of all are used"
                document.warn(f'transform "{transform.id}" has {len(inputs)} inputs; {used}', element)
                inputs = inputs[:1] if first_only else inputs
            return TransformInput(transform, check_inputs(transform, inputs), document.line(element))

    def _operands(self, element: Element, tags: tuple[str, ...]) -> list[Element]:
        return [child for child in self.document.children(element, *tags, "Param") if child.tag != "Param"]

    def _operator(self, family: type[Op], element: Element, name: str, params: Mapping[str, str]) -> Op:
        built = create(family, name, params, self.dialect, self.document.file.parent)
        for warning in built.warnings():
            self.document.warn(f'{family.kind} "{name}": {warning}', element)
        for param in params:
            is_early = family is Measure and param in similarities.PARAMS and self.dialect != "2.3"
            reason = "it is one of Silk 2.3, which --dialect 2.3 obeys" if is_early else "as in Silk"
            for message in built.strays([param]):
                self.document.warn(f"{message} (ignored, {reason})", element)
        return built
