"""Java's view of strings and numbers, on which Silk's results depend."""

import re

ASTRAL = "[\U00010000-\U0010ffff]"
TRIMMED = "".join(map(chr, range(0x21)))

_ASTRAL = re.compile(ASTRAL)
_DECIMAL = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)[fFdD]?")
_HEXADECIMAL = re.compile(r"([+-]?0[xX](?:[0-9a-fA-F]+(?:\.[0-9a-fA-F]*)?|\.[0-9a-fA-F]+)[pP][+-]?[0-9]+)[fFdD]?")
_SPECIAL = re.compile(r"[+-]?(?:NaN|Infinity)")


def code_units(text: str) -> str:
    """The text with one character for each UTF-16 unit.

    >>> len(code_units("a😀"))
    3
    """
    return text if text.isascii() else _ASTRAL.sub(_surrogates, text)


def _surrogates(character: re.Match[str]) -> str:
    high, low = divmod(ord(character[0]) - 0x10000, 0x400)
    return chr(0xD800 + high) + chr(0xDC00 + low)


def parse_double(text: str) -> float | None:
    """Read a number as `Double.parseDouble` does.

    >>> [parse_double(text) for text in (" 1e3 ", "5.d", "0x1p3", "1,000", "inf")]
    [1000.0, 5.0, 8.0, None, None]
    """
    text = text.strip(TRIMMED)
    if number := _DECIMAL.fullmatch(text):
        return float(number[1])
    if number := _HEXADECIMAL.fullmatch(text):
        try:
            return float.fromhex(number[1])
        except OverflowError:
            return float("-inf" if text.startswith("-") else "inf")
    return float(text) if _SPECIAL.fullmatch(text) else None
