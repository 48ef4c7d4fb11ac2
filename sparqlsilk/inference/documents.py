"""Reads YAML and JSON, and names the line where a file is broken."""

import json
import re
from decimal import Decimal
from pathlib import Path
from typing import Any, ClassVar
from uuid import uuid4

from sparqlsilk.errors import InputError, missing_extra
from sparqlsilk.stores.input_files import plain_name, read_text

with missing_extra("linkml", "reading YAML"):
    import yaml

_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9_]*|0x[0-9a-fA-F]+)$")
_FLOAT = re.compile(r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE][-+]?\d+|\.(inf|Inf|INF))$|\.(nan|NaN|NAN)$")
_TAG = "tag:yaml.org,2002:"
_NUMBER_PATTERNS = {f"{_TAG}int": _INTEGER, f"{_TAG}float": _FLOAT}


def number(text: str) -> float | Decimal:
    """A float, unless that would lose digits."""
    return float(text) if Decimal(repr(float(text))) == Decimal(text) else Decimal(text)


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Quotes all text that either version of YAML would take for a number."""


_Dumper.add_implicit_resolver(f"{_TAG}float", _FLOAT, list("-+.0123456789"))
_Dumper.add_representer(Decimal, lambda dumper, value: dumper.represent_scalar(f"{_TAG}float", str(value)))


class _Loader(_Base):  # type: ignore[misc]
    """As YAML 1.2: dates and times stay text, and only `true` and `false` are booleans.

    Digits after a leading zero stay text too, as the two versions disagree on their value.
    """

    yaml_implicit_resolvers: ClassVar[dict[str, Any]] = {
        start: [
            (tag, _NUMBER_PATTERNS.get(tag, pattern))
            for tag, pattern in resolvers
            if not tag.endswith("timestamp") and (not tag.endswith("bool") or start in "tTfF")
        ]
        for start, resolvers in _Base.yaml_implicit_resolvers.items()
    }

    def construct_number(self, node: Any) -> Any:
        is_plain = _FLOAT.match(node.value) and not node.value[-1].isalpha()
        return number(node.value) if is_plain else self.construct_yaml_float(node)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str):
                if key.value in seen and key.value != "<<":
                    raise yaml.MarkedYAMLError(
                        problem=f'the key "{key.value}" comes twice', problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_constructor(f"{_TAG}float", _Loader.construct_number)


def read_document(file: Path) -> Any:
    text = read_text(file)

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = next(key for at, (key, _) in enumerate(pairs) if key in dict(pairs[:at]))
            raise InputError(
                f'not valid JSON: the key "{key}" comes twice in one object', file, line_of(file, f'"{key}"')
            )
        return found

    try:
        if plain_name(file).endswith(".json"):
            return json.loads(text, object_pairs_hook=without_repeats, parse_float=number)
        return yaml.load(text, _Loader)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", file, error.lineno) from error
    except (yaml.YAMLError, RecursionError) as error:
        mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
        raise InputError(f"not valid YAML: {cause}", file, mark and mark.line + 1) from error


def line_of(file: Path, *words: str) -> int | None:
    """The line of the last of these words that is found, each after the one before. Keys are preferred."""
    text, at = read_text(file) if file.is_file() else "", -1
    for word in words:
        places = (text.find(spelling, max(at, 0)) for spelling in (f"{word}:" if word != words[-1] else word, word))
        at = next((place for place in places if place >= 0), at)
    return text.count("\n", 0, at) + 1 if at >= 0 else None


def document_text(content: object, extension: str) -> str:
    if extension != ".json":
        return str(yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True))
    # The encoder can write a decimal only as a string.
    mark = uuid4().hex
    text = json.dumps(content, indent=2, ensure_ascii=False, default=lambda decimal: f"{mark}{decimal}")
    return re.sub(f'"{mark}([^"]*)"', r"\1", text) + "\n"
