"""Transforms that pass values on, and reject an entity whose values fail a test."""

from collections.abc import Sequence

from sparqlsilk.operators import java_regex
from sparqlsilk.operators.java import parse_double
from sparqlsilk.operators.registry import Example, operator
from sparqlsilk.operators.transform import MapTransform, RejectedError, Transform, all_values
from sparqlsilk.operators.transforms.dates import instant
from sparqlsilk.operators.xsd import epoch_milliseconds


@operator
class ValidateRegex(MapTransform):
    """Rejects values that do not match in full."""

    id = "validateRegex"
    origin = "Silk 3"
    examples = (Example((["a1"],), ["a1"]), Example((["a1", "b-2"],), []))
    regex: str = r"\w*"

    def __post_init__(self) -> None:
        java_regex.compile_java(self.regex)

    def map(self, value: str) -> str:
        if not java_regex.matches(self.regex, value):
            raise RejectedError(f'"{value}" does not match')
        return value


@operator
class ValidateNumericRange(MapTransform):
    """Rejects values that are no numbers from `min` to `max`."""

    id = "validateNumericRange"
    origin = "Silk 3"
    examples = (Example((["9"],), ["9"], {"min": "0", "max": "9"}), Example((["10"],), [], {"min": "0", "max": "9"}))
    min: float
    max: float

    def map(self, value: str) -> str:
        number = parse_double(value)
        if number is None or not self.min <= number <= self.max:
            raise RejectedError(f'"{value}" is no number in the range')
        return value


@operator
class ValidateDateRange(MapTransform):
    """Rejects values that are no dates from `minDate` to `maxDate`."""

    id = "validateDateRange"
    origin = "Silk 3"
    examples = (Example((["2001-05-03"],), ["2001-05-03"], {"minDate": "2001-01-01", "maxDate": "2001-05-03"}),)
    min_date: str
    max_date: str

    def __post_init__(self) -> None:
        for limit in (self.min_date, self.max_date):
            if epoch_milliseconds(limit) is None:
                raise ValueError(f'"{limit}" is no XSD date')

    def map(self, value: str) -> str:
        if not instant(self.min_date) <= instant(value) <= instant(self.max_date):
            raise RejectedError(f'"{value}" is outside the range')
        return value


@operator
class ValidateDateAfter(Transform):
    """The first input, rejected unless its first date is after that of the second."""

    id = "validateDateAfter"
    origin = "Silk 3"
    arity = (2,)
    examples = (Example((["2002"], ["2001"]), ["2002"]), Example((["2001"], ["2001"]), []))
    allow_equal: bool = False

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        later, earlier = inputs
        if not (later and earlier):
            raise RejectedError("an input has no date")
        if instant(later[0]) + self.allow_equal <= instant(earlier[0]):
            raise RejectedError(f'"{later[0]}" is not after "{earlier[0]}"')
        return list(later)


@operator
class ValidateNumberOfValues(Transform):
    """Rejects fewer than `min` or more than `max` values."""

    id = "validateNumberOfValues"
    origin = "Silk 3"
    examples = (Example((["a"],), ["a"]), Example((["a", "b"],), []))
    min: int = 0
    max: int = 1

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        values = all_values(inputs)
        if not self.min <= len(values) <= self.max:
            raise RejectedError(f"there are {len(values)} values")
        return values
