"""The regular expressions that mean the same in Java and in every known store, on printable ASCII text."""

import re

from sparqlsilk.operators.java_regex import compile_java, occurs, parse_replacement
from sparqlsilk.operators.transform import SparqlForm

_ESCAPE = r"\\[dwsDWS.()\[\]{}|*+?^$\\-]"
_RANGE = "[a-z]-[a-z]|[A-Z]-[A-Z]|[0-9]-[0-9]"
_MEMBER = r"""[a-zA-Z0-9 !"#$%'()*+,./:;<=>?@_`{}]"""
_CLASS = rf"\[\^?(?![:.=])-?(?:{_RANGE}|{_ESCAPE}|{_MEMBER}|[&|~](?![&|~]))+-?\]"
_ATOM = rf"""(?:{_ESCAPE}|{_CLASS}|[a-zA-Z0-9 !"#%&',./:;<=>@_`~-])"""
_OPTIONAL = r"(?:[*?]|\{0(?:,[0-9]{0,2})?\})\??"
_REPEATED = r"(?:\+|\{[1-9][0-9]?(?:,[0-9]{0,2})?\})\??"
_RUN = rf"(?:{_ATOM}(?:{_OPTIONAL}|{_REPEATED})?)+"
# Groups are neither nested nor repeated: engines disagree on what such groups capture.
_BRANCH = rf"\^?(?>{_RUN}|\((?:\?:)?(?>{_RUN})(?:\|(?>{_RUN}))*\))+\$?"
_PORTABLE = re.compile(rf"{_BRANCH}(?:\|{_BRANCH})*")


def escape(text: str) -> str:
    return re.sub(r"[.()\[\]{}|*+?^$\\]", r"\\\g<0>", text)


def literal_form(pattern: str, replacement: str = "", hazard: str = "controls") -> SparqlForm | None:
    """REPLACE with a pattern that is known to be portable, and a replacement without groups."""
    # Stores differ on non-ASCII constants, and on how "$" and a backslash are escaped.
    text = pattern + replacement
    if not (text.isascii() and text.isprintable()) or set(replacement) & set("$\\"):
        return None
    return SparqlForm("replace", (pattern, replacement), frozenset({hazard}), adds=replacement)


def regex_form(pattern: str, replacement: str) -> SparqlForm | None:
    """REPLACE with a user's pattern, where that is safe.

    >>> [bool(regex_form(pattern, "")) for pattern in ("[^a-z0-9]+", r"^(\\d{4})-.*$", "x*", "a(?=b)")]
    [True, True, False, False]
    """
    compiled = compile_java(pattern)
    # Without look-around, a pattern that can match nothing at all does so in the empty string.
    if not _PORTABLE.fullmatch(pattern) or occurs(pattern, ""):
        return None
    parts = parse_replacement(replacement, compiled)
    added = "".join(part for part in parts if isinstance(part, str))
    # Rust reads "$1a" as a group's name, and a group in a branch not taken has no agreed text.
    unclear_groups = "|" in pattern or re.search(r"\$(?![1-9](?!\w))", replacement)
    if "\\" in replacement or ("$" in replacement and unclear_groups) or not literal_form(pattern, added):
        return None
    return SparqlForm("replace", (pattern, replacement), frozenset({"non_ascii"}), adds=added)
