"""Writes a spec of any dialect as one of Silk 3."""

import math
import os
import re
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from lxml import etree

from sparqlsilk.errors import InputError
from sparqlsilk.operators import Dialect
from sparqlsilk.spec.datasets import Dataset, declared
from sparqlsilk.spec.document import Document, Element
from sparqlsilk.spec.model import FileTarget, GraphTarget, Interlink, Output, Spec, comparisons, with_comparisons
from sparqlsilk.spec.operator_upgrade import OperatorUpgrade
from sparqlsilk.spec.prefixes import WELL_KNOWN
from sparqlsilk.spec.reader import MOST_COMPARISONS, read_document
from sparqlsilk.spec.rule_upgrade import FromSilk2, FromSimilarities, Upgraded
from sparqlsilk.spec.writer import RuleWriter, add_params, as_text, filter_attributes, serialised

_RENAMED_PARAMS = {"instanceList": "entityList", "additionalParameters": "queryParameters"}
_FORMAT_NAMES = {"ntriples": "N-Triples", "turtle": "Turtle", "rdfxml": "RDF/XML"}


@dataclass(frozen=True)
class Upgrade:
    """A spec in the dialect of Silk 3."""

    text: str
    # The dialect that it was read in.
    dialect: str
    # Each place where the meaning could not be kept exactly.
    notes: tuple[str, ...]


def upgrade(
    file: str | PathLike[str], *, dialect: Dialect | None = None, folder: str | PathLike[str] | None = None
) -> Upgrade:
    """Rewrite a spec. The files that it names are found from `folder`, by default the one that it is in."""
    document = Document(Path(file))
    spec = read_document(document, dialect)
    upgrader = _Upgrader(document, spec, document.file.parent if folder is None else Path(folder))
    text = serialised(upgrader.root())
    notes = (str(InputError(note, document.file, line)) for line, note in sorted(upgrader.notes))
    # The new file no longer shows that it may have been read in another dialect than its author's.
    doubts = (warning for warning in spec.warnings if "--dialect" in warning)
    return Upgrade(text, spec.dialect, (*doubts, *notes))


def _identifier(name: str) -> str:
    return re.sub("[^A-Za-z0-9_-]", "_", name)


class _Upgrader:
    def __init__(self, document: Document, spec: Spec, folder: Path) -> None:
        self._document, self._spec, self._folder = document, spec, folder
        self._outputs: dict[Output, str] = {}
        self._output_section = etree.Element("Outputs")
        self.notes: set[tuple[int, str]] = set()

    def _note(self, line: int | None, note: str) -> None:
        self.notes.add((line or 1, note))

    def root(self) -> Element:
        root, old = etree.Element("Silk"), self._document.root
        prefixes, sources = etree.SubElement(root, "Prefixes"), etree.SubElement(root, "DataSources")
        used = etree.tostring(old, encoding="unicode")
        assumed = {name: namespace for name, namespace in WELL_KNOWN.items() if re.search(rf"\b{name}:", used)}
        for name, namespace in {**assumed, **self._spec.prefixes}.items():
            etree.SubElement(prefixes, "Prefix", id=name, namespace=namespace)
        for name, dataset in declared(self._document, "DataSources", "DataSource", "Dataset").items():
            self._add_source(sources, name, dataset)
        interlinks = etree.SubElement(root, "Interlinks")
        for element, interlink in zip(old.iter("Interlink"), self._spec.interlinks, strict=True):
            self._add_interlink(interlinks, element, interlink)
        root.extend([*(deepcopy(tasks) for tasks in old.findall("Transforms") if len(tasks)), self._output_section])
        return root

    def _relative(self, path: Path) -> str:
        is_moved = self._folder.resolve() != self._document.file.parent.resolve()
        return os.path.relpath(path, self._folder) if is_moved or not path.is_absolute() else str(path)

    def _add_source(self, parent: Element, name: str, dataset: Dataset) -> None:
        params = {_RENAMED_PARAMS.get(param, param): value for param, value in dataset.params.items()}
        if "file" in params and not Path(params["file"]).is_absolute():
            params["file"] = os.path.relpath(dataset.path(self._document.file), self._folder)
        if dataset.type == "csv" and self._spec.dialect != "3" and not ({"uri", "properties"} & params.keys()):
            self._note(
                self._document.line(dataset.element), "rows are now numbered without the header, in their IRIs too"
            )
        add_params(etree.SubElement(parent, "Dataset", id=_identifier(name), type=dataset.type), params)

    def _upgraded(self, interlink: Interlink) -> Upgraded:
        dialect = self._spec.dialect
        link_filter = interlink.filter
        ranks = link_filter.limit or link_filter.one_to_one or (dialect != "2.3" and link_filter.threshold > 0)

        def note(line: int | None, text: str) -> None:
            # A rescaling keeps the order of the links.
            reorders = "confidences" in text and not text.startswith("confidences now run")
            self._note(line, text + ", and so which links the filter keeps" * bool(ranks and reorders))

        rule = with_comparisons(interlink.rule, OperatorUpgrade(dialect, self._note).compare)
        if dialect == "2.3":
            return FromSimilarities(link_filter.level, note).rule(rule)
        return FromSilk2(note).rule(rule) if dialect == "2.7" else Upgraded(rule)

    def _add_interlink(self, parent: Element, old: Element, interlink: Interlink) -> None:
        document, line = self._document, self._document.line(old)
        element, variables = etree.SubElement(parent, "Interlink", id=_identifier(interlink.id)), []
        for tag in ("SourceDataset", "TargetDataset"):
            side = deepcopy(document.required(old, tag))
            side.set("dataSource", _identifier(document.text(side, "dataSource")))
            variables.append(document.text(side, "var").strip().lstrip("?"))
            element.append(side)
        link_filter, upgraded = interlink.filter, self._upgraded(interlink)
        if (size := len(list(comparisons(upgraded.rule)))) > MOST_COMPARISONS:
            self._note(line, f"the rule now has {size} comparisons, and sparqlsilk reads up to {MOST_COMPARISONS}")
        # The second attribute also marks the file as one of Silk 3.
        attributes = {
            "linkType": f"<{interlink.link_type}>",
            "excludeSelfReferences": as_text(link_filter.no_self_links),
        }
        attributes |= {"inverseLinkType": f"<{interlink.inverse_link_type}>"} if interlink.inverse_link_type else {}
        rule = etree.SubElement(element, "LinkageRule", attributes)
        RuleWriter(variables[0], variables[1], self._folder).add(rule, upgraded.rule)

        # Silk obeys "unambiguous" only beside a limit.
        limit = 1 if link_filter.unambiguous else link_filter.limit
        given = filter_attributes(
            replace(link_filter, limit=limit, threshold=link_filter.threshold * (self._spec.dialect != "2.3"))
        )
        etree.SubElement(rule, "Filter", given)
        for name in given.keys() - {"limit", "unambiguous"}:
            self._note(line, f'the filter\'s "{name}" is kept, but only sparqlsilk obeys it')

        outputs = etree.SubElement(element, "Outputs")
        for output in interlink.outputs:
            if isinstance(output.target, FileTarget | GraphTarget):
                etree.SubElement(outputs, "Output", id=self._output_id(_rescaled(output, upgraded.confidence)))
            else:
                self._note(output.target.error.line, f"an output is left out: {output.target.error.cause}")
        if len(self._outputs) > 1 or any(str(output.band) for output in interlink.outputs):
            self._note(line, "several outputs and confidence bands are kept, but Silk 3 writes all links to the first")

    def _output_id(self, output: Output) -> str:
        if output in self._outputs:
            return self._outputs[output]
        name = self._outputs[output] = f"output{len(self._outputs) + 1}"
        target, params = output.target, dict[str, object]()
        if isinstance(target, FileTarget):
            kind = target.format if target.format in ("alignment", "csv") else "file"
            params["file"] = self._relative(target.path)
            params |= {"format": _FORMAT_NAMES.get(target.format, target.format)} if kind == "file" else {}
        else:
            assert isinstance(target, GraphTarget)
            kind, login = "sparqlEndpoint", target.endpoint.login
            params = {"endpointURI": target.endpoint.update_url or target.endpoint.url, "graph": target.graph or ""}
            if login:
                params |= {"login": login.user, "password": login.password} if login.user else {"token": login.password}
        edges = {"minConfidence": output.band.minimum, "maxConfidence": output.band.maximum}
        params |= {edge: value for edge, value in edges.items() if math.isfinite(value)}
        add_params(etree.SubElement(self._output_section, "Dataset", id=name, type=kind), params)
        return name


def _rescaled(output: Output, confidence: Callable[[float], float]) -> Output:
    """A band now includes its lower edge. Where it included the upper one, both move up by a hair."""
    band, hair = output.band, 1e-8 * (output.band.closed == "right")
    low, high = (e if math.isinf(e) else round(confidence(e) + hair, 12) for e in (band.minimum, band.maximum))
    return replace(output, band=replace(band, minimum=low, maximum=high, closed="left"))
