"""A spec's XML, with errors and warnings that name the file and line."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import TypeVar

from lxml import etree

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.operators.registry import convert
from sparqlsilk.stores.input_files import decode, open_input, without_declaration

Element = etree._Element
T = TypeVar("T", str, int, float, bool)

_EDITOR_STATE = ("MetaData", "RuleLayout", "UiAnnotations")
LARGEST_SPEC = 8_000_000
DEEPEST_NESTING = 100
_TOO_DEEP = f"elements are nested more than {DEEPEST_NESTING} deep, the limit for a spec"
_DOCTYPE = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL)


def _parse(content: bytes, file: Path, keep_comments: bool) -> Element:
    if len(content) > LARGEST_SPEC:
        raise InputError(f"is larger than {LARGEST_SPEC:,} bytes, the limit for a spec", file, 1)
    text = without_declaration(decode(content, file, advice=', or name its encoding in <?xml ... encoding="..."?>'))
    if doctype := _DOCTYPE.match(text):
        raise InputError("a spec may not have a DOCTYPE or declare entities", file, doctype[0].count("\n") + 1)
    parser = etree.XMLParser(
        resolve_entities=False, load_dtd=False, no_network=True, remove_comments=not keep_comments, remove_pis=True
    )
    try:
        return etree.fromstring(re.sub("\r\n?", "\n", text).encode(), parser)
    except etree.XMLSyntaxError as error:
        cause = f"not well-formed XML: {error.msg.partition(', line ')[0].strip()}"
        raise InputError(_TOO_DEEP if "Excessive depth" in cause else cause, file, error.lineno or 1) from error


class Document:
    def __init__(self, file: Path, *, content: bytes | None = None, keep_comments: bool = False) -> None:
        """`content` stands in for the file's. Comments are kept only to be written again, and not for the readers."""
        self.file = file
        if content is None:
            with open_input(file) as stream:
                content = stream.read(LARGEST_SPEC + 1)
        self.root = self._current = _parse(content, file, keep_comments)
        self.digest = sha256(content).hexdigest()
        self._warnings: dict[tuple[int, str], None] = {}
        for element in self.root.iter("*"):
            element.tag = etree.QName(element).localname
        for element in self.root.iterfind("/".join("*" * DEEPEST_NESTING)):
            raise self.error(element, _TOO_DEEP)

    @staticmethod
    def line(element: Element) -> int:
        return element.sourceline or 1  # type: ignore[return-value]

    def error(self, element: Element, cause: str) -> InputError:
        return InputError(cause, self.file, self.line(element))

    @property
    def warnings(self) -> tuple[str, ...]:
        ordered = sorted(self._warnings, key=lambda warning: warning[0])
        return tuple(str(InputError(message, self.file, line)) for line, message in ordered)

    def warn(self, message: str, element: Element | None = None, *, once: bool = False) -> None:
        """Warn about an element, by default the one being read."""
        if not (once and any(message == earlier for _, earlier in self._warnings)):
            self.warn_at(self.line(self._current if element is None else element), message)

    def warn_at(self, line: int | None, message: str) -> None:
        self._warnings[line or 1, message] = None

    @contextmanager
    def at(self, element: Element) -> Iterator[None]:
        """Errors that have no place yet get this element's."""
        self._current = element
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            raise InputError(error.cause, self.file, self.line(element) + (error.line or 1) - 1) from error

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
        found: dict[str, str] = {}
        for param in element.findall("Param"):
            if "path" in param.attrib:
                raise self.error(param, "<Param> has no path; did you mean <Input>?")
            name = self.text(param, "name")
            if name in found:
                self.warn(f'the parameter "{name}" is given twice; the last one holds', param)
            found[name] = param.get("value", param.text or "")
        return found
