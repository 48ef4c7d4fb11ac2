"""Edit distances for Korean text."""

import math
import unicodedata
from collections.abc import Iterable
from functools import cache

from rapidfuzz.distance import Levenshtein

from sparqlsilk.operators.java import code_units
from sparqlsilk.operators.measure import LONGEST_TEXT, Measure
from sparqlsilk.operators.measures.edit import LevenshteinDistance
from sparqlsilk.operators.measures.parts import PartsMeasure
from sparqlsilk.operators.registry import Example, operator

_SOUNDS_ALIKE = str.maketrans("gdbl", "ktpr", " ")
_PHONEMES_PER_SYLLABLE = 3
# The length as written, and the text that is compared.
Prepared = tuple[int, str]


class _KoreanMeasure(PartsMeasure):
    ignored_params = ("minChar", "maxChar")
    index_name = "shared segments"

    def parts(self, prepared: Prepared, *, is_left: bool) -> Iterable[str]:
        return [prepared[1]]


@operator
class KoreanTranslit(_KoreanMeasure):
    """The edits between two romanised words, where g and k, d and t, b and p, and l and r are alike."""

    id = "koreanTranslitDistance"
    aliases = ("korean TranslitDistance",)
    longest_value = LONGEST_TEXT
    examples = (Example((["Busan"], ["Pusan"]), 0),)

    def prepare(self, value: str) -> Prepared:
        return len(code_units(value)), value.lower().translate(_SOUNDS_ALIKE)

    def compare(self, left: Prepared, right: Prepared, cutoff: float) -> float:
        if abs(left[0] - right[0]) > cutoff:
            return math.inf
        return float(Levenshtein.distance(code_units(left[1]), code_units(right[1])))

    def part_bound(self, bound: float) -> tuple[Measure, float]:
        return LevenshteinDistance(), bound


@cache
def _phonemes(syllable: str) -> list[str]:
    """By name, so that a consonant is the same at the start and at the end of a syllable."""
    if not "가" <= syllable <= "힣":
        return [syllable]
    return [unicodedata.name(letter).rpartition(" ")[2] for letter in unicodedata.normalize("NFD", syllable)]


@operator
class KoreanPhoneme(_KoreanMeasure):
    """3 for each Hangul syllable that differs, except that the nearest one counts by its phonemes."""

    id = "koreanPhonemeDistance"
    longest_value = LONGEST_TEXT // 100
    examples = (Example((["한글"], ["한굴"]), 1), Example((["한글"], ["항굴"]), 4))

    def prepare(self, value: str) -> Prepared:
        return len(value), value.replace(" ", "")

    def compare(self, left: Prepared, right: Prepared, cutoff: float) -> float:
        if abs(left[0] - right[0]) - 1 >= cutoff / _PHONEMES_PER_SYLLABLE:
            return math.inf
        shorter, longer = sorted((left[1], right[1]), key=len)

        def extended(state: tuple[float, float], syllable: str, other: str) -> tuple[float, float]:
            edits = Levenshtein.distance(_phonemes(syllable), _phonemes(other))
            return (state[0] + 1, min(state[1], edits)) if edits else state

        # For each number of gaps in the shorter text: the syllables that differ, and the least edits of one.
        best = [(0.0, math.inf)] + [(math.inf, math.inf)] * (len(longer) - len(shorter))
        for at, syllable in enumerate(longer):
            for gaps in reversed(range(len(best))):
                paired = extended(best[gaps], syllable, shorter[at - gaps : at - gaps + 1] or "\0")
                best[gaps] = min(paired, extended(best[gaps - 1], syllable, "\0")) if gaps else paired
        differing, edits = best[-1]
        return (differing - 1) * _PHONEMES_PER_SYLLABLE + edits if differing else 0.0

    def part_bound(self, bound: float) -> tuple[Measure, float]:
        # A character beyond U+FFFF is one syllable here, and up to two edits there.
        return LevenshteinDistance(), 2 * math.ceil(bound / _PHONEMES_PER_SYLLABLE)
