"""Reads where an interlink's links go."""

import re
from collections.abc import Mapping
from dataclasses import replace

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.operators import Dialect
from sparqlsilk.spec.datasets import Dataset, declared
from sparqlsilk.spec.document import Document, Element
from sparqlsilk.spec.model import Band, FileTarget, GraphTarget, Output, Unusable
from sparqlsilk.stores.access import Endpoint

_FORMATS = {
    "ntriples": "ntriples ntriple nt",
    "turtle": "turtle ttl n3 n3debug",
    "rdfxml": "rdfxml",
    "alignment": "alignment",
    "csv": "csv",
    "tsv": "tsv",
    "sssom": "sssom",
}
_BY_SPELLING = {spelling: name for name, spellings in _FORMATS.items() for spelling in spellings.split()}
_BY_EXTENSION = {".sssom.tsv": "sssom", ".tsv": "tsv", ".csv": "csv", ".ttl": "turtle", ".rdf": "alignment"}


class OutputReader:
    def __init__(self, document: Document, sources: Mapping[str, Dataset], dialect: Dialect) -> None:
        self._document, self._sources, self._dialect = document, sources, dialect
        self._outputs = declared(document, "Outputs", "Output", "Dataset")
        self._named = {output.get("id") for output in document.root.iterfind("Interlinks/Interlink//Output")}

    def outputs(self, interlink: Element) -> tuple[Output, ...]:
        """An interlink that names no output by id also writes to the top-level ones that no other names."""
        elements = interlink.findall("Output")
        for section in interlink.findall("Outputs"):
            elements += self._document.children(section, "Output", "Dataset")
        given = [Dataset.read(self._document, element) for element in elements]
        if all(dataset.type for dataset in given):
            shared = [dataset for name, dataset in self._outputs.items() if name not in self._named]
            given += shared if given or shared else self._outputs.values()
        outputs = tuple(map(self._output, given))
        # Silk 2.4 moved the boundary to the upper band, and only there does a minimum of 1 let a link through.
        if self._dialect == "2.3" and all(output.band.minimum < 1 for output in outputs) and not interlink.get("early"):
            return tuple(replace(output, band=replace(output.band, closed="right")) for output in outputs)
        return outputs

    def _output(self, dataset: Dataset) -> Output:
        is_gap = False
        try:
            with self._document.at(dataset.element):
                dataset.check_no_placeholder()
                if dataset.type:
                    is_gap = dataset.type in ("sparul", "sparqlEndpoint")
                    return Output(self._target(dataset), _band(dataset, Band()))
                name, is_gap = self._document.text(dataset.element, "id"), True
                found = self._outputs.get(name, self._sources.get(name))
                if found is None or not found.type:
                    raise InputError(unknown("output", name, self._outputs.keys() - {name}))
                output = self._output(found)
                return replace(output, band=_band(dataset, output.band))
        except InputError as error:
            hinted = InputError(f"{error.cause} (-o can replace the outputs)", error.file, error.line)
            return Output(Unusable(hinted, is_wrong=not is_gap))

    def _target(self, dataset: Dataset) -> FileTarget | GraphTarget:
        match dataset.type:
            case "file":
                path = dataset.path(self._document.file)
                by_name = (name for extension, name in _BY_EXTENSION.items() if path.name.lower().endswith(extension))
                name = dataset.params.get("format") or next(by_name, "ntriples")
                file_format = _BY_SPELLING.get(re.sub("[^a-z0-9]", "", name.lower()))
                if file_format is None:
                    raise InputError(unknown("output format", name, _FORMATS))
                return FileTarget(path, file_format)
            case "alignment" | "csv":
                return FileTarget(dataset.path(self._document.file), dataset.type)
            case "sparqlEndpoint":
                return GraphTarget(_updated(dataset.endpoint("endpointURI")), dataset.graph())
            case "sparul":
                return GraphTarget(_updated(dataset.endpoint("uri")), dataset.graph("graphUri"))
        raise InputError(unknown("output type", dataset.type, ["file", "alignment", "csv", "sparqlEndpoint", "sparul"]))


def _updated(endpoint: Endpoint) -> Endpoint:
    """An output may name the update address. The query address, which checks the write, lies beside it."""
    if not endpoint.url.endswith("/update"):
        return endpoint
    return replace(endpoint, url=endpoint.url.removesuffix("update") + "query", update_url=endpoint.url)


def _band(dataset: Dataset, default: Band) -> Band:
    given = {name: text for name in ("minConfidence", "maxConfidence") if (text := dataset.element.get(name))}
    both = replace(dataset, params={**dataset.params, **given})
    return Band(
        both.value("minConfidence", float, default.minimum), both.value("maxConfidence", float, default.maximum)
    )
