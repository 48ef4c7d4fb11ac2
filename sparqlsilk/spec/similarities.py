"""The comparisons of Silk 2.0 to 2.4, which give similarities, as a distance and a curve."""

from collections.abc import Mapping
from typing import NamedTuple

from sparqlsilk.errors import InputError
from sparqlsilk.operators import Measure
from sparqlsilk.operators.registry import convert, find
from sparqlsilk.spec.builder import check_threshold
from sparqlsilk.spec.curves import Curve

# The parameters that gave the distance at which the similarity reaches 0.
_REACH = {
    "levenshtein": ("maxDistance",),
    "num": ("maxDistance", "threshold"),
    "date": ("maxDays", "max_days", "max_diff"),
    "wgs84": ("threshold",),
}
PARAMS = frozenset({"curveStyle", *(name for names in _REACH.values() for name in names)})


class Similarity(NamedTuple):
    metric: str
    params: Mapping[str, str]
    reach: float
    curve: Curve = Curve.LINEAR
    cutoff: float | None = None


def similarity(metric: str, params: Mapping[str, str], attribute: float | None, level: float) -> Similarity:
    """`attribute` is the comparison's own threshold, which Silk 2.3 did not have. `level` is the filter's."""
    definition = find(Measure, metric, "2.3")
    if definition is None:
        return Similarity(metric, params, 1)
    metric, names = definition.id, _REACH.get(definition.id, ())
    given = next((name for name in names if params.get(name, "").strip() not in ("", "-1")), None)
    try:
        reach = check_threshold(convert(given, params[given], float)) if given else None
    except ValueError as error:
        raise InputError(f'metric "{metric}": {error}') from error
    rest = {
        name: value for name, value in params.items() if name not in (*names, *["curveStyle"] * (metric == "wgs84"))
    }
    if reach is None:
        reach = 1.0 if definition.normalised else attribute
    if metric in ("levenshtein", "levenshteinDistance") and reach is not None:
        # Strings whose lengths alone would miss the filter's threshold get 0.
        rest.pop("q", None)
        return Similarity("levenshteinDistance" if given else metric, rest, reach, cutoff=reach * (1.0 - level))
    if metric == "wgs84":
        curve = {"linear": Curve.LINEAR, "discreet": Curve.STEP}.get(params.get("curveStyle", "linear"), Curve.LOGISTIC)
        return Similarity(metric, rest, reach or 0.0, curve)
    if metric == "num" and reach is None:
        return Similarity("numRatio", rest, 1)
    if reach is None:
        wanted = f'the parameter "{names[0]}"' if names else "a threshold"
        raise InputError(f'in the 2.3 dialect, metric "{metric}" needs {wanted}: the distance at which it scores 0')
    return Similarity(metric, rest, reach)
