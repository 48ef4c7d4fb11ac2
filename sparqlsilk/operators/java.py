"""Java's view of strings and numbers, on which Silk's results depend."""

import math
import re
from decimal import Decimal
from urllib.parse import quote_plus

ASTRAL = "[\U00010000-\U0010ffff]"
LARGEST_INT = 2**31 - 1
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


def from_code_units(units: str) -> str:
    """The way back. Half of a pair becomes U+FFFD."""
    return units if units.isascii() else units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def url_encode(text: str, encoding: str = "utf-8") -> str:
    """`URLEncoder.encode`."""
    return quote_plus(text, "*", encoding, "replace").replace("~", "%7E")


def format_double(number: float) -> str:
    """Print a number as `Double.toString` does.

    >>> [format_double(number) for number in (3, 0.001, 1e7, -1.25e-4, math.inf)]
    ['3.0', '0.001', '1.0E7', '-1.25E-4', 'Infinity']
    """
    if not math.isfinite(number):
        return "NaN" if math.isnan(number) else "Infinity" if number > 0 else "-Infinity"
    if number == 0 or 1e-3 <= abs(number) < 1e7:
        return repr(float(number))
    digits, _, exponent = f"{Decimal(repr(float(number))).normalize():E}".partition("E")
    return f"{digits if '.' in digits else digits + '.0'}E{int(exponent)}"


def divide(dividend: float, divisor: float) -> float:
    if divisor != 0:
        return dividend / divisor
    return dividend * math.copysign(math.inf, divisor)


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
