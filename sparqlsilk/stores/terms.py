"""IRIs and text as they are written in SPARQL and N-Triples."""

import re

from sparqlsilk.errors import SparqlSilkError

SAME_AS = "http://www.w3.org/2002/07/owl#sameAs"
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
SCRATCH_PREFIX = "urn:sparqlsilk:scratch:"
NOT_IN_IRI = r'[\x00-\x20<>"{}|^`\\]'
_NOT_IN_IRI = re.compile(NOT_IN_IRI)
_SCHEME = re.compile("[a-zA-Z][a-zA-Z0-9+.-]*:")
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t", "\0": "\\u0000"})


def is_iri(text: str) -> bool:
    """Whether the text is absolute and can stand between angle brackets."""
    return bool(_SCHEME.match(text)) and not _NOT_IN_IRI.search(text)


def local_name(iri: str) -> str:
    return re.split("[/#:]", iri.rstrip("/#"))[-1]


def iri(text: str) -> str:
    # SPARQL has no escape for these characters: a store may decode one before it parses.
    if _NOT_IN_IRI.search(text):
        raise SparqlSilkError(f"{text!r} is no valid IRI, so it cannot be sent to a store")
    return f"<{text}>"


def literal(text: str) -> str:
    r"""Quote text.

    A store that decodes `\u` before it parses would see one in an escaped backslash and a "u".

    >>> print(literal('say "hi"\n'), literal(r"\u0022"))
    "say \"hi\"\n" "\\\u00750022"
    """
    escaped = re.sub(r"(?<=\\)[uU]", lambda letter: f"\\u{ord(letter[0]):04x}", text.translate(_ESCAPES))
    return f'"{escaped}"'


def double(number: float) -> str:
    """A finite number as an `xsd:double` literal."""
    text = repr(float(number))
    return text if "e" in text else f"{text}e0"
