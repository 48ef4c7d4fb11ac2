"""Porter's stemmer, in Silk's variant, which no stemming library offers."""

from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import MapTransform


def _rules(text: str) -> list[tuple[str, str]]:
    return [rule.partition(">")[::2] for rule in text.split()]


_PLURALS = _rules("sses>ss ies>i ss>ss s")
_DOUBLE_SUFFIXES = _rules(
    "ational>ate tional>tion enci>ence anci>ance izer>ize bli>ble alli>al entli>ent eli>e ousli>ous "
    "ization>ize ation>ate ator>ate alism>al iveness>ive fulness>ful ousness>ous aliti>al iviti>ive "
    "biliti>ble logi>log"
)
_SUFFIXES = _rules("icate>ic ative alize>al iciti>ic ical>ic ful ness")
_ENDINGS = _rules("al ance ence er ic able ible ant ement ment ent ou ism ate iti ous ive ize")


def _shape(word: str) -> str:
    """A "v" for each vowel and a "c" for each consonant."""
    shape = ""
    for letter in word:
        shape += "v" if letter in "aeiou" or (letter == "y" and shape.endswith("c")) else "c"
    return shape


def _syllables(word: str) -> int:
    return _shape(word).count("vc")


def _ends_short(word: str) -> bool:
    return _shape(word).endswith("cvc") and word[-1] not in "wxy"


def _replace_suffix(word: str, rules: list[tuple[str, str]], least_syllables: int) -> str:
    for suffix, replacement in rules:
        if word.endswith(suffix):
            stem = word.removesuffix(suffix)
            return stem + replacement if _syllables(stem) >= least_syllables else word
    return word


def _strip_inflection(word: str) -> str:
    if word.endswith("eed"):
        return _replace_suffix(word, [("eed", "ee")], 1)
    stem = word.removesuffix("ed" if word.endswith("ed") else "ing")
    if stem == word or "v" not in _shape(stem):
        return word
    if stem.endswith(("at", "bl", "iz")):
        return stem + "e"
    if stem[-2:] == stem[-1] * 2 and _shape(stem).endswith("c") and stem[-1] not in "lsz":
        return stem[:-1]
    return stem + "e" if _syllables(stem) == 1 and _ends_short(stem) else stem


@operator
class Stem(MapTransform):
    """The Porter stem of the whole value, taken as one lower-case English word."""

    id = "stem"
    examples = (Example((["ponies", "relational", "hopping"],), ["poni", "relat", "hop"]),)

    def map(self, value: str) -> str:
        if len(value) < 3:
            return value
        word = _strip_inflection(_replace_suffix(value, _PLURALS, 0))
        if word.endswith("y") and "v" in _shape(word[:-1]):
            word = word[:-1] + "i"
        word = _replace_suffix(_replace_suffix(word, _DOUBLE_SUFFIXES, 1), _SUFFIXES, 1)
        word = _replace_suffix(word, [("ion", "")] if word.endswith(("sion", "tion")) else _ENDINGS, 2)
        word = _replace_suffix(word, [("e", "")], 2)
        if word.endswith("e") and _syllables(word[:-1]) == 1 and not _ends_short(word[:-1]):
            word = word[:-1]
        return word[:-1] if word.endswith("ll") and _syllables(word) > 1 else word
