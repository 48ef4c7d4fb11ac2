"""The comparisons that a rule may be made of, for what the values look like."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sparqlsilk.discovery.alignment import MEASURES, Correspondence
from sparqlsilk.discovery.profiles import Field, Sample, transformed
from sparqlsilk.operators import Measure, create
from sparqlsilk.spec.model import Compare, Input, paths

_SHORT, _LONG, _SHORTEST_CODE = 30, 150, 4.5
_MOST_CORRESPONDENCES, _MOST_POOLED = 12, 10
_PROMISE_OF_POOLED, _PROMISE_OF_PARTS = 0.4, 0.7
_PUNCTUATION = r"[^\p{L}\p{N}\s]"


@dataclass(frozen=True)
class Choice:
    compare: Compare
    # What it compares and how, in words.
    how: str
    # None where values are pooled, or the comparison is the user's.
    correspondence: Correspondence | None = None
    pooled_promise: float = _PROMISE_OF_POOLED

    @property
    def subject(self) -> object:
        """Choices with the same one are alternatives."""
        return self.correspondence or tuple(
            path for node in (self.compare.source, self.compare.target) for path in paths(node)
        )

    @property
    def promise(self) -> float:
        """The weight that it is given before any fitting: values must agree, and tell entities apart."""
        if found := self.correspondence:
            return found.strength * min(found.source.uniqueness, found.target.uniqueness)
        return self.pooled_promise


def _compare(metric: str, inputs: Sequence[Input], **params: object) -> Compare:
    # With the threshold 1, no distance is cut off.
    return Compare(create(Measure, metric, params), inputs[0], inputs[1], 1)


def _each(function: str, inputs: Sequence[Input], **params: object) -> list[Input]:
    return [transformed(function, node, **params) for node in inputs]


def _evened(inputs: Sequence[Input], fields: Sequence[Field]) -> Sequence[Input]:
    """Without the differences that spelling makes."""
    if any(field.share(r"[\p{Latin}&&[^a-zA-Z]]") > 0.01 for field in fields):
        inputs = _each("normalizeChars", inputs)
    return _each("lowerCase", inputs) if any(field.share(r"\p{Lu}") for field in fields) else inputs


def _by_tokens(inputs: Sequence[Input], words: float, silk_only: bool) -> Iterator[tuple[Compare, str]]:
    if words > 1.5:
        if silk_only:
            yield _compare("dice", _each("tokenize", inputs, regex=r"[^\p{L}\p{N}]+")), "by shared words"
        else:
            yield _compare("tfidfCosine", inputs), "by shared words, the rare ones counting most"
    if not silk_only:
        yield _compare("tfidfCosine", inputs, q=3), "by shared runs of three characters, the rare ones counting most"


def _for_text(fields: Sequence[Field], silk_only: bool) -> Iterator[tuple[Compare, str]]:
    plain = _evened([field.input for field in fields], fields)
    variants, length = {"": plain}, max(field.length for field in fields)
    if length < _LONG and max(field.share(r"\(.*\)") for field in fields) > 0.1:
        variants[", without what is in brackets"] = _each("removeParentheses", plain)
    if length < _LONG and max(field.share(rf"\w{_PUNCTUATION}+ ?\d|\d{_PUNCTUATION}\w") for field in fields) > 0.1:
        variants[", without punctuation"] = _each("regexReplace", plain, regex=_PUNCTUATION, replace="")
    for without, inputs in variants.items():
        found = list(_by_tokens(inputs, max(field.words for field in fields), silk_only))
        if silk_only and length < _LONG:
            found.append((_compare("qGrams", inputs, q=3), "by shared runs of three characters"))
        if length < _SHORT and not any(field.share("(?s)^.{1000}") for field in fields):
            found.append((_compare("levenshtein", inputs), "by edit distance"))
        yield from ((compare, how + without) for compare, how in found)


def _has_one_length(field: Field) -> bool:
    return field.share(f"^.{{{round(field.length)}}}$") > 0.8


def _for(fields: Sequence[Field], silk_only: bool) -> Iterator[tuple[Compare, str]]:
    kinds, inputs = {field.kind for field in fields}, [field.input for field in fields]
    are_digits = all(field.share(r"^\d+$") > 0.9 for field in fields)
    if (
        kinds == {"number"}
        and are_digits
        and all(_has_one_length(field) and field.length >= _SHORTEST_CODE for field in fields)
    ):
        yield _compare("levenshtein", inputs), "as codes that may be mistyped"
    elif kinds == {"number"}:
        numbers = [
            transformed("regexReplace", f.input, regex=r"[\p{Sc}, ]", replace="") if f.share(r"[\p{Sc},]") else f.input
            for f in fields
        ]
        yield _compare("num", numbers), "as numbers"
        if all(field.share(r"^[^1-9]*$|^-") < 0.5 and not _has_one_length(field) for field in fields):
            yield _compare("num", _each("logarithm", numbers)), "by their ratio"
        if are_digits:
            yield _compare("levenshtein", inputs), "as codes that may be mistyped"
    elif kinds in ({"date"}, {"point"}, {"date", "number"}):
        kind = "point" if "point" in kinds else "date"
        yield (
            _compare(MEASURES[kind], inputs),
            "by the kilometres between them" if kind == "point" else "by the days between them",
        )
    else:
        yield from _for_text(fields, silk_only)


def _pooled(sides: Sequence[Sequence[Field]], what: str, silk_only: bool) -> Iterator[Choice]:
    if all(sides) and max(map(len, sides)) > 1:
        merged = [transformed("merge", *(f.input for f in side)) if len(side) > 1 else side[0].input for side in sides]
        for compare, how in _by_tokens(_evened(merged, [*sides[0], *sides[1]]), 2, silk_only):
            yield Choice(compare, f"{what} together, {how}. This finds what one side keeps in another property")


def _joined(correspondences: Sequence[Correspondence], silk_only: bool) -> Iterator[Choice]:
    """Several fields of one side that correspond to one of the other."""
    ends = [(each.source, each.target) for each in correspondences if each.source.kind == each.target.kind == "text"]
    for side in (0, 1):
        for whole in dict.fromkeys(pair[side] for pair in ends):
            parts = [pair[1 - side] for pair in ends if pair[side] is whole]
            if len(parts) > 1 and max(part.words for part in parts) < whole.words:
                sides = ([whole], parts) if side == 0 else (parts, [whole])
                for choice in _pooled(sides, f"The parts of {whole}", silk_only):
                    yield replace(choice, pooled_promise=whole.uniqueness * _PROMISE_OF_PARTS)


def menu(correspondences: Sequence[Correspondence], samples: Sequence[Sample], silk_only: bool) -> list[Choice]:
    choices = [
        Choice(compare, how, each)
        for each in correspondences[:_MOST_CORRESPONDENCES]
        for compare, how in _for((each.source, each.target), silk_only)
    ]
    choices += _joined(correspondences, silk_only)
    aligned = {field for each in correspondences for field in (each.source, each.target)}
    texts = [
        sorted((field for field in sample.fields if field.kind == "text"), key=lambda field: field not in aligned)
        for sample in samples
    ]
    choices += _pooled([side[:_MOST_POOLED] for side in texts], "All texts", silk_only)
    choices += _pooled(
        [[f for f in side if f.length < _LONG][:_MOST_POOLED] for side in texts], "The short texts", silk_only
    )
    return list({choice.compare: choice for choice in choices[::-1]}.values())[::-1]
