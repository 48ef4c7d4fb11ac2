"""Reads a Silk-LSL file."""

from os import PathLike
from pathlib import Path

from sparqlsilk.spec.builder import check_limit
from sparqlsilk.spec.dataset_reader import DatasetReader
from sparqlsilk.spec.document import Document, Element
from sparqlsilk.spec.model import Entities, Filter, Interlink, Spec
from sparqlsilk.spec.prefixes import WELL_KNOWN, Prefixes
from sparqlsilk.spec.restriction import parse_restriction
from sparqlsilk.spec.rule_reader import RULES, RuleReader
from sparqlsilk.stores.terms import SAME_AS

_SECTIONS = ("Prefixes", "DataSources", "Blocking", "Interlinks", "Transforms", "Outputs")
_RULE_TAGS = ("LinkageRule", "LinkCondition")
_INTERLINK_PARTS = ("LinkType", "SourceDataset", "TargetDataset", "Blocking", "Filter", "Outputs", "Output")


def read_spec(file: str | PathLike[str]) -> Spec:
    """Read a Silk link specification. Raises `InputError`, with the file and line, if it is wrong."""
    return _Reader(Document(Path(file))).spec()


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        if document.root.tag not in ("Silk", "Interlink"):
            raise document.error(document.root, f"a spec starts with <Silk>, not <{document.root.tag}>")
        declared = {
            document.text(prefix, "id"): document.text(prefix, "namespace").strip()
            for section in document.root.findall("Prefixes")
            for prefix in document.children(section, "Prefix")
        }
        self._assumed: set[str] = set()
        self._prefixes = Prefixes(declared, self._warn_of_assumed)
        self._datasets = DatasetReader(document)

    def _warn_of_assumed(self, prefix: str) -> None:
        if prefix not in self._assumed:
            self._assumed.add(prefix)
            self._document.warn(f'the prefix "{prefix}" is not declared; it is taken as {WELL_KNOWN[prefix]}')

    def spec(self) -> Spec:
        document, root = self._document, self._document.root
        elements = [root]
        if root.tag == "Silk":
            document.children(root, *_SECTIONS)
            elements = document.children(document.required(root, "Interlinks"), "Interlink")
        if not elements:
            raise document.error(root, "the spec has no <Interlink>")
        interlinks: dict[str, Interlink] = {}
        for element in elements:
            interlink = self._interlink(element)
            if interlinks.setdefault(interlink.id, interlink) is not interlink:
                raise document.error(element, f'two interlinks have the id "{interlink.id}"')
        for task in root.iterfind("Transforms/Transform"):
            document.warn("<Transform> tasks are not run", task)
        return Spec(tuple(interlinks.values()), document.file, warnings=tuple(dict.fromkeys(document.warnings)))

    def _interlink(self, element: Element) -> Interlink:
        document = self._document
        document.children(element, *_INTERLINK_PARTS, *_RULE_TAGS)
        source, target = (document.required(element, "SourceDataset"), document.required(element, "TargetDataset"))
        sides = self._entities(source, "--source"), self._entities(target, "--target")
        rule = document.required(element, *_RULE_TAGS)
        document.children(rule, *RULES, "Filter")
        self._refuse_other_dialects(element, rule)
        root = document.optional(rule, *RULES)
        if root is None:
            raise document.error(rule, "the rule is empty, so it could link nothing")
        link_filter, default_threshold = self._filter(element, rule)
        reader = RuleReader(document, self._prefixes, self._variable(source), self._variable(target), default_threshold)
        return Interlink(
            document.text(element, "id"),
            *sides,
            reader.rule(root),
            self._link_type(element, rule),
            link_filter,
            self._datasets.outputs(element),
        )

    def _refuse_other_dialects(self, interlink: Element, rule: Element) -> None:
        """Read as 2.7, these would give other links than their authors meant."""
        has_distances = rule.xpath(".//Compare[@threshold or @metric='levenshteinDistance']")
        if rule.tag == "LinkCondition" and not has_distances:
            cause = "this rule combines similarities, as in Silk 2.0 to 2.4; only the 2.7 dialect is read"
            raise self._document.error(rule, cause)
        if rule.get("inverseLinkType") or self._document.value(rule, "excludeSelfReferences", bool):
            cause = "inverseLinkType and excludeSelfReferences belong to Silk 3; only the 2.7 dialect is read"
            raise self._document.error(rule, cause)
        self._document.only_attributes(rule, ("id", "linkType", "inverseLinkType", "excludeSelfReferences"))
        if interlink.xpath(".//RuleLayout | .//UiAnnotations"):
            self._document.warn("Silk 3 saved this rule; it is scored as in Silk 2.7", rule)

    def _variable(self, element: Element) -> str:
        return self._document.text(element, "var").strip().lstrip("?")

    def _entities(self, element: Element, option: str) -> Entities:
        document = self._document
        document.only_attributes(element, ("dataSource", "var", "typeUri"))
        document.children(element, "RestrictTo")
        with document.at(element):
            type_name = element.get("typeUri", "").strip()
            type_iri = self._prefixes.expand_or_keep(type_name) if type_name else None
        pattern = document.optional(element, "RestrictTo")
        with document.at(element if pattern is None else pattern):
            if pattern is not None and len(pattern):
                raise document.error(pattern[0], "<RestrictTo> holds only text; write &lt; and &gt; round an IRI")
            text = "" if pattern is None else pattern.text or ""
            restriction = parse_restriction(text, self._variable(element), self._prefixes, type_iri)
            if restriction.tokens and not restriction.mentions_entity:
                document.warn(f"the restriction never mentions ?{self._variable(element)}, so it selects no class")
        return self._datasets.entities(element, restriction, option)

    def _link_type(self, interlink: Element, rule: Element) -> str:
        element = self._document.optional(interlink, "LinkType")
        if rule.get("linkType", "").strip() or element is None:
            element, name = rule, rule.get("linkType", "").strip() or SAME_AS
        else:
            name = element.text or ""
        with self._document.at(element):
            return self._prefixes.expand_or_keep(name)

    def _filter(self, interlink: Element, rule: Element) -> tuple[Filter, float]:
        """The filter, and the threshold of comparisons that give none."""
        document = self._document
        inside, beside = document.optional(rule, "Filter"), document.optional(interlink, "Filter")
        element = inside if inside is not None and (inside.attrib or beside is None) else beside
        if element is None:
            return Filter(), 0
        document.only_attributes(element, ("threshold", "limit", "unambiguous"))
        threshold = document.value(element, "threshold", float)
        with document.at(element):
            limit = check_limit(document.value(element, "limit", int))
        unambiguous = bool(document.value(element, "unambiguous", bool))
        if element is beside and threshold is not None and rule.xpath(".//Compare[not(@threshold)]"):
            message = f"comparisons without a threshold get 1 - {threshold:g} from this filter, as in Silk 2.5"
            document.warn(message, element)
            return Filter(0, limit, unambiguous), 1 - threshold
        return Filter(threshold or 0, limit, unambiguous), 0
