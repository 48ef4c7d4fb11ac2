"""Regular expressions mean what they mean in Java. The expected values are those of Java 17."""

import pytest

from sparqlsilk.operators.java_regex import replacer, split

REPLACEMENTS = [
    ("\\w+", "-", "aé1_", "-é-"),
    ("\\d", "-", "1٣", "-٣"),
    ("\\s", "-", "a\xa0b\x0b", "a\xa0b-"),
    ("[^\\W\\d]", "-", "a1é", "-1é"),
    ("\\p{Punct}", "", "a.«$", "a«"),
    ("\\p{Alpha}", "-", "aé", "-é"),
    ("\\pL", "-", "aé1", "--1"),
    ("\\P{L}+", "", "a1é", "aé"),
    ("\\p{IsLatin}", "-", "aя", "-я"),
    ("\\p{InCombiningDiacriticalMarks}+", "", "é", "e"),
    ("(?i)é|a", "-", "ÉAé", "É--"),
    ("(?iu)é", "-", "É", "-"),
    ("(?iu)ss", "-", "ßSS", "ß-"),
    ("(?i)[^a-c]", "-", "aBd", "aB-"),
    ("(?i:a)b", "-", "Ab AB", "- AB"),
    ("[a-z&&[^b]]", "-", "abc", "-b-"),
    ("[a-c[x-z]]", "-", "ady", "-d-"),
    ("[]a]", "-", "]ab", "--b"),
    ("[a||~~-]", "x", "a|~-b", "xxxxb"),
    ("[\\w-.]", "x", "a-.,", "xxx,"),
    ("[+--]", "x", "+,-.", "xxx."),
    ("\\Qa.b\\E", "-", "a.b axb", "- axb"),
    (".", "-", "a\r\n\u2028", "-\r\n\u2028"),
    ("(?s).", "-", "a\r\n", "---"),
    ("a$", "-", "a\r\n", "-\r\n"),
    ("$", "-", "a\r\n", "a-\r\n-"),
    ("a\\z", "-", "a\n", "a\n"),
    ("(?m)^", "-", "a\r\nb\n", "-a\r\n-b\n"),
    ("(?m)$", "-", "a\r\nb", "a-\r\nb-"),
    ("x*", "-", "axb", "-a--b-"),
    ("(?<y>\\d+)", "${y}!", "12", "12!"),
    ("(a)", "$10", "a", "a0"),
    ("(a)|b", "[$1]", "ab", "[a][]"),
    ("(a)", "\\1\\n\\$\\\\", "a", "1n$\\"),
    ("(a)\\1", "-", "aa", "-"),
    ("a++a", "-", "aaa", "aaa"),
    ("a{2}", "-", "aaa", "-a"),
    ("\\bé", "-", "é aé", "- aé"),
    ("\\u00e9|\\x41|\\0102|\\ud83d\\ude00", "-", "éAB😀", "----"),
    ("(?x) a b # c", "-", "ab", "-"),
    ("(?U)\\w", "-", "é", "-"),
    ("[\\[\\]]|}|]", "-", "[]}", "---"),
    ("\\h\\R", "-", "\xa0\r\n", "-"),
    ("(?<=a)b(?!c)", "-", "ab abc", "a- abc"),
    ("", "-", "ab", "-a-b-"),
]


@pytest.mark.parametrize(("pattern", "replacement", "text", "expected"), REPLACEMENTS)
def test_replace(pattern, replacement, text, expected):
    assert replacer(pattern, replacement)(text) == expected


@pytest.mark.parametrize(
    ("pattern", "replacement"), [("(", ""), ("[a", ""), ("a{", ""), ("\\y", ""), ("a\\", ""), ("a", "$"), ("a", "$1")]
)
def test_refused(pattern, replacement):
    with pytest.raises(ValueError, match=r"expression|replacement"):
        replacer(pattern, replacement)


@pytest.mark.parametrize(
    ("pattern", "text", "expected"), [("", "ab", ["a", "b"]), ("(,)", ",a,,", ["", "a"]), ("(?=B)", "BaB", ["Ba", "B"])]
)
def test_split(pattern, text, expected):
    assert split(pattern, text) == expected
