"""A spec's XML, with errors and warnings that name the file and line."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from lxml import etree

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.operators.registry import convert
from sparqlsilk.stores.rdf_files import open_input

Element = etree._Element
T = TypeVar("T", str, int, float, bool)

_EDITOR_STATE = ("MetaData", "RuleLayout", "UiAnnotations")


class Document:
    def __init__(self, file: Path) -> None:
        self.file = file
        self.warnings: list[str] = []
        with open_input(file) as stream:
            content = stream.read()
        parser = etree.XMLParser(
            resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True, remove_pis=True
        )
        try:
            self.root = etree.fromstring(content, parser)
        except etree.XMLSyntaxError as error:
            cause = error.msg.partition(", line ")[0].strip()
            raise InputError(f"not well-formed XML: {cause}", file, error.lineno or 1) from error
        if getattr(self.root.getroottree().docinfo, "doctype", ""):
            raise self.error(self.root, "a spec may not have a DOCTYPE or declare entities")
        for element in self.root.iter():
            element.tag = etree.QName(element).localname
        self._current = self.root

    def error(self, element: Element, cause: str) -> InputError:
        return InputError(cause, self.file, element.sourceline)  # type: ignore[arg-type]

    def warn(self, message: str, element: Element | None = None) -> None:
        """Warn about an element, by default the one being read."""
        self.warnings.append(str(self.error(self._current if element is None else element, message)))

    @contextmanager
    def at(self, element: Element) -> Iterator[None]:
        """Errors that have no place yet get this element's."""
        self._current = element
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            first_line = self.error(element, "").line or 1
            raise InputError(error.cause, self.file, first_line + (error.line or 1) - 1) from error

    def children(self, element: Element, *allowed: str) -> list[Element]:
        for child in element:
            if child.tag not in (*allowed, *_EDITOR_STATE):
                raise self.error(child, f"in <{element.tag}>: {unknown('element', child.tag, allowed)}")
        return [child for child in element if child.tag in allowed]

    def optional(self, parent: Element, *tags: str) -> Element | None:
        found = [child for child in parent if child.tag in tags]
        if len(found) > 1:
            raise self.error(found[1], f"<{parent.tag}> can have only one {' or '.join(f'<{t}>' for t in tags)}")
        return found[0] if found else None

    def required(self, parent: Element, *tags: str) -> Element:
        found = self.optional(parent, *tags)
        if found is None:
            raise self.error(parent, f"<{parent.tag}> has no <{tags[0]}>")
        return found

    def text(self, element: Element, name: str) -> str:
        """A required attribute."""
        value = element.get(name)
        if value is None:
            raise self.error(element, f'<{element.tag}> has no attribute "{name}"')
        return value

    def value(self, element: Element, name: str, wanted: type[T]) -> T | None:
        """An optional attribute."""
        if name not in element.attrib:
            return None
        try:
            converted: T = convert(name, element.get(name), wanted)
        except ValueError as error:
            raise self.error(element, str(error)) from error
        return converted

    def only_attributes(self, element: Element, allowed: Collection[str]) -> None:
        """A misspelt attribute would fall back on its default, and change the links without a word."""
        for name in map(str, element.attrib):
            if name not in allowed:
                raise self.error(element, f"in <{element.tag}>: {unknown('attribute', name, allowed)}")

    def params(self, element: Element) -> dict[str, str]:
        found = {}
        for param in element.findall("Param"):
            value = param.get("value", param.text)
            found[self.text(param, "name")] = self.text(param, "value") if value is None else value
        return found
