"""Where a profile lets a store compute something, the store computes what Python does."""

import json
import random
from contextlib import contextmanager

import polars as pl
import pytest

from sparqlsilk import InputError, SpecBuilder
from sparqlsilk.linker.options import Options
from sparqlsilk.linker.workspace import Workspace
from sparqlsilk.operators import Measure, create
from sparqlsilk.planner import queries
from sparqlsilk.planner.expressions import compile_input
from sparqlsilk.planner.plan import CoarseKey, Side
from sparqlsilk.spec import meaning
from sparqlsilk.spec.restriction import Restriction
from tests.random_cases import DATES, NUMBERS, POINTS, WORDS
from tests.support import EX

BUILD = SpecBuilder({"ex": EX})


@contextmanager
def with_values(store, values):
    """A side whose entity number n has the nth value."""
    graph = store.add("".join(f":{n} :v {json.dumps(v, ensure_ascii=False)} .\n" for n, v in enumerate(values)))
    with Workspace(Options(**store.options)) as workspace:
        yield workspace.working, Side("source", "", workspace.working.profile, graph, Restriction())


def computed_in_store(opened, side, node, values):
    """Checks the values that the store calls safe, and gives their inputs."""
    expression = compile_input(node)
    rows = opened.select(queries.values(side, expression)).select("iri", "value", "raw").rows()
    assert len(rows) == len(values)
    safe = {values[int(iri.removeprefix(EX))]: result for iri, result, raw in rows if raw == "0"}
    assert all(result == values[int(iri.removeprefix(EX))] for iri, result, raw in rows if raw == "1")
    wrong = [v for v, result in safe.items() if [result] != meaning.values(node, {expression.paths[0]: [v]})]
    assert not wrong, (str(node), [ascii(value) for value in wrong[:50]])
    return safe.keys()


def chain(*names):
    node = "ex:v"
    for name in names:
        node = BUILD.transform(name, node)
    return node


def test_every_character(store):
    # The large blocks of syllables and ideographs have no case, so a part of them stands for all.
    codes = [*range(0x3400), *range(0x3400, 0xA000, 61), *range(0x9FA0, 0xAC10), *range(0xD790, 0xD800)]
    values = [f"a{chr(code)}" for code in [*codes, *range(0xF900, 0x10000), 0x10400, 0x1F600]]
    with with_values(store, values) as (opened, side):
        for names in (
            ["lowerCase"],
            ["upperCase"],
            ["removeBlanks", "trim"],
            ["lowerCase", "removeSpecialChars"],
            ["upperCase", "alphaReduce"],
            ["numReduce"],
        ):
            assert computed_in_store(opened, side, chain(*names), values) >= {"aA", "aü", "aЖ", "a" + chr(0xAC00)}


def test_portable_regular_expressions(store):
    pick = random.Random(1)
    values = sorted({"".join(pick.choices("aab1 -.$_(", k=pick.randint(0, 7))) for _ in range(150)} | {*WORDS})
    pieces = ["a", "b", ".", r"\d", r"\w", r"\s", r"\.", r"\$", "[ab]", "[^a]", "[a-z0-9_-]", r"[\s\(]", " ", "-"]
    pieces += ["(a)", "(.+)", "(a|b1)", "(?:ab)", "(b*)", "*", "+", "?", "*?", "{2}", "{1,2}", "|", "^", "$"]
    pushed = 0
    with with_values(store, values) as (opened, side):
        for _ in range(300):
            pattern, replacement = "".join(pick.choices(pieces, k=pick.randint(1, 4))), pick.choice(["", "x", "<$1>"])
            try:
                node = BUILD.transform("regexReplace", "ex:v", regex=pattern, replace=replacement)
            except InputError:
                continue
            if compile_input(node):
                pushed += bool(computed_in_store(opened, side, node, values))
    assert pushed > 60


def spread(pick, template, *ranges):
    return [template.format(*(pick.uniform(*bounds) for bounds in ranges)) for _ in range(60)]


@pytest.mark.parametrize(
    ("metric", "bound", "make"),
    [
        ("equality", 0, lambda pick: WORDS + spread(pick, "é{}", (0, 1))),
        ("levenshteinDistance", 1, lambda pick: WORDS + ["é" * n for n in range(80)]),
        ("levenshtein", 0.2, lambda pick: WORDS + ["é" * n for n in range(80)]),
        ("num", 3, lambda pick: NUMBERS + [str(n) for n in range(-90, 90, 3)] + [str(10**15 - n) for n in range(4)]),
        ("num", 0, lambda pick: NUMBERS + spread(pick, "{:.2f}", (-1, 1))),
        ("date", 400, lambda pick: DATES + spread(pick, "{:.0f}-12-31", (1900, 2000))),
        ("wgs84", 300, lambda pick: POINTS + spread(pick, "{:.3f} {:.3f}", (60, 89), (-180, 180))),
        ("wgs84", 50, lambda pick: POINTS + spread(pick, "POINT({:.3f} {:.3f})", (176, 179.9), (-3, 3))),
    ],
)
def test_coarse_keys_keep_every_partner_and_drop_others(store, metric, bound, make):
    values, measure = sorted(set(make(random.Random(1)))), create(Measure, metric, {})
    compare = BUILD.compare(metric, "ex:v", "ex:v", threshold=bound)
    key = CoarseKey(compare, bound, "source", compile_input(compare.source), may_be_missing=False)
    dropped = []
    with with_values(store, values) as (opened, side):
        for value in values[::4]:
            blocks = measure.blocks(pl.Series([value]), bound, 200)
            iris = opened.select(queries.entities_in_blocks(side, key, blocks))["iri"]
            kept = {values[int(iri.removeprefix(EX))] for iri in iris}
            assert kept >= {other for other in values if measure.distance(value, other, bound) <= bound}, value
            dropped.append(len(values) - len(kept))
    assert sum(dropped) / len(dropped) > len(values) / 2
