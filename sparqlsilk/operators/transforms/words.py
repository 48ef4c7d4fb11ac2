"""Transforms that work on the words of a value."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ClassVar

from sparqlsilk.operators import java_regex, resources
from sparqlsilk.operators.java import code_units
from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import MapTransform, SplitTransform


@operator
class Tokenize(SplitTransform):
    """Splits each value at a Java regular expression. Doubled separators give empty tokens."""

    id = "tokenize"
    examples = (Example((["a  b "],), ["a", "", "b"]), Example((["a, b"],), ["a", "b"], {"regex": ", *"}))
    regex: str = r"\s"

    def __post_init__(self) -> None:
        java_regex.compile_java(self.regex)

    def split(self, value: str) -> list[str]:
        return java_regex.split(self.regex, value)


@operator
class CamelCaseTokenizer(SplitTransform):
    """Splits where upper case follows lower case."""

    id = "camelcasetokenizer"
    examples = (Example((["birthPlaceID"],), ["birth", "Place", "ID"]),)

    def split(self, value: str) -> list[str]:
        return java_regex.split(r"(?<=\p{javaLowerCase})(?=\p{javaUpperCase})", value) if value else []


def _capitalised(word: str) -> str:
    # Java maps one character to one, so it leaves "ß" as it is.
    return word[0].upper() + word[1:] if len(word[:1].upper()) == 1 else word


@operator
class Capitalize(MapTransform):
    """Upper-cases the first character, or that of each word."""

    id = "capitalize"
    examples = (Example((["new york"],), ["New york"]), Example((["new york"],), ["New York"], {"allWords": "true"}))
    all_words: bool = False

    def map(self, value: str) -> str:
        return " ".join(map(_capitalised, java_regex.split(r"\s+", value) if self.all_words else [value]))


@operator
class CamelCase(MapTransform):
    """Runs the words together, each with a capital. With `isDromedary` the first has none."""

    id = "camelCase"
    origin = "Silk 3"
    examples = (Example((["birth place"],), ["birthPlace"], {"isDromedary": "true"}),)
    is_dromedary: bool = False

    def map(self, value: str) -> str:
        joined = "".join(map(_capitalised, java_regex.split(r"\s+", value)))
        return joined[:1].lower() + joined[1:] if self.is_dromedary else joined


@operator
class SortWords(MapTransform):
    """Puts the words in order."""

    id = "sortWords"
    origin = "Silk 3"
    examples = (Example((["Bach  Anna"],), ["Anna Bach"]),)
    split_regex: str = r"\s+"
    glue: str = " "

    def __post_init__(self) -> None:
        java_regex.compile_java(self.split_regex)

    def map(self, value: str) -> str:
        return self.glue.join(sorted(java_regex.split(self.split_regex, value), key=code_units))


@dataclass(frozen=True, kw_only=True)
class _StopWords(MapTransform):
    ignores_case: ClassVar[bool] = True
    separator: str = r"[\s-]+"

    def __post_init__(self) -> None:
        java_regex.compile_java(self.separator)
        _ = self._words

    def listed(self) -> list[str]:
        import stopwordsiso

        return list(stopwordsiso.stopwords("en"))

    @cached_property
    def _words(self) -> frozenset[str]:
        return frozenset(word.lower() if self.ignores_case else word for word in self.listed())

    def map(self, value: str) -> str:
        words = java_regex.split(self.separator, value.lower() if self.ignores_case else value)
        return "".join(f"{word} " for word in words if word not in self._words)


class _StopWordFile(_StopWords):
    """Published specs often come without their list."""

    @property
    def file(self) -> Path:
        raise NotImplementedError

    def listed(self) -> list[str]:
        return resources.read_lines(self.file) if self.file.exists() else []

    def warnings(self) -> list[str]:
        return [] if self.file.exists() else [f"there is no file {self.file}, so no words are removed"]


@operator
class RemoveStopwords(_StopWordFile):
    """Removes the words that a file lists, one a line. Each word that stays is followed by a space."""

    id = "removeStopwords"
    ignores_case = False
    stopword_list: Path

    @property
    def file(self) -> Path:
        return self.stopword_list


@operator
class RemoveStopWords(_StopWordFile):
    """As `removeStopwords`, after lower-casing the value and the list."""

    id = "removeStopWords"
    origin = "Silk 3"
    stop_word_list: Path

    @property
    def file(self) -> Path:
        return self.stop_word_list


@operator
class RemoveDefaultStopWords(_StopWords):
    """As `removeStopWords`, with the English list of stopwords-iso."""

    id = "removeDefaultStopWords"
    origin = "Silk 3"
    examples = (Example((["The Tower of London"],), ["tower london "]),)


@operator
class RemoveRemoteStopWords(_StopWords):
    """As `removeStopWords`, with a list of stopwords-iso named by its address. Nothing is downloaded."""

    id = "removeRemoteStopWords"
    aliases = ("removeRemoteStopwords",)
    origin = "Silk 3"
    examples = (Example((["Der Turm"],), ["turm "], {"stopWordListUrl": "…/stopwords-iso/…/stopwords-de.txt"}),)
    stop_word_list_url: str = ""

    def listed(self) -> list[str]:
        import stopwordsiso

        language = re.search(r"/stopwords-iso/.*/stopwords-([a-z]{2})\.txt$", self.stop_word_list_url)
        if self.stop_word_list_url and not (language and stopwordsiso.has_lang(language[1])):
            raise ValueError("it would download a list; save that as a file, and use removeStopWords")
        return list(stopwordsiso.stopwords(language[1] if language else "en"))
