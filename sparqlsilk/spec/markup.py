"""Changes parts of an XML file, and leaves every other byte as it is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat
from xml.sax.saxutils import escape

_START_TAG = re.compile(rb"""<[^\s/>]+((?:\s+[^\s=]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(/?)>""")
_ATTRIBUTE = re.compile(rb"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")
_ESCAPES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


@dataclass(eq=False)
class Span:
    """An element, and where it stands."""

    tag: str
    attributes: dict[str, str]
    parent: "Span | None"
    start: int
    # Of its end tag, or None if it has none.
    closing: int | None = None
    end: int = 0
    children: list["Span"] = field(default_factory=list)

    def named(self, *tags: str) -> list["Span"]:
        return [child for child in self.children if child.tag in tags]

    def below(self, tag: str) -> Iterator["Span"]:
        """Itself too."""
        yield from [self] * (self.tag == tag)
        for child in self.children:
            yield from child.below(tag)


def element(tag: str, attributes: dict[str, str], *children: str) -> str:
    """With a line for each child."""
    start = tag + "".join(f' {name}="{escape(value, _ESCAPES)}"' for name, value in attributes.items())
    inside = "".join("\n  " + child.replace("\n", "\n  ") for child in children)
    return f"<{start}>{inside}\n</{tag}>" if children else f"<{start}/>"


class Markup:
    """Each change gives a new one. The file must be in an encoding that extends ASCII; what is added is ASCII."""

    def __init__(self, content: bytes) -> None:
        self.content, open_spans = content, [Span("", {}, None, 0)]
        parser = expat.ParserCreate()

        def started(tag: str, attributes: dict[str, str]) -> None:
            open_spans.append(Span(tag.rpartition(":")[2], attributes, open_spans[-1], parser.CurrentByteIndex))
            open_spans[-2].children.append(open_spans[-1])

        def ended(tag: str) -> None:
            span = open_spans.pop()
            start_tag = self._start_tag(span)
            span.closing = None if start_tag[2] else parser.CurrentByteIndex
            span.end = start_tag.end() if span.closing is None else content.index(b">", span.closing) + 1

        parser.StartElementHandler, parser.EndElementHandler = started, ended
        parser.Parse(content, True)
        (self.root,) = open_spans[0].children

    def _start_tag(self, span: Span) -> re.Match[bytes]:
        found = _START_TAG.match(self.content, span.start)
        assert found, "the parser has seen a start tag there"
        return found

    def _margin(self, at: int) -> bytes:
        """The line break and the white space before a place, if nothing else stands there."""
        found = re.search(rb"\r?\n[ \t]*\Z", self.content[max(0, at - 200) : at])
        return found[0] if found else b""

    def _laid_out(self, text: str, margin: bytes) -> bytes:
        return text.encode("ascii", "xmlcharrefreplace").replace(b"\n", margin or b"\n")

    def _spliced(self, start: int, end: int, new: bytes) -> "Markup":
        return Markup(self.content[:start] + new + self.content[end:])

    def with_attribute(self, span: Span, name: str, value: str | None) -> "Markup":
        start, end = self._start_tag(span).span(1)
        old = next(
            (found for found in _ATTRIBUTE.finditer(self.content, start, end) if found[1] == name.encode()), None
        )
        if value is None:
            return self._spliced(*old.span(), b"") if old else self
        quoted = self._laid_out(f'"{escape(value, _ESCAPES)}"', b"")
        return (
            self._spliced(*old.span(2), quoted) if old else self._spliced(end, end, b" %s=%s" % (name.encode(), quoted))
        )

    def without(self, span: Span) -> "Markup":
        return self._spliced(span.start - len(self._margin(span.start)), span.end, b"")

    def replaced(self, span: Span, text: str) -> "Markup":
        return self._spliced(span.start, span.end, self._laid_out(text, self._margin(span.start)))

    def before(self, span: Span, text: str) -> "Markup":
        margin = self._margin(span.start)
        return self._spliced(span.start, span.start, self._laid_out(text, margin) + margin)

    def appended(self, parent: Span, text: str, *, after: Span | None = None) -> "Markup":
        """As the last child, or `after` one."""
        if last := after or (parent.children[-1] if parent.children else None):
            margin = self._margin(last.start)
            return self._spliced(last.end, last.end, margin + self._laid_out(text, margin))
        margin = self._margin(parent.start)
        inside = self._laid_out("\n  " + text.replace("\n", "\n  "), margin)
        if parent.closing is not None:
            at = parent.closing - len(self._margin(parent.closing))
            return self._spliced(at, at, inside)
        name = self.content[parent.start + 1 : self._start_tag(parent).start(1)]
        return self._spliced(parent.end - 2, parent.end, b">%s%s</%s>" % (inside, margin, name))

    def wrapped(self, span: Span, tag: str, attributes: dict[str, str], *siblings: str) -> "Markup":
        margin = self._margin(span.start)
        head, tail = element(tag, attributes, "\0", *siblings).split("\0")
        inner = (
            self.content[span.start : span.end].replace(margin, margin + b"  ")
            if margin
            else self.content[span.start : span.end]
        )
        return self._spliced(span.start, span.end, self._laid_out(head, margin) + inner + self._laid_out(tail, margin))

    def unwrapped(self, span: Span, child: Span) -> "Markup":
        inner, margin = self.content[child.start : child.end], self._margin(child.start)
        return self._spliced(
            span.start, span.end, inner.replace(margin, self._margin(span.start) or margin) if margin else inner
        )
