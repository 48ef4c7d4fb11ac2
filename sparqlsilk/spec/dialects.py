"""Tells which Silk a file was written for. A file has no version, so this goes by clues."""

from collections.abc import Iterator

from sparqlsilk.operators import Aggregator, Dialect, Measure, Operator, Transform
from sparqlsilk.operators.registry import find
from sparqlsilk.spec.document import Element

_FAMILIES: dict[str, tuple[type[Operator], str]] = {
    "Compare": (Measure, "metric"),
    "Aggregate": (Aggregator, "type"),
    "TransformInput": (Transform, "function"),
}
# Before, they had the first of their aliases.
RENAMED_IN_3 = ("substringDistance", "constantDistance", "log")
_RULES = "(//LinkageRule | //LinkCondition)"
_SIMILARITY_PARAMS = (
    "//Compare/Param[@name='max_days' or @name='maxDays' or @name='curveStyle']"
    " | //Compare[@metric='num' or @metric='levenshtein']/Param[@name='maxDistance']"
    " | //Compare[@metric='num']/Param[@name='threshold']"
)
# The first clue that applies decides.
_CLUES: tuple[tuple[Dialect, str, str], ...] = (
    ("3", f"{_RULES}[@inverseLinkType or @excludeSelfReferences]", "the rule has an attribute of Silk 3"),
    ("3", "//RuleLayout | //UiAnnotations", "the Workbench of Silk 3 saved it"),
    # An RDF text or a list is natural as an element's text in any dialect.
    ("3", f"{_RULES}//Param[not(@value) and normalize-space()]", "a Param has its value as text"),
    (
        "3",
        "/*[.//LinkageRule/@linkType and .//Compare and not(.//@required)]"
        "[not(.//Compare[not(@id and @weight and @threshold and @indexing)])]",
        'the Workbench saved it without "required"',
    ),
    ("2.7", "//LinkageRule", "the rule is a LinkageRule, with nothing of Silk 3"),
    ("2.7", "//Compare[@threshold or @metric='levenshteinDistance']", "comparisons have distances"),
    ("2.3", "//Interlink/Filter[@threshold]", "a LinkCondition has one threshold, in its Filter"),
    ("2.3", f"//Interlink/Blocking | {_SIMILARITY_PARAMS}", "a LinkCondition has parameters of similarities"),
)


def detect(root: Element) -> tuple[Dialect, str]:
    """The dialect, and the clue."""
    if not root.xpath("//LinkCondition") and (recent := next(_of_silk3(root), None)):
        return "3", f"{recent} came with Silk 3"
    clues = ((dialect, reason) for dialect, clue, reason in _CLUES if root.xpath(clue))
    return next(clues, ("2.7", "nothing points to another"))


def _of_silk3(root: Element) -> Iterator[str]:
    for element in root.iterfind(".//LinkageRule//*"):
        family, attribute = _FAMILIES.get(element.tag, (None, ""))
        if family and (definition := find(family, name := element.get(attribute, ""))):
            renamed = name == definition.id and name in RENAMED_IN_3
            if definition.origin == "Silk 3" or renamed:
                yield f'the {family.kind} "{name}"'
            params = (param.get("name") for param in element.findall("Param"))
            yield from (f'the parameter "{param}"' for param in params if param in definition.silk3_params)
