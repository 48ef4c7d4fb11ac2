"""Reads data sources and outputs, which Silk declares in the same way."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.operators.registry import convert
from sparqlsilk.spec.document import Document, Element
from sparqlsilk.spec.model import Band, Endpoint, Entities, FileTarget, GraphTarget, Output, Unusable
from sparqlsilk.spec.prefixes import checked_iri
from sparqlsilk.spec.restriction import Restriction, listed
from sparqlsilk.stores.http import Login, split_login
from sparqlsilk.stores.rdf_files import RdfFile, syntax_named

_OUTPUT_FORMATS = {
    "ntriples": "ntriples",
    "ntriple": "ntriples",
    "nt": "ntriples",
    "turtle": "turtle",
    "ttl": "turtle",
    "alignment": "alignment",
}


@dataclass(frozen=True)
class Dataset:
    element: Element
    type: str
    # An empty parameter means "not set".
    params: Mapping[str, str]

    def required(self, name: str) -> str:
        if name not in self.params:
            raise InputError(f'the parameter "{name}" is missing')
        return self.params[name]

    def graph(self, name: str = "graph") -> str | None:
        return checked_iri(self.params[name].strip()) if name in self.params else None

    def endpoint(self, name: str) -> Endpoint:
        url, login = split_login(self.required(name).strip())
        if "login" in self.params:
            login = Login(self.params["login"], self.required("password"))
        return Endpoint(url, login, self.params.get("queryParameters", self.params.get("additionalParameters", "")))


class DatasetReader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._sources = self._by_id("DataSources", "DataSource", "Dataset")
        self._outputs = self._by_id("Outputs", "Output", "Dataset")
        self._named = {output.get("id") for output in document.root.iterfind("Interlinks/Interlink//Output")}

    def _by_id(self, section: str, *tags: str) -> dict[str, Dataset]:
        found: dict[str, Dataset] = {}
        for parent in self._document.root.findall(section) if self._document.root.tag == "Silk" else ():
            for element in self._document.children(parent, *tags):
                name = element.get("id", f"number {len(found) + 1}")
                if name in found:
                    raise self._document.error(element, f'two elements of <{section}> have the id "{name}"')
                found[name] = self._dataset(element)
        return found

    def _dataset(self, element: Element) -> Dataset:
        plugin = self._document.optional(element, "DatasetPlugin")
        definition = element if plugin is None else plugin
        params = {name: value for name, value in self._document.params(definition).items() if value.strip()}
        # The language's own documentation leaves the type out.
        implied = "sparqlEndpoint" if "endpointURI" in params else "file" if "file" in params else ""
        return Dataset(element, definition.get("type", implied), params)

    def _path(self, dataset: Dataset) -> Path:
        return self._document.file.parent / dataset.required("file").strip()

    def entities(self, element: Element, restriction: Restriction, option: str) -> Entities:
        """The side that a SourceDataset or TargetDataset describes. `option` can replace its data."""
        name = self._document.text(element, "dataSource")
        dataset, graph = self._sources.get(name), None
        try:
            with self._document.at(element if dataset is None else dataset.element):
                if dataset is None:
                    raise InputError(unknown("data source", name, self._sources))
                graph = dataset.graph()
                if entity_list := dataset.params.get("entityList", dataset.params.get("instanceList")):
                    restriction = listed(entity_list.split())
                return Entities(self._data(dataset), graph, restriction)
        except InputError as error:
            hint = f"{error.cause} ({option} can supply the data)"
            is_endpoint = dataset is not None and dataset.type == "sparqlEndpoint"
            return Entities(Unusable(InputError(hint, error.file, error.line), is_endpoint), graph, restriction)

    def _data(self, dataset: Dataset) -> RdfFile | Endpoint:
        if dataset.type == "sparqlEndpoint":
            return dataset.endpoint("endpointURI")
        if dataset.type != "file":
            raise InputError(unknown("source type", dataset.type, ["sparqlEndpoint", "file"]))
        if "format" in dataset.params:
            syntax_named(dataset.params["format"])
        return RdfFile(self._path(dataset), dataset.params.get("format", ""))

    def outputs(self, interlink: Element) -> tuple[Output, ...]:
        """An interlink that names no output by id also writes to the top-level ones that no other names."""
        elements = interlink.findall("Output")
        for section in interlink.findall("Outputs"):
            elements += self._document.children(section, "Output", "Dataset")
        given = list(map(self._dataset, elements))
        if all(dataset.type for dataset in given):
            shared = [dataset for name, dataset in self._outputs.items() if name not in self._named]
            given += shared if given or shared else self._outputs.values()
        return tuple(map(self._output, given))

    def _output(self, dataset: Dataset) -> Output:
        try:
            with self._document.at(dataset.element):
                if dataset.type:
                    return Output(self._target(dataset), _band(dataset, Band()))
                name = self._document.text(dataset.element, "id")
                declared = self._outputs.get(name, self._sources.get(name))
                if declared is None or not declared.type:
                    raise InputError(unknown("output", name, self._outputs.keys() - {name}))
                output = self._output(declared)
                return replace(output, band=_band(dataset, output.band))
        except InputError as error:
            return Output(Unusable(error))

    def _target(self, dataset: Dataset) -> FileTarget | GraphTarget:
        match dataset.type:
            case "file":
                name = dataset.params.get("format", "ntriples")
                file_format = _OUTPUT_FORMATS.get(re.sub("[^a-z]", "", name.lower()))
                if file_format is None:
                    raise InputError(unknown("output format", name, ["ntriples", "turtle", "alignment"]))
                return FileTarget(self._path(dataset), file_format)
            case "alignment" | "csv":
                return FileTarget(self._path(dataset), dataset.type)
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
    def bound(name: str, fallback: float) -> float:
        text = dataset.element.get(name) or dataset.params.get(name)
        try:
            return fallback if text is None else float(convert(name, text, float))
        except ValueError as error:
            raise InputError(str(error)) from error

    return Band(bound("minConfidence", default.minimum), bound("maxConfidence", default.maximum))
