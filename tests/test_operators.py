"""Each operator's plain form gives the known values, and its faster forms agree with it."""

import json
import math
import random
from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sparqlsilk
from sparqlsilk.operators import Aggregator, Measure, Transform, create, registered
from sparqlsilk.operators.arrays import TooManyPairsError
from sparqlsilk.operators.measures.dates import epoch_milliseconds
from sparqlsilk.operators.measures.geo import parse_point
from sparqlsilk.operators.transform import VALUES_SCHEMA
from tests.support import compare, edit, interlink, run, write_spec

FAMILIES = {"distance": Measure, "transform": Transform, "aggregate": Aggregator}
OPERATORS = [definition for family in FAMILIES.values() for definition in registered(family).values()]


def evaluate(operator, inputs, weights=None, cutoff=math.inf):
    if isinstance(operator, Measure):
        return operator.between(*inputs, cutoff)
    if isinstance(operator, Transform):
        return operator.apply(inputs)
    return operator.combine(inputs, weights or [1] * len(inputs))


@pytest.mark.parametrize("definition", OPERATORS, ids=lambda definition: definition.id)
def test_worked_examples(definition):
    assert definition.examples
    for example in definition.examples:
        result = evaluate(create(definition, definition.id, example.params), example.inputs, cutoff=100)
        assert result == pytest.approx(example.result, abs=1e-5, nan_ok=True)


def is_later_behaviour(case, definition):
    """The cases are those of today's Silk. These are the documented ways in which 2.7 differs."""
    inputs = case["inputs"]
    return bool(
        definition.strays(case["params"])
        or (case["kind"] != "transform" and not all(inputs))
        or 0 in case.get("weights", [])
        or (case["id"] == "concat" and "\\" in case["params"].get("glue", ""))
        or (case["id"] == "stripUriPrefix" and inputs[0][0].startswith("urn:"))
    )


def test_silks_own_cases(shared):
    checked = set()
    for case in map(json.loads, (shared / "silk/operator-cases.jsonl").read_text("utf-8").splitlines()):
        definition = registered(FAMILIES[case["kind"]]).get(case["id"])
        if definition is None or is_later_behaviour(case, definition):
            continue
        inputs = [score for (score,) in case["inputs"]] if case["kind"] == "aggregate" else case["inputs"]
        operator = create(definition, case["id"], case["params"])
        result = evaluate(operator, inputs, case.get("weights"), case.get("limit", math.inf))
        expected = math.inf if case["expected"] == "Infinity" else case["expected"]
        assert result == pytest.approx(expected, abs=case.get("tolerance", 0)), case
        checked.add(definition)
    without_cases = {definition.id for definition in OPERATORS if definition not in checked}
    assert without_cases == {"trim", "normalizeUrl", "removeFrequentWords"}


@pytest.mark.parametrize(
    ("metric", "left", "right", "cutoff", "expected"),
    [
        ("jaro", ["ab"], ["ba"], 1, 1 / 6),
        ("jaro", ["london"], ["city of london"], 1, 0.587302),
        ("levenshteinDistance", ["abc"], ["abcdef"], 2, math.inf),
        ("levenshteinDistance", ["abc"], ["xyz"], 2, 3),
        ("levenshteinDistance", ["a😀"], ["a"], 2, 2),
        ("levenshtein", ["", "ab"], ["", "ac"], 1, math.nan),
        ("levenshtein", ["", "ab"], ["", "ab"], 1, 0),
        ("qGrams", ["😀"], ["😁"], 1, 0.8),
        ("date", ["1969-12-31T23:00:00Z"], ["1970-01-01T23:00:00Z"], 1, 0),
        ("date", ["2001-01-01+02:00"], ["2001-01-01"], 1, 1),
        ("dateTime", ["1900-01-31T00:00:00"], ["2000-02-01T00:00:00"], 1, 36525 * 86400),
        ("wgs84", ["60.17 24.94"], ["POINT(24.94 60.17)"], 0, 0),
    ],
)
def test_distances(metric, left, right, cutoff, expected):
    assert create(Measure, metric, {}).between(left, right, cutoff) == pytest.approx(expected, abs=1e-6, nan_ok=True)


@pytest.mark.parametrize(
    "text", ["2001-5-3", "2001-02-30", "999", "0000", " 2001", "2001-05-03 10:00:00", "2001-05-03T10:00", "٢٠٠١"]
)
def test_dates_that_java_refuses(text):
    assert epoch_milliseconds(text) is None


@pytest.mark.parametrize(
    "text",
    [
        *("52.5 13.4", "52.5, 13.4", "52.5,13.4", " 52.5  13.4 ", "5.25e1 13.4e0", "(52.5, 13.4)", "52.5N 13.4E"),
        *("POINT(13.4 52.5)", "POINT (13.4 52.5)", "Point(13.4 52.5)", "SRID=4326;POINT(13.4 52.5)"),
        "<http://www.opengis.net/def/crs/OGC/1.3/CRS84> POINT(13.4 52.5)",
        "<http://www.opengis.net/def/crs/EPSG/0/4326> POINT(52.5 13.4)",
    ],
)
def test_ways_to_write_a_point(text):
    assert parse_point(text) == (52.5, 13.4)


def near_duplicates(count, seed):
    pick = random.Random(seed)
    words = ["".join(pick.choices("aabcdeeü 😀", k=pick.choice([0, 1, 3, 6, 7, 8, 12, 30, 300]))) for _ in range(12)]

    def mistyped(word):
        for _ in range(pick.randint(0, 4)):
            at = pick.randint(0, len(word))
            word = word[:at] + pick.choice(["", "x", "a"]) + word[at + pick.randint(0, 1) :]
        return word

    sides = [[mistyped(pick.choice(words)) for _ in range(count)] for _ in range(2)]
    return [pl.Series(sorted(set(side))) for side in sides]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("metric", "bound"),
    [
        *product(["levenshteinDistance"], [0, 1, 2, 3, 5]),
        *product(["levenshtein", "jaro", "jaroWinkler", "qGrams"], [0, 0.1, 0.25, 0.5]),
    ],
)
def test_string_indexes_lose_no_pair(metric, bound, seed):
    left, right = near_duplicates(400, seed)
    matcher = create(Measure, metric, {}).matcher(left, right, bound)
    all_left, some_right = np.arange(len(left)), np.arange(1, len(right))
    rows, columns = np.repeat(all_left, len(some_right)), np.tile(some_right, len(left))
    near = matcher.distances(rows, columns) <= bound

    found = list(zip(*matcher.index(some_right, bound)(all_left, None), strict=True))

    assert len(found) == len(set(found))
    assert len(found) < len(rows) / 2 or bound == 0.5
    assert set(found) >= set(zip(rows[near], columns[near], strict=True)) != set()
    with pytest.raises(TooManyPairsError):
        matcher.index(some_right, bound)(all_left, len(found) - 1)


@pytest.mark.parametrize("definition", registered(Transform).values(), ids=lambda definition: definition.id)
def test_batch_transforms(definition):
    transform = create(Transform, definition.id, definition.examples[0].params)
    entities = [[["B b", "", "a"], ["1", "2"]], [[], ["x"]], [[], []], [[" "], []]]
    for width in range(3):
        rows = [[(n, value) for n, inputs in enumerate(entities) for value in inputs[at]] for at in range(width)]
        frames = [pl.DataFrame(part, VALUES_SCHEMA, orient="row") for part in rows]
        expected = [(n, value) for n, inputs in enumerate(entities) for value in transform.apply(inputs[:width])]
        assert transform.batch(frames, len(entities)).rows() == expected
        assert Transform.batch(transform, frames, len(entities)).rows() == expected


@given(st.lists(st.from_regex(r"\A ?-?[0-9]{0,20}(\.[0-9]{0,20})?(e-?[0-9]|f)?\Z") | st.sampled_from(["inf", "nan"])))
def test_numbers_are_read_alike_in_batches(texts):
    num = create(Measure, "num", {})
    assert num.positions(pl.Series(texts, dtype=pl.String)).to_list() == list(map(num.position, texts))


PLUGIN = '''
from sparqlsilk.operators import Measure, operator

@operator
class Initial(Measure):
    """0 if the first letters agree."""
    id = "initial"

    def distance(self, left, right, cutoff):
        return float(left[:1] != right[:1])
'''


def test_a_plugin_needs_only_the_plain_form(folder, monkeypatch):
    from sparqlsilk.operators import registry

    (folder / "initials.py").write_text(PLUGIN)
    (folder / "initials-1.dist-info").mkdir()
    (folder / "initials-1.dist-info/METADATA").write_text("Name: initials\nVersion: 1\n")
    (folder / "initials-1.dist-info/entry_points.txt").write_text("[sparqlsilk.operators]\ninitial = initials\n")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(registry, "_operators", dict(registry._operators))
    registry._load_plugins.cache_clear()

    spec = write_spec(folder, interlink(compare("initial")))

    assert len(sparqlsilk.link(spec)) == 3
    assert 'did you mean "initial"?' in run("link", edit(spec, "initial", "initials")).stderr
