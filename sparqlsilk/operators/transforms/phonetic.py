"""Phonetic codes in the variants that Silk has. They differ from those of phonetic libraries in many words."""

import re
from functools import cache
from itertools import groupby, pairwise

from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import MapTransform

# Rules are "pattern>sound", and the first that matches at a place wins. V is a vowel; "." drops the rest.
_METAPHONE_START = "^a(?=e)> ^[gkp](?=n)> ^w(?=r)> ^wh>w ^x>s"
_METAPHONE = (
    r"^[aeioufjlmnr]>= [fjlmnr]>= (?<=m)b$> b>b (?<=s)c(?=h)>k cia|ch>x (?<=s)c(?=[iey])> c(?=[iey])>s c>k"
    r" d(?=g[eyi])>j d>t g(?=h.|n$|ned$)> g[iey]>j g>k (?<=V)h(?!V)> (?<=[csptg]h)h> h>h (?<=c)k> [kq]>k ph>f p>p"
    r" si[oa]|sh>x s>s ti[ao]>x th>0 t(?=ch)> t>t v>f [wy](?=V)>= x>ks z>s .>"
)
_NYSIIS_START = "^kn>nn ^k>c ^mac>mc ^p[hf]>ff ^sch>ss ^.>="
_NYSIIS_END = "[nr]d$>d [ei]e$>y [dnr]t$>d"
_NYSIIS = r"ev>af V>a (?<=[^aeiou])h> (?<=.)h(?=[^aeiou])> kn>n k>c m>n ph>f q>g sch>s (?<=V)w> z>s [a-z]>= .>"
_REFINED_NYSIIS_START = "^mac>mc ^pf>f"
_REFINED_NYSIIS_END = "[nr]d$>d [eiy]e$>y [dnr]t$>d ex$>ec ix$>ic"
_REFINED_NYSIIS = (
    r"^[aeiouhmqz]>= ev>af V>a dg>g ght>gt (?<=[^aeiou])h> h(?=[^aeiou])> kn>n k>c m>n ph>f q>g sc?h>s (?<=V)w> wr>r"
    r" (?<=.)yw(?=.)>a yw>y (?<=.)y(?=.)>a z>s [a-z]>= .>"
)
_SOUNDEX = {
    letter: str(code) for code, group in enumerate(["bfpv", "cgjkqsxz", "dt", "l", "mn", "r"], 1) for letter in group
}
_REFINED_GROUPS = ["aehiouwy", "bp", "fv", "cks", "gj", "qxz", "dt", "l", "mn", "r"]
_REFINED_SOUNDEX = {letter: str(code) for code, group in enumerate(_REFINED_GROUPS) for letter in group}


@cache
def _compiled(rules: str) -> tuple[re.Pattern[str], list[str]]:
    patterns, sounds = zip(*(rule.rpartition(">")[::2] for rule in rules.split()), strict=True)
    choice = "|".join(f"({pattern})" for pattern in patterns).replace("V", "[aeiou]").replace("$", r"\Z")
    return re.compile(choice, re.DOTALL), list(sounds)


def _rewrite(word: str, rules: str) -> str:
    """A sound of "=" keeps what was matched."""
    pattern, sounds = _compiled(rules)
    return pattern.sub(lambda found: sounds[(found.lastindex or 1) - 1].replace("=", found[0]), word)


def _without_repeats(text: str) -> str:
    return "".join(letter for letter, _ in groupby(text))


class _Phonetic(MapTransform):
    def code(self, word: str) -> str:
        raise NotImplementedError

    def map(self, value: str) -> str:
        return self.code(value.replace("İ", "i").lower()) if re.match("[a-zA-Z]", value) else ""


@operator
class Soundex(_Phonetic):
    """The refined or the classic Soundex code, in lower case. Empty unless the value starts with an ASCII letter."""

    id = "soundex"
    examples = (Example((["Robert"],), ["r901096"]), Example((["Robert"],), ["r163"], {"refined": "false"}))
    refined: bool = True

    def code(self, word: str) -> str:
        if self.refined:
            return word[0] + _without_repeats("".join(_REFINED_SOUNDEX.get(letter, "") for letter in word))
        code, last = word[0], _SOUNDEX.get(word[0])
        for before, letter in pairwise(word):
            if letter in _SOUNDEX and (before in "aeiouy" or _SOUNDEX[letter] != last):
                last = _SOUNDEX[letter]
                code += last
        return f"{code:0<4.4}"


@operator
class Nysiis(_Phonetic):
    """The refined or the classic NYSIIS code, in lower case. Empty unless the value starts with an ASCII letter."""

    id = "NYSIIS"
    examples = (Example((["Macintosh"],), ["mcantas"]), Example((["Knight"],), ["nnagt"], {"refined": "false"}))
    refined: bool = True

    def code(self, word: str) -> str:
        return self._refined(word) if self.refined else self._classic(word)

    @staticmethod
    def _refined(word: str) -> str:
        word = _rewrite(_rewrite(word[0] + word[1:].rstrip("sz"), _REFINED_NYSIIS_START), _REFINED_NYSIIS_END)
        code = _rewrite(word, _REFINED_NYSIIS)
        return _without_repeats(code[:1] + _rewrite(code[1:].rstrip("a"), "ay$>y"))

    @staticmethod
    def _classic(word: str) -> str:
        ending = _compiled(_NYSIIS_END)[0].search(word)
        stem, end = (word[:-2], _rewrite(ending[0], _NYSIIS_END)) if ending else (word, "")
        start = _compiled(_NYSIIS_START)[0].match(stem)
        first = start[0] if start else ""
        code = _rewrite(first, _NYSIIS_START) + _rewrite(stem[len(first) :], _NYSIIS) + end
        return code[0] + _without_repeats(_rewrite(code[1:].rstrip("as"), "ay$>y"))


@operator
class Metaphone(_Phonetic):
    """The original Metaphone code, in lower case. Empty unless the value starts with an ASCII letter."""

    id = "metaphone"
    examples = (Example((["Thompson"],), ["0mpsn"]),)

    def code(self, word: str) -> str:
        return _rewrite(re.sub(r"([^c])\1+", r"\1", _rewrite(word, _METAPHONE_START)), _METAPHONE)
