"""Reads a Silk-LSL file."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from sparqlsilk.operators import Aggregator, Dialect, create
from sparqlsilk.spec import lint
from sparqlsilk.spec.builder import check_dialect, check_limit
from sparqlsilk.spec.datasets import declared
from sparqlsilk.spec.dialects import detect
from sparqlsilk.spec.document import Document, Element
from sparqlsilk.spec.early_syntax import modernise
from sparqlsilk.spec.model import Aggregate, Entities, Filter, Interlink, Rule, Spec, Unusable
from sparqlsilk.spec.output_reader import OutputReader
from sparqlsilk.spec.prefixes import WELL_KNOWN, Prefixes
from sparqlsilk.spec.restriction import parse_restriction
from sparqlsilk.spec.rule_reader import RULES, RuleReader
from sparqlsilk.spec.source_reader import SourceReader
from sparqlsilk.stores.csv_files import CsvFile
from sparqlsilk.stores.terms import SAME_AS

_SECTIONS = ("Prefixes", "DataSources", "Blocking", "Interlinks", "Transforms", "Outputs")
RULE_TAGS = ("LinkageRule", "LinkCondition")
_INTERLINK_PARTS = ("LinkType", "SourceDataset", "TargetDataset", "Blocking", "Filter", "Outputs", "Output")
MOST_COMPARISONS = 200


def read_spec(file: str | PathLike[str], dialect: Dialect | None = None) -> Spec:
    """Read a Silk link specification. Raises `InputError`, with the file and line, if it is wrong."""
    return read_document(Document(Path(file)), dialect)


def read_document(document: Document, dialect: Dialect | None, *, has_table: bool = False) -> Spec:
    """`has_table` says that a table will stand in for one of the sources."""
    if document.root.tag not in ("Silk", "Interlink"):
        raise document.error(document.root, f"a spec starts with <Silk>, not <{document.root.tag}>")
    modernise(document)
    dialect, clue = (check_dialect(dialect), "as given") if dialect else detect(document.root)
    namespaces = _namespaces(document)
    interlinks = _Reader(document, dialect, namespaces, has_table).interlinks()
    return Spec(interlinks, document.file, dialect, document.warnings, clue, namespaces, document.digest)


def _namespaces(document: Document) -> dict[str, str]:
    found: dict[str, str] = {}
    for prefix in (p for section in document.root.findall("Prefixes") for p in document.children(section, "Prefix")):
        name, namespace = document.text(prefix, "id"), document.text(prefix, "namespace").strip()
        if name in found:
            which = "" if found[name] == namespace else " with different namespaces; the last one holds"
            document.warn(f'the prefix "{name}" is declared twice{which}', prefix)
        if namespace.endswith(("#.", "/.")):
            document.warn(f'the namespace "{namespace}" ends in a stray dot, which is left out', prefix)
            namespace = namespace[:-1]
        elif not namespace.endswith(("/", "#") if "/" in namespace else ":"):
            document.warn(f'the namespace "{namespace}" ends in neither / nor #; it is used as written', prefix)
        found[name] = namespace
    return found


class _Reader:
    def __init__(self, document: Document, dialect: Dialect, namespaces: dict[str, str], has_table: bool) -> None:
        self._document, self._dialect, self._has_table = document, dialect, has_table
        self._prefixes = Prefixes(namespaces, self._warn_of_assumed)
        sources = declared(document, "DataSources", "DataSource", "Dataset")
        self._sources = SourceReader(document, sources, dialect)
        self._outputs = OutputReader(document, sources, dialect)

    def _warn_of_assumed(self, prefix: str) -> None:
        self._document.warn(f'the prefix "{prefix}" is not declared; it is taken as {WELL_KNOWN[prefix]}', once=True)

    def interlinks(self) -> tuple[Interlink, ...]:
        document, root = self._document, self._document.root
        for blocking in root.iter("Blocking"):
            document.value(blocking, "blocks", int)
        for task in root.iterfind("Transforms/*"):
            document.warn(f'the <{task.tag}> task "{task.get("id", "")}" is not run', task)
        elements = [root]
        if root.tag == "Silk":
            document.children(root, *_SECTIONS)
            elements = [e for section in root.findall("Interlinks") for e in document.children(section, "Interlink")]
        if not elements:
            only = "; <Transform> tasks are not run" if root.find("Transforms/*") is not None else ""
            raise document.error(root, f"the spec has no <Interlink>{only}")
        interlinks: dict[str, Interlink] = {}
        for element in elements:
            interlink = self._interlink(element)
            if interlinks.setdefault(interlink.id, interlink) is not interlink:
                raise document.error(element, f'two interlinks have the id "{interlink.id}"')
            for line, doubt in lint.doubts(interlink):
                document.warn_at(line, doubt)
        return tuple(interlinks.values())

    def _interlink(self, element: Element) -> Interlink:
        document = self._document
        document.children(element, *_INTERLINK_PARTS, *RULE_TAGS)
        source, target = (document.required(element, "SourceDataset"), document.required(element, "TargetDataset"))
        sides = self._entities(source, "--source"), self._entities(target, "--target")
        rule = document.required(element, *RULE_TAGS)
        document.only_attributes(rule, ("id", "linkType", "inverseLinkType", "excludeSelfReferences"))
        link_filter, threshold = self._filter(element, rule)
        has_columns = self._has_table or any(
            isinstance(side.data, CsvFile) or (isinstance(side.data, Unusable) and not side.data.is_endpoint)
            for side in sides
        )
        variables = self._variable(source), self._variable(target)
        reader = RuleReader(document, self._prefixes, self._dialect, *variables, threshold, has_columns)
        with document.at(rule):
            inverse = rule.get("inverseLinkType", "").strip()
            inverse_type = self._prefixes.expand_or_keep(inverse) if inverse else None
        return Interlink(
            document.text(element, "id"),
            *sides,
            self._rule(rule, reader),
            self._link_type(element, rule),
            replace(link_filter, no_self_links=bool(document.value(rule, "excludeSelfReferences", bool))),
            self._outputs.outputs(element),
            inverse_type,
        )

    def _rule(self, element: Element, reader: RuleReader) -> Rule:
        document = self._document
        document.children(element, *RULES, "Filter")
        root, compares = document.optional(element, *RULES), element.findall(".//Compare")
        if root is None or not compares:
            raise document.error(element, "the rule is empty, so it could link nothing")
        if len(compares) > MOST_COMPARISONS:
            raise document.error(
                element, f"the rule has {len(compares):,} comparisons; the limit is {MOST_COMPARISONS}"
            )
        bare = [compare for compare in compares if "threshold" not in compare.attrib]
        if self._dialect != "2.3" and 0 < len(bare) < len(compares):
            document.warn(f"only some comparisons have a threshold; this one gets {reader.given_threshold:g}", bare[0])
        (rule,) = reader.rules([root])
        if self._dialect == "2.3" and reader.given_threshold <= 0:
            # A rule without a score has the similarity 0, which is then enough.
            return Aggregate(create(Aggregator, "max", {}, "2.3"), (replace(rule, required=False),))
        return rule

    def _variable(self, element: Element) -> str:
        return self._document.text(element, "var").strip().lstrip("?")

    def _entities(self, element: Element, option: str) -> Entities:
        document = self._document
        document.only_attributes(element, ("dataSource", "var", "typeUri"))
        document.children(element, "RestrictTo")
        entities = self._sources.entities(element, option)
        with document.at(element):
            # For a table, the Workbench puts the file's name there.
            type_name = "" if isinstance(entities.data, CsvFile) else element.get("typeUri", "").strip()
            type_iri = self._prefixes.expand_or_keep(type_name) if type_name else None
        pattern = document.optional(element, "RestrictTo")
        with document.at(element if pattern is None else pattern):
            if pattern is not None and len(pattern):
                raise document.error(pattern[0], "<RestrictTo> holds only text; write &lt; and &gt; round an IRI")
            text = "" if pattern is None else pattern.text or ""
            restriction = parse_restriction(text, self._variable(element), self._prefixes, type_iri)
            if restriction.tokens and not restriction.mentions_entity:
                document.warn(f"the restriction never mentions ?{self._variable(element)}, so it selects no class")
        return entities if entities.restriction.tokens else replace(entities, restriction=restriction)

    def _link_type(self, interlink: Element, rule: Element) -> str:
        element = self._document.optional(interlink, "LinkType")
        if rule.get("linkType", "").strip() or element is None:
            element, name = rule, rule.get("linkType", "").strip() or SAME_AS
        else:
            name = element.text or ""
        with self._document.at(element):
            return self._prefixes.expand_or_keep(name)

    def _filter(self, interlink: Element, rule: Element) -> tuple[Filter, float]:
        """The filter, and the threshold that it gives to the comparisons."""
        document = self._document
        inside, beside = document.optional(rule, "Filter"), document.optional(interlink, "Filter")
        element = inside if inside is not None and (inside.attrib or beside is None) else beside
        threshold = None if element is None else document.value(element, "threshold", float)
        if self._dialect == "2.3" and threshold is None:
            raise document.error(rule, 'a rule of similarities (the 2.3 dialect) needs <Filter threshold="..."/>')
        if element is None:
            return Filter(), 0
        document.only_attributes(element, ("threshold", "limit", "unambiguous", "oneToOne", "dedupe", "perTarget"))
        with document.at(element):
            if threshold is not None and threshold > 1:
                document.warn(f"no confidence is above 1, so none reaches the threshold {threshold:g}")
            link_filter = Filter(
                threshold or 0,
                check_limit(document.value(element, "limit", int)),
                unambiguous=bool(document.value(element, "unambiguous", bool)),
                one_to_one=bool(document.value(element, "oneToOne", bool)),
                dedupe=bool(document.value(element, "dedupe", bool)),
                per_target=bool(document.value(element, "perTarget", bool)),
            )
        if self._dialect == "2.3":
            return link_filter, link_filter.threshold
        if element is beside and threshold is not None and rule.xpath(".//Compare[not(@threshold)]"):
            message = f"comparisons without a threshold get 1 - {threshold:g} from this filter, as in Silk 2.5"
            document.warn(message, element)
            return replace(link_filter, threshold=0), 1 - threshold
        return link_filter, 0
