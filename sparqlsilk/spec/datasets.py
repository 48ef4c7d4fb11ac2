"""The declarations of data sources and outputs, which Silk writes in the same way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from sparqlsilk.errors import InputError
from sparqlsilk.operators.registry import convert
from sparqlsilk.spec.document import Document, Element
from sparqlsilk.spec.prefixes import checked_iri
from sparqlsilk.stores.access import Endpoint, Login, Patience, split_login

# For these, white space is a value.
_CHARACTERS = ("separator", "arraySeparator")


@dataclass(frozen=True)
class Dataset:
    element: Element = field(compare=False)
    type: str
    # An empty parameter means "not set".
    params: Mapping[str, str]
    # Text between its Params, which can only be a placeholder.
    stray_text: str = ""

    @classmethod
    def read(cls, document: Document, element: Element) -> Self:
        plugin = document.optional(element, "DatasetPlugin")
        definition = element if plugin is None else plugin
        params = document.params(definition)
        if "name" in element.attrib and "value" in element.attrib:
            document.warn(f"<{element.tag}> has the attributes of a <Param>; they are read as one", element)
            params = {document.text(element, "name"): document.text(element, "value")} | params
        params = {name: value for name, value in params.items() if value.strip() or (value and name in _CHARACTERS)}
        # The language's own documentation leaves the type out.
        implied = "sparqlEndpoint" if "endpointURI" in params else "file" if "file" in params else ""
        text = " ".join("".join([definition.text or "", *(child.tail or "" for child in definition)]).split())
        return cls(element, definition.get("type") or implied, params, text)

    def required(self, name: str) -> str:
        if name not in self.params:
            raise InputError(f'the parameter "{name}" is missing')
        return self.params[name]

    def value(self, name: str, wanted: object, default: object) -> Any:
        try:
            return convert(name, self.params[name], wanted) if name in self.params else default
        except ValueError as error:
            raise InputError(str(error)) from error

    def check_no_placeholder(self) -> None:
        if self.stray_text:
            raise InputError(f'<{self.element.tag}> holds the text "{self.stray_text[:40]}" where <Param>s belong')

    def path(self, spec_file: Path) -> Path:
        # Specs that were written on Windows have backslashes.
        name = self.required("file").strip()
        path = spec_file.parent / name
        return path if path.exists() else spec_file.parent / name.replace("\\", "/")

    def graph(self, name: str = "graph") -> str | None:
        return checked_iri(self.params[name].strip()) if name in self.params else None

    def endpoint(self, name: str) -> Endpoint:
        url, login = split_login(self.required(name).strip())
        if "login" in self.params:
            login = Login(self.params["login"], self.params.get("password", ""))
        elif "token" in self.params:
            login = Login("", self.params["token"].strip())
        parameters = self.params.get("queryParameters", self.params.get("additionalParameters", ""))
        return Endpoint(url, login, parameters, patience=self._patience())

    def _patience(self) -> Patience:
        def given(name: str, default: float, per_second: int = 1) -> Any:
            value = self.value(name, int, default * per_second)
            if value < 0:
                raise InputError(f"{name} must be 0 or more, not {value}")
            return value / per_second if per_second > 1 else value

        usual = Patience()
        return Patience(
            retries=given("retryCount", usual.retries),
            retry_pause=given("retryPause", usual.retry_pause, 1000),
            pause=given("pauseTime", usual.pause, 1000),
            timeout=given("sparqlTimeout", 0, 1000) or usual.timeout,
            page_size=max(2, given("pageSize", 0) or usual.page_size),
        )


def declared(document: Document, section: str, *tags: str) -> dict[str, Dataset]:
    found: dict[str, Dataset] = {}
    for parent in document.root.findall(section) if document.root.tag == "Silk" else ():
        for element in document.children(parent, *tags):
            name, dataset = element.get("id", f"number {len(found) + 1}"), Dataset.read(document, element)
            # The Workbench declares a source twice if both sides use it.
            if found.setdefault(name, dataset) != dataset:
                raise document.error(element, f'two different elements of <{section}> have the id "{name}"')
    return found
