"""Java's regular expressions, replacement text and splitting, on top of the `regex` package."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeVar

import regex

from sparqlsilk.errors import InputError

# Processor time for one pattern on one value. Ordinary patterns take microseconds.
RUNAWAY_SECONDS = 5
# `regex` spells out nested repetitions when it compiles.
_MOST_REPETITIONS = 1_000_000

_LINE_ENDS = r"\n\r\x85\u2028\u2029"
_CLASSES = {
    "d": "0-9",
    "w": "a-zA-Z0-9_",
    "s": r"\x20\t\n\x0b\f\r",
    "h": r"\x20\t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000",
    "v": r"\n\x0b\f\r\x85\u2028\u2029",
}
_POSIX = {
    "Lower": "a-z",
    "Upper": "A-Z",
    "ASCII": r"\x00-\x7f",
    "Alpha": "a-zA-Z",
    "Digit": "0-9",
    "Alnum": "a-zA-Z0-9",
    "Punct": r"\x21-\x2f\x3a-\x40\x5b-\x60\x7b-\x7e",
    "Graph": r"\x21-\x7e",
    "Print": r"\x20-\x7e",
    "Blank": r"\x20\t",
    "Cntrl": r"\x00-\x1f\x7f",
    "XDigit": "0-9a-fA-F",
    "Space": _CLASSES["s"],
}
_JAVA_PROPERTIES = {"javaLowerCase": "Lowercase", "javaUpperCase": "Uppercase", "javaWhitespace": "Space"}
_CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "f": "\f", "a": "\a", "e": "\x1b"}
_QUOTED = re.compile(r"\\Q(.*?)(?:\\E|\Z)|\\.", re.DOTALL)
_TOKEN = re.compile(
    r"""\\(?:[pP](?:\{[^}]*\}|.) | x(?:\{[0-9a-fA-F]+\}|[0-9a-fA-F]{2})
           | u[dD][89abAB][0-9a-fA-F]{2}\\u[0-9a-fA-F]{4} | u[0-9a-fA-F]{4}
           | 0[0-3]?[0-7]{1,2} | c. | k<\w+> | .)
        | .""",
    re.VERBOSE | re.DOTALL,
)
_FLAGS = re.compile(r"\(\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])")
_GROUP = re.compile(r"\((?:\?(?:<[=!]|<[a-zA-Z][a-zA-Z0-9]*>|[=!>]))?")
_REPETITION = re.compile(r"\{([0-9]+)(?:,[0-9]*)?\}")


T = TypeVar("T")


class _Translator:
    """Rewrites a pattern so that no flag is left to `regex`, whose flags mean something else."""

    def __init__(self, pattern: str) -> None:
        self.pattern = _QUOTED.sub(self._unquote, pattern)
        self.position = 0
        self.flags: list[frozenset[str]] = [frozenset()]
        # How often the most repeated part occurs: in each open group, and in the last item.
        self.repeats, self.last_repeats = [1], 1

    @staticmethod
    def _unquote(escape: re.Match[str]) -> str:
        return escape[0] if escape[1] is None else "".join(f"\\x{{{ord(c):x}}}" for c in escape[1])

    def _take(self, wanted: re.Pattern[str]) -> re.Match[str] | None:
        if found := wanted.match(self.pattern, self.position):
            self.position = found.end()
        return found

    def _ahead(self, *texts: str) -> bool:
        return self.pattern.startswith(texts, self.position)

    def _next(self) -> str:
        while token := self._take(_TOKEN):
            if "x" in self.flags[-1] and token[0] == "#":
                self._take(re.compile(".*"))
            elif "x" not in self.flags[-1] or not token[0].isspace():
                return token[0]
        return ""

    def pieces(self) -> Iterator[str]:
        while True:
            flags = self.flags[-1]
            if change := self._take(_FLAGS):
                changed = (flags | set(change[1])) - set(change[2] or "")
                self.flags[-1:] = [flags, changed] if change[3] == ":" else [changed]
                self.repeats += [1] if change[3] == ":" else []
                yield "(?:" if change[3] == ":" else ""
            elif group := self._take(_GROUP):
                self.flags.append(flags)
                self.repeats.append(1)
                yield group[0]
            elif repetition := self._take(_REPETITION):
                self._repeat(max(1, int(repetition[1])))
                yield repetition[0]
            elif token := self._next():
                self.last_repeats = self.repeats.pop() if token == ")" and len(self.repeats) > 1 else 1
                self._repeat(1)
                yield self._outside_class(token)
            else:
                return

    def _repeat(self, times: int) -> None:
        self.last_repeats *= times
        self.repeats[-1] = max(self.repeats[-1], self.last_repeats)
        if self.last_repeats > _MOST_REPETITIONS:
            raise ValueError(f"it repeats a part more than {_MOST_REPETITIONS:,} times")

    def _outside_class(self, token: str) -> str:
        flags = self.flags[-1]
        ends = r"\n" if "d" in flags else _LINE_ENDS
        not_within_crlf = "" if "d" in flags else r"(?!(?<=\r)\n)"
        last_line_end = r"(?=\n?\Z)" if "d" in flags else rf"(?:{not_within_crlf}(?=(?:\r\n|[{ends}])?\Z))"
        match token:
            case "[":
                return self._cased(self._character_class())
            case ")" if len(self.flags) > 1:
                self.flags.pop()
                return token
            case "{":
                raise ValueError('"{" must start a repetition or be escaped')
            case ".":
                return "(?s:.)" if "s" in flags else f"[^{ends}]"
            case "^" if "m" in flags:
                return rf"(?:(?:\A|(?<=[{ends}]){not_within_crlf})(?!\Z))"
            case "$" if "m" in flags:
                return rf"(?:{not_within_crlf}(?=[{ends}]|\Z))"
            case "$" | r"\Z":
                return last_line_end
            case r"\z":
                return r"\Z"
            case "(" | ")" | "^" | "|" | "*" | "+" | "?" | r"\A" | r"\b" | r"\B" | r"\G" | r"\R" | r"\X":
                return token
        if re.fullmatch(r"\\[1-9]|\\k<\w+>", token):
            reference = rf"\g<{token[1:].removeprefix('k').strip('<>')}>"
            return f"(?i-f:{reference})" if "i" in flags else reference
        if named := self._named_class(token):
            return named
        character = _character(token)
        return self._cased(f"[{self._range(character, character)}]")

    def _cased(self, piece: str) -> str:
        flags = self.flags[-1]
        return f"(?i-f:{piece})" if "i" in flags and flags & {"u", "U"} else piece

    def _character_class(self) -> str:
        members = "^" if self._take(re.compile(r"\^")) else ""
        while (token := self._next()) != "]" or members in ("", "^"):
            if not token:
                raise ValueError('"[" is not closed')
            if token == "[":
                members += self._character_class()
            elif token == "&" and self._take(re.compile("&")):
                members += "&&"
            elif named := self._named_class(token):
                members += named
            elif self._ahead("-") and not self._ahead("-]", "-["):
                self._next()
                members += self._range(_character(token), _character(self._next() or token))
            else:
                members += self._range(_character(token), _character(token))
        return f"[{members}]"

    def _range(self, low: str, high: str) -> str:
        members = rf"\U{ord(low):08x}" + (rf"-\U{ord(high):08x}" if high != low else "")
        if "i" in self.flags[-1]:
            letters = [chr(code) for code in range(ord(low), min(ord(high), 0x7F) + 1)]
            members += "".join(letter.swapcase() for letter in letters if letter.isalpha())
        return members

    def _named_class(self, token: str) -> str:
        if len(token) < 2 or token[1].lower() not in "pdwshv":
            return ""
        letter, name = token[1], token[2:].strip("{}")
        negation = "^" if letter.isupper() else ""
        unicode = "U" in self.flags[-1]
        if letter not in "pP":
            return token if unicode and letter in "dDwWsS" else f"[{negation}{_CLASSES[letter.lower()]}]"
        if name in _POSIX and not unicode:
            either_case = "i" in self.flags[-1] and name in ("Lower", "Upper")
            return f"[{negation}{_POSIX['Alpha' if either_case else name]}]"
        return rf"\{letter}{{{_JAVA_PROPERTIES.get(name, name.removeprefix('Is'))}}}"


def _character(token: str) -> str:
    if token == "\\":
        raise ValueError("it ends in a backslash")
    if len(token) == 1:
        return token
    letter, digits = token[1], token[2:]
    if letter == "x" and digits:
        return chr(int(digits.strip("{}"), 16))
    if letter == "u" and digits:
        return bytes.fromhex(digits.replace("\\u", "")).decode("utf-16-be", "surrogatepass")
    if letter == "0" and digits:
        return chr(int(digits, 8))
    if letter == "c" and digits:
        return chr(ord(digits) ^ 64)
    if letter.isascii() and letter.isalnum() and letter not in _CONTROLS:
        raise ValueError(f'"{token}" means nothing here')
    return _CONTROLS.get(letter, letter)


@cache
def compile_java(pattern: str) -> regex.Pattern[str]:
    """Compile a Java pattern, or raise `ValueError`."""
    try:
        return regex.compile("".join(_Translator(pattern).pieces()), regex.VERSION1)
    except (regex.error, ValueError, RecursionError) as error:
        cause = getattr(error, "msg", error)
        raise ValueError(f'"{pattern}" is no regular expression: {cause}') from error


def _stopped_in_time(pattern: str, text: str, search: Callable[..., T], *arguments: Any) -> T:
    try:
        return search(*arguments, text, timeout=RUNAWAY_SECONDS)
    except TimeoutError:
        raise InputError(
            f'the regular expression "{pattern}" was stopped after {RUNAWAY_SECONDS} s on the value "{text[:60]}";'
            " repetitions that can match the same text, as in (a|a)+, take exponential time"
        ) from None


def find_all(pattern: str, text: str) -> list[regex.Match[str]]:
    compiled = compile_java(pattern)
    return _stopped_in_time(pattern, text, lambda text, timeout: list(compiled.finditer(text, timeout=timeout)))


def occurs(pattern: str, text: str) -> bool:
    return bool(_stopped_in_time(pattern, text, compile_java(pattern).search))


def matches(pattern: str, text: str) -> bool:
    """Whether the whole text matches."""
    return bool(_stopped_in_time(pattern, text, compile_java(pattern).fullmatch))


def parse_replacement(text: str, pattern: regex.Pattern[str]) -> list[str | int]:
    """Split replacement text into literal characters and group numbers."""
    parts: list[str | int] = []
    for token in re.finditer(r"\\(.)|\$([0-9]+)|\$\{(\w+)\}|(.)", text, re.DOTALL):
        escaped, digits, name, plain = token.groups()
        if digits and int(digits[0]) <= pattern.groups:
            # Further digits belong to the number only while such a group exists.
            length = max(n for n in range(1, len(digits) + 1) if int(digits[:n]) <= pattern.groups)
            parts += [int(digits[:length]), *digits[length:]]
        elif name in pattern.groupindex:
            parts.append(pattern.groupindex[name])
        elif digits or name:
            raise ValueError(f'the replacement "{text}" names a group that the expression does not have')
        elif plain in ("$", "\\"):
            raise ValueError(f'the replacement "{text}" has a stray "{plain}"; write "\\{plain}"')
        else:
            parts.append(escaped or plain)
    return parts


@cache
def replacer(pattern: str, replacement: str) -> Callable[[str], str]:
    """Java's `replaceAll`.

    >>> replacer(r"(\\d+)-(\\d+)", r"$2\\$$1")("10-٣ 1-2")
    '10-٣ 2$1'
    """
    compiled = compile_java(pattern)
    parts = parse_replacement(replacement, compiled)
    template = "".join(rf"\g<{p}>" if isinstance(p, int) else p.replace("\\", r"\\") for p in parts)
    return lambda text: _stopped_in_time(pattern, text, compiled.sub, template)


def split(pattern: str, text: str) -> list[str]:
    """Java's `split`.

    >>> split(r"\\s", " a  b "), split(r"\\s", ""), split(r"\\s", " ")
    (['', 'a', '', 'b'], [''], [])
    """
    pieces, start = [], 0
    for separator in find_all(pattern, text):
        if separator.end():
            pieces.append(text[start : separator.start()])
            start = separator.end()
    if not pieces:
        return [text]
    pieces.append(text[start:])
    while pieces and not pieces[-1]:
        pieces.pop()
    return pieces
