"""Each operator's plain form gives the known values, and its faster forms agree with it."""

import json
import math
import random
import re
import sys
import time
from hashlib import sha1
from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sparqlsilk
from sparqlsilk import InputError
from sparqlsilk.operators import Aggregator, Measure, Transform, create, registered
from sparqlsilk.operators.arrays import TooManyPairsError
from sparqlsilk.operators.measures.equality import ConstantDistance
from sparqlsilk.operators.measures.geo import parse_point
from sparqlsilk.operators.registry import LEFT_OUT, find
from sparqlsilk.operators.transform import VALUES_SCHEMA, RejectedError, Rejections
from sparqlsilk.operators.xsd import epoch_milliseconds
from sparqlsilk.spec import meaning
from sparqlsilk.spec.builder import check_children, check_inputs
from sparqlsilk.spec.model import Aggregate, Compare
from sparqlsilk.spec.paths import PathInput
from tests.random_cases import DATES, NUMBERS, POINTS
from tests.support import compare, edit, interlink, run, write_spec

FAMILIES = {"distance": Measure, "transform": Transform, "aggregate": Aggregator}
DIALECTS = ("2.7", "2.3", "3")
OPERATORS = list({d: None for dialect in DIALECTS for f in FAMILIES.values() for d in registered(f, dialect).values()})
# They read files or the clock, and have tests of their own.
WITHOUT_EXAMPLES = {
    "currentDate",
    "fileHash",
    "inputFileAttributes",
    "readParameter",
    "removeStopwords",
    "removeStopWords",
}
WITH_EXAMPLES = [definition for definition in OPERATORS if definition.id not in WITHOUT_EXAMPLES]


def name_of(definition):
    return "-".join([definition.id, *definition.dialects])


def built(definition, params):
    return create(definition, definition.id, params, (*definition.dialects, "2.7")[0])


@pytest.mark.parametrize("definition", WITH_EXAMPLES, ids=name_of)
def test_worked_examples(definition):
    assert definition.examples
    for example in definition.examples:
        operator = built(definition, example.params)
        if isinstance(operator, Aggregator):
            result = operator.combine(example.inputs[::-1], [1] * len(example.inputs))
        elif isinstance(operator, Transform):
            result = operator.results(example.inputs)
        else:
            result = operator.between(*example.inputs, 100)
        assert result == pytest.approx(example.result, abs=1e-5, nan_ok=True)


def result_of(case):
    operator = create(FAMILIES[case["kind"]], case["id"], case["params"], "3")
    assert not operator.strays(case["params"])
    inputs = case["inputs"]
    if isinstance(operator, Measure):
        return operator.between(*inputs, case.get("limit", math.inf))
    if isinstance(operator, Transform):
        check_inputs(operator, inputs)
        return operator.apply(inputs) if case.get("error") else operator.results(inputs)
    weights = case.get("weights", [1] * len(inputs))
    children = tuple(Compare(ConstantDistance(at), PathInput(()), PathInput(()), 1, w) for at, w in enumerate(weights))
    distances = {child: 1 - scores[0] if scores else None for child, scores in zip(children, inputs, strict=True)}
    return meaning.score(Aggregate(operator, check_children(operator, children)), distances.get)


def test_silks_own_cases(shared):
    """They show the behaviour of today's Silk."""
    cases = list(map(json.loads, (shared / "silk/operator-cases.jsonl").read_text("utf-8").splitlines()))
    assert len(cases) > 500
    for case in cases:
        if case.get("error") or case["id"] in LEFT_OUT:
            with pytest.raises((InputError, RejectedError), match=case["id"] if case["id"] in LEFT_OUT else None):
                result_of(case)
        elif case.get("numeric"):
            assert list(map(float, result_of(case))) == pytest.approx(list(map(float, case["expected"]))), case
        else:
            expected = math.inf if case["expected"] == "Infinity" else case["expected"]
            assert result_of(case) == pytest.approx(expected, abs=case.get("tolerance", 0)), case


def test_every_operator_of_silk_is_there(shared):
    sheet = (shared / "silk/operators.md").read_text("utf-8").partition("## 2. Distance")[2].partition("## 6.")[0]
    first_cells = re.findall(r"^\| (`.*?) \|", sheet, re.MULTILINE)
    names = {name for cell in first_cells for name in re.findall(r"`(\w+)`", cell)}
    assert len(names) > 150
    assert {name for name in names if not any(find(family, name) for family in FAMILIES.values())} == LEFT_OUT.keys()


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
        ("relaxedEquality", ["Straße Œ"], ["strasse-oe"], 0, 0),
        ("relaxedEquality", ["й", "ø", "a.b"], ["и", "o", "ab"], 0, 1),
        ("substringDistance", ["..."], ["anything"], 1, 0),
        ("koreanPhonemeDistance", ["한글"], ["한국글"], 3, 3),
        ("CentroidDistanceMetric", ["POINT(0 0)"], ["POINT(0.001 0)"], 100, math.inf),
        ("CentroidDistanceMetric", ["SRID=3857;POINT(100 0)"], ["0 0"], 200, 0.5),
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


@pytest.mark.parametrize("metric", ["levenshtein", "jaro", "jaroWinkler"])
def test_strings_round_the_width_of_a_word(metric):
    pick, measure = random.Random(0), create(Measure, metric, {})
    left, right = (["".join(pick.choices("abc", k=length)) for length in (0, 1, 2, *range(60, 69))] for _ in range(2))
    matcher, everyone = measure.matcher(pl.Series(left), pl.Series(right), 1), np.arange(len(left))
    plain = np.array([[measure.distance(a, b, 1) for b in right] for a in left])
    np.testing.assert_equal(matcher.distances(*np.indices(plain.shape).reshape(2, -1)), plain.ravel())
    for bound in (0.15, 0.45):
        found = zip(*matcher.index(everyone, bound)(everyone, None), strict=True)
        assert set(found) >= set(zip(*np.nonzero(plain <= bound), strict=True))


@pytest.mark.parametrize(("metric", "bound"), [("jaro", 0.1), ("jaro", 0.4), ("levenshteinDistance", 3)])
def test_scans_of_more_strings_than_are_counted_at_once(metric, bound):
    pick = random.Random(0)
    right = pl.Series(sorted({"".join(pick.choices("abcdefghijkl", k=7)) for _ in range(40_000)}))
    matcher, everyone = create(Measure, metric, {}).matcher(right[::4_000], right, bound), np.arange(len(right))
    for item in range(10):
        near = matcher.distances(np.full(len(right), item), everyone) <= bound
        assert sorted(matcher.index(everyone, bound)(np.array([item]), None)[1]) == list(everyone[near])


@pytest.mark.parametrize("definition", [d for d in WITH_EXAMPLES if issubclass(d, Transform)], ids=name_of)
def test_batch_transforms(definition):
    example = definition.examples[0]
    transform = built(definition, example.params)
    entities = [
        [["B b", "", "a"], ["1", "2"], ["c"]],
        [[], ["x"], []],
        [[]] * 3,
        [[" "], [], []],
        [*example.inputs, [], [], []],
    ]
    for width in transform.arity or range(definition.id == "uuid", 3):
        rows = [[(n, value) for n, inputs in enumerate(entities) for value in inputs[at]] for at in range(width)]
        frames = [pl.DataFrame(part, VALUES_SCHEMA, orient="row") for part in rows]
        expected = [(n, value) for n, inputs in enumerate(entities) for value in transform.results(inputs[:width])]
        rejections = Rejections(), Rejections()
        assert transform.batch(frames, len(entities), rejections[0]).rows() == expected
        assert Transform.batch(transform, frames, len(entities), rejections[1]).rows() == expected
        assert rejections[0] == rejections[1]


def values_for(definition, pick):
    """Many that are near each other, and some that the measure cannot read."""
    if definition.extra == "spatial":
        places = [
            (x + pick.randint(0, 3) / 200, y + pick.randint(0, 3) / 200)
            for x, y in [(8, 47), (179.99, 0), (-180, 0), (0, 89.98)] * 3
        ]
        shapes = ["POINT({0} {1})", "LINESTRING({0} {1},{2} {3})", "POLYGON(({0} {1},{2} {1},{2} {3},{0} {1}))"]
        return [shape.format(x, y, x + 0.005, y + 0.005) for x, y in places for shape in shapes] + ["", "POINT EMPTY"]
    if "period" in definition.reads:
        days = [f"2001-01-{day:02}" for day in (1, 2, 3, 20)]
        return [*days, "", *(f"[{start}, {end})" for start, end in product(days, days))]
    if "vector" in definition.reads:
        return [f"{a} 0.6;{b} 0.8" for a, b in product("abcd", repeat=2)] + ["", "a"]
    words = ["".join(pick.choices("aabB한항 -😀", k=pick.choice([0, 1, 2, 3, 5, 9]))) for _ in range(12)]
    words += [
        word[: pick.randint(0, 5)] + pick.choice(["", "a", " b"]) + word[pick.randint(0, 6) :] for word in words * 2
    ]
    return NUMBERS + DATES + POINTS if definition.reads else words


@pytest.mark.parametrize("definition", [d for d in OPERATORS if issubclass(d, Measure)], ids=name_of)
def test_batch_measures_and_their_indexes(definition):
    pick = random.Random(1)
    variations = {
        "tokenwiseDistance": [{"metricName": "jaro"}, {"stopwords": "a b", "stopwordWeight": 0, "orderingImpact": 1}],
        "startsWith": [{"reverse": True, "maxLength": 3}],
        "isSubstring": [{"reverse": True}],
        "wgs84": [{"longitudeFirst": True}],
    }
    for params in [example.params for example in definition.examples] + variations.get(definition.id, []):
        measure, pool = built(definition, params), values_for(definition, pick)
        left, right = (sorted(set(pick.choices(pool, k=40))) for _ in range(2))
        if measure.takes_sets:
            left, right = (
                [list(s) for s in sorted({tuple(sorted({v, pick.choice(side)})) for v in side})]
                for side in (left, right)
            )
        plain = measure.between if measure.takes_sets else measure.distance
        rows, columns = np.repeat(np.arange(len(left)), len(right)), np.tile(np.arange(len(right)), len(left))
        cutoff = 2000 if measure.extra else 3
        matcher = measure.matcher(pl.Series(left), pl.Series(right), cutoff)
        distances = matcher.distances(rows, columns)
        np.testing.assert_array_equal(distances, [plain(a, b, cutoff) for a in left for b in right])
        assert not measure.normalised or not (distances[np.isfinite(distances)] > 1).any()
        for bound in filter(measure.indexes, (0, 0.2, 1 / 3, 0.6, 1, 4)):
            found = list(zip(*matcher.index(np.arange(len(right)), bound)(np.arange(len(left)), None), strict=True))
            assert len(found) == len(set(found))
            assert set(found) >= set(zip(rows[distances <= bound], columns[distances <= bound], strict=True)), bound


@pytest.mark.parametrize(
    ("function", "params", "value", "expected"),
    [
        ("formatNumber", {"pattern": "#.00"}, "0.125", ".12"),
        ("formatNumber", {"pattern": "0.00"}, "2.675", "2.67"),
        ("formatNumber", {"pattern": "0.###E0"}, "1234567.891", "1.235E6"),
        ("parseDate", {"format": "dd.MM.yyyy"}, "31.02.2015 or so", "2015-03-03"),
        ("parseDate", {"format": "yyyy-MM-dd'T'HH:mm:ssZ"}, "2015-04-03T23:30:00-0500", "2015-04-04"),
        ("parseDate", {"format": "EEE, d MMMM yy"}, "Mon, 3 may 99", "1999-05-03"),
        ("soundex", {"refined": False}, "Ashcraft", "a261"),
        ("NYSIIS", {}, "Schwartz", "swad"),
        ("metaphone", {}, "Knightsbridge", "nhtsbrjj"),
        ("metaphone", {}, "Évian", ""),
        ("substring", {"endIndex": 2}, "a😀", "a\ufffd"),
    ],
)
def test_transforms_as_in_java(function, params, value, expected):
    assert create(Transform, function, params).results([[value]]) == [expected]


def test_transforms_that_read_files(folder):
    (folder / "stop.txt").write_text("GmbH\r\nAG\r\n", "utf-8-sig")
    (folder / "a.properties").write_text("# no = 1\nour\\ city : Z\\u00fc\\\n  rich\n")

    def result(function, **params):
        return create(Transform, function, params, folder=folder).results([["Acme-ag GmbH"]])

    assert result("removeStopwords", stopwordList="stop.txt") == ["Acme ag "]
    assert result("removeStopWords", stopWordList="stop.txt") == ["acme "]
    assert result("readParameter", resource="a.properties", parameter="our city") == ["Zürich"]
    assert result("fileHash", file="stop.txt", algorithm="SHA-1") == [
        sha1((folder / "stop.txt").read_bytes()).hexdigest()
    ]
    assert abs(epoch_milliseconds(*result("currentDate")) / 1000 - time.time()) < 600
    with pytest.raises(InputError, match=r"there is no file .*none\.txt"):
        result("fileHash", file="none.txt")
    with pytest.raises(InputError, match="would download"):
        result("removeRemoteStopWords", stopWordListUrl="http://127.0.0.1:1/words.txt")


def test_a_transform_can_describe_the_input_file(folder):
    name = '<TransformInput function="inputFileAttributes"/>'
    spec = write_spec(
        folder,
        interlink(f'<Compare metric="equality">{name}<Input path="?b/ex:name"/></Compare>'),
        right=':b1 a :Thing; :name "left.ttl" .',
    )
    assert len(sparqlsilk.link(spec)) == 3


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "shapely", None)
    with pytest.raises(InputError, match=r'pip install "sparqlsilk\[spatial\]"'):
        create(Measure, "WithinMetric", {})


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
