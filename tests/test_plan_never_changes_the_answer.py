"""With any index, pushdown, store or number of workers, the links are those of scoring every pair plainly."""

import polars as pl
import pytest

import sparqlsilk
from sparqlsilk.matching.columns import Columns
from sparqlsilk.matching.engine import Engine, Settings
from sparqlsilk.matching.selection import Selection
from sparqlsilk.operators.transform import VALUES_SCHEMA
from sparqlsilk.spec.model import comparisons, paths
from tests.conftest import LONG_SEARCH
from tests.random_cases import Case, by_path
from tests.support import fresh_graph

RULES_PER_DATA_SET = 8
DIALECTS = ("2.7", "2.3", "3")


def seeds(count):
    return range(1000, 1000 + LONG_SEARCH) if LONG_SEARCH else range(count)


def columns(rule, entities):
    values = [by_path(rule, entity) for entity in sorted(entities.items())]
    used = {path for c in comparisons(rule) for node in (c.source, c.target) for path in paths(node)}
    rows = {
        path: [(n, str(value), value.tag) for n, entity in enumerate(values) for value in entity[path]] for path in used
    }
    schema = {**VALUES_SCHEMA, "language": pl.String}
    return Columns(len(values), {path: pl.DataFrame(rows[path], schema, orient="row") for path in used})


@pytest.mark.parametrize("seed", seeds(39))
def test_indexes_and_batches(seed):
    case = Case(seed, dialect=DIALECTS[seed % 3])
    sources, targets = sorted(case.source), sorted(case.target)
    for _ in range(RULES_PER_DATA_SET):
        spec = case.spec()
        rule, link_filter, expected = spec.interlinks[0].rule, spec.interlinks[0].filter, case.expected(spec)
        # Tiny batches and blocks take the paths that otherwise need large data.
        for settings in (Settings(), Settings(workers=3, batch_size=20, least_to_split=0), Settings(blocking=False)):
            selection = Selection(link_filter, pl.Series(sources), pl.Series(targets))
            engine = Engine(rule, selection, columns(rule, case.source), columns(rule, case.target), settings)
            links = [((sources[a], targets[b]), score) for a, b, score in zip(*engine.match(), strict=True)]
            assert sorted(links) == sorted(expected.items()), (rule, settings)


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("exact", [False, True], ids=["fuzzy", "exact"])
def test_pushdown(store, seed, exact):
    case = Case(seed, exact, DIALECTS[seed % 3])
    sides = {
        "source_graph": store.add(case.turtle(case.source), as_written=True),
        "target_graph": store.add(case.turtle(case.target), as_written=True),
    }
    methods = ""
    for number in range(RULES_PER_DATA_SET):
        spec, graph = case.spec(), fresh_graph() if number % 3 else None
        expected = case.expected(spec)

        links = sparqlsilk.link(spec, pushdown="always", graph=graph, **sides, **store.options)

        explanation = sparqlsilk.plan(spec, pushdown="always", graph=graph, **sides, **store.options)
        methods += str(links.report.interlinks[0].method)
        assert "joined in Python, because" not in methods
        assert graph is None or store.pairs(graph) == expected.keys(), explanation
        assert {(link.source, link.target): link.confidence for link in links} == expected, explanation
    assert not exact or case.dialect != "2.7" or "join in the store" in methods
    assert store.scratch_graphs() == []
