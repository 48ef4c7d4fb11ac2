"""Reads where a side's data is."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.operators import Dialect, java_regex
from sparqlsilk.spec.datasets import Dataset
from sparqlsilk.spec.document import Document, Element
from sparqlsilk.spec.model import Entities, Unusable
from sparqlsilk.spec.restriction import Restriction, listed
from sparqlsilk.stores.access import Endpoint
from sparqlsilk.stores.csv_files import CsvFile, is_table
from sparqlsilk.stores.rdf_files import RdfFile, syntax_named

_TYPES = ("sparqlEndpoint", "file", "rdf", "csv")
_NOT_READ = ("xml", "json", "linkedData", "text", "inMemory", "internal", "cache")


@dataclass(frozen=True)
class SourceReader:
    document: Document
    sources: Mapping[str, Dataset]
    dialect: Dialect

    def entities(self, element: Element, option: str) -> Entities:
        """The data of a SourceDataset or TargetDataset, restricted only by an entity list. `option` can replace it."""
        name = self.document.text(element, "dataSource")
        dataset, graph, restriction = self.sources.get(name), None, Restriction()
        try:
            with self.document.at(element if dataset is None else dataset.element):
                if dataset is None:
                    raise InputError(unknown("data source", name, self.sources))
                dataset.check_no_placeholder()
                if entity_list := dataset.params.get("entityList", dataset.params.get("instanceList")):
                    restriction = listed([iri.strip("<>") for iri in entity_list.split()])
                graph = dataset.graph()
                return Entities(self._data(dataset, name), graph, restriction)
        except InputError as error:
            hinted = InputError(f"{error.cause} ({option} can supply the data)", error.file, error.line)
            is_endpoint = dataset is not None and dataset.type == "sparqlEndpoint"
            is_gap = dataset is None or is_endpoint or (not dataset.params and dataset.type in ("", *_TYPES))
            return Entities(Unusable(hinted, is_endpoint, is_wrong=not is_gap), graph, restriction)

    def _data(self, dataset: Dataset, name: str) -> RdfFile | CsvFile | Endpoint:
        if dataset.type in _NOT_READ:
            raise InputError(f'sources of the type "{dataset.type}" are not read; convert the data to RDF or CSV')
        if dataset.type not in _TYPES:
            raise InputError(unknown("source type", dataset.type, _TYPES))
        if dataset.type == "sparqlEndpoint":
            return dataset.endpoint("endpointURI")
        file_format = dataset.params.get("format", "")
        if dataset.type == "csv" or (
            not file_format and dataset.type == "file" and is_table(dataset.path(self.document.file))
        ):
            return self._table(dataset, name)
        if file_format:
            syntax_named(file_format)
        if dataset.type == "file":
            return RdfFile(dataset.path(self.document.file), file_format)
        content = dataset.required("input").encode()
        param = [found for found in dataset.element.iter("Param") if found.get("name") == "input"][-1]
        return RdfFile(self.document.file, file_format, content, self.document.line(param))

    def _table(self, dataset: Dataset, name: str) -> CsvFile:
        def character(param: str, default: str) -> str:
            text = dataset.params.get(param, default).replace("\\t", "\t")
            if len(text) > 1 and param != "arraySeparator":
                raise InputError(f'{param} must be one character, not "{text}"')
            return text

        quote = character("quote", '"')
        table = CsvFile(
            dataset.path(self.document.file),
            name,
            properties=dataset.params.get("properties", ""),
            separator=character("separator", ""),
            array_separator=character("arraySeparator", ""),
            quote=quote,
            quote_escape_character=character("quoteEscapeCharacter", quote),
            prefix=dataset.params.get("prefix", "").strip(),
            uri=dataset.params.get("uri", "").strip(),
            charset=dataset.params.get("charset", "utf-8"),
            decimal_separator=character("decimalSeparator", ""),
            lines_to_skip=max(0, dataset.value("linesToSkip", int, 0)),
            ignore_bad_lines=dataset.value("ignoreBadLines", bool, False),
            counts_header=self.dialect != "3",
        )
        try:
            codecs.lookup(table.charset)
            if pattern := dataset.params.get("regexFilter"):
                java_regex.compile_java(pattern)
                table = replace(table, row_filter=partial(java_regex.matches, pattern))
        except (LookupError, ValueError) as error:
            raise InputError(str(error)) from error
        return table
