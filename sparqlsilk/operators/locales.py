"""Locales by their Java names. Babel is imported on first use."""

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel import Locale


@cache
def locale_named(name: str) -> "Locale":
    from babel import Locale, UnknownLocaleError

    try:
        return Locale.parse(name.replace("-", "_") or "en")
    except (UnknownLocaleError, ValueError) as error:
        raise ValueError(f'unknown locale "{name}"') from error


@cache
def number_symbols(name: str) -> tuple[str, str]:
    """The decimal mark, and the one between thousands."""
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return get_decimal_symbol(locale_named(name)), get_group_symbol(locale_named(name))
