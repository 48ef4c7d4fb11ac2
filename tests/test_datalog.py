"""Rules run in a store give what a naive evaluator gives, and bad ones are refused with their line."""

import csv
import operator
import random
from itertools import product
from pathlib import Path

import pytest

import sparqlsilk
from sparqlsilk import InputError, SparqlSilkError
from tests.conftest import LONG_SEARCH
from tests.support import EX, TURTLE_PREFIXES

SCHEMA = (
    f"id: {EX}\nname: tiny\nimports: [linkml:types]\nprefixes: {{ex: '{EX}', linkml: 'https://w3id.org/linkml/'}}\n"
)
SCHEMA += "default_prefix: ex\nslots: {edge: {}, path: {}, size: {}}\nclasses: {Node: {}}\n"
TESTS = {"<": operator.lt, "!=": operator.ne, ">=": operator.ge}
DOMAINS = {"node": [f"{EX}n{n}" for n in range(4)], "number": [0, 1, 2, 3], "text": ["a", "é b"]}
VARIABLES = {"node": "xyz", "number": "mn", "text": "t"}


def relations(rules, data="", **options):
    Path("schema.yaml").write_text(SCHEMA)
    Path("rules.dl").write_text(rules, "utf-8")
    Path("data.ttl").write_text(TURTLE_PREFIXES + data, "utf-8")
    sparqlsilk.infer("schema.yaml", "data.ttl", rules=["rules.dl"], directory="kept", **options)
    tables = {
        file.stem: csv.reader(file.read_text("utf-8").splitlines()[1:], delimiter="\t")
        for file in Path("kept/relations").iterdir()
    }
    return {name: set(map(tuple, rows)) for name, rows in tables.items()}


class RandomProgram:
    """Relations come in levels, and negate only lower ones."""

    def __init__(self, seed):
        self.pick = pick = random.Random(seed)
        own = {f"r{n}": pick.choices(list(DOMAINS), [3, 2, 1], k=pick.randint(1, 3)) for n in range(5)}
        self.columns = {"edge": ["node"] * 2, **own, "path": ["node"] * 2, "Node": ["node"]}
        self.levels = {name: (place + 1) // 3 for place, name in enumerate(self.columns)}
        self.facts = {
            name: {
                tuple(pick.choice(DOMAINS[kind]) for kind in kinds)
                for _ in range(pick.randint(0, 3) + 3 * (name == "edge"))
            }
            for name, kinds in self.columns.items()
        }
        self.rules = [self._rule(name) for name in self.columns for _ in range(2)]

    def _term(self, kind, among):
        return (
            ("?", self.pick.choice(among))
            if among and self.pick.random() < 0.85
            else ("=", self.pick.choice(DOMAINS[kind]))
        )

    def _rule(self, name):
        pick, level = self.pick, self.levels[name]
        names = pick.choices([other for other in self.columns if self.levels[other] <= level], k=pick.randint(1, 2))
        body = [(other, [self._term(kind, VARIABLES[kind] + "_") for kind in self.columns[other]]) for other in names]
        bound = {kind: [v for v in VARIABLES[kind] if any(("?", v) in terms for _, terms in body)] for kind in DOMAINS}
        lower = [other for other in self.columns if self.levels[other] < level and pick.random() < 0.15]
        negated = [(other, [self._term(kind, [*bound[kind], "_"]) for kind in self.columns[other]]) for other in lower]
        tests = [
            (v, pick.choice(list(TESTS)), self._term("number", bound["number"]))
            for v in bound["number"]
            if pick.random() < 0.3
        ]
        head = [self._term(kind, bound[kind]) for kind in self.columns[name]]
        head = [("+", term[1]) if term[0] == "?" and term[1] in "mn" and pick.random() < 0.4 else term for term in head]
        return name, head, body, negated, tests

    def text(self):
        def term(kind, value):
            return {"?": value, "+": f"({value} * 3 + 1) % 4"}.get(kind) or (
                f'"{value}"' if isinstance(value, str) else str(value)
            )

        def atom(name, terms):
            return f"{name}({', '.join(term(*each) for each in terms)})"

        lines = [
            f".decl {name}({', '.join(f'c{n}: symbol' for n in range(len(kinds)))})"
            for name, kinds in self.columns.items()
        ]
        lines += [
            atom(name, [("=", value) for value in row]) + "."
            for name, rows in self.facts.items()
            if name != "edge"
            for row in sorted(rows)
        ]
        for name, head, body, negated, tests in self.rules:
            parts = [
                *(atom(*a) for a in body),
                *(f"!{atom(*a)}" for a in negated),
                *(f"{v} {test} {term(*other)}" for v, test, other in tests),
            ]
            lines.append(f"{atom(name, head)} :- {', '.join(parts)}.")
        return "\n".join(lines)

    def expected(self):
        known = {name: set(rows) for name, rows in self.facts.items()}

        def value(term, given):
            return term[1] if term[0] == "=" else given[term[1]] if term[0] == "?" else (given[term[1]] * 3 + 1) % 4

        def holds(name, terms, given):
            return any(
                all(t == ("?", "_") or value(t, given) == cell for t, cell in zip(terms, row, strict=True))
                for row in known[name]
            )

        domains = {variable: DOMAINS[kind] for kind, names in VARIABLES.items() for variable in names}
        for level in sorted(set(self.levels.values())):
            size = None
            while size != (size := sum(map(len, known.values()))):
                for name, head, body, negated, tests in (rule for rule in self.rules if self.levels[rule[0]] == level):
                    used = [v for v in domains if any(("?", v) in terms for _, terms in body)]
                    for given in (dict(zip(used, values, strict=True)) for values in product(*map(domains.get, used))):
                        if (
                            all(holds(*a, given) for a in body)
                            and not any(holds(*a, given) for a in negated)
                            and all(TESTS[test](given[v], value(other, given)) for v, test, other in tests)
                        ):
                            known[name].add(tuple(value(term, given) for term in head))
        return {name: {tuple(map(str, row)) for row in rows} for name, rows in known.items()}


@pytest.mark.parametrize("seed", range(1000, 1000 + LONG_SEARCH) if LONG_SEARCH else range(8))
def test_random_programs(store, folder, seed):
    program = RandomProgram(seed)
    found = relations(
        program.text(), "".join(f"<{a}> :edge <{b}> ." for a, b in program.facts["edge"]), **store.options
    )
    assert {name: found[name] for name in program.columns} == program.expected(), program.text()


def test_literals_arithmetic_counts_and_any_triple(store, folder):
    rules = """
    .decl half(i: symbol, n: number)  /* whole numbers divide as in C */
    half(i, n / 2), size(i, -n) :- edge(i, v), literal_number(v, n), 6 / n != 0.
    .decl named(text: symbol, length: number)
    named(cat(s, "!"), strlen(s)) :- triple(_, _, v), literal_symbol(v, s), (contains("ü", s); match("B.*", s)).
    .decl degree(i: symbol, n: number)
    degree(i, n) :- Node(i), n = count : { edge(i, _) }.
    .decl mirrored()
    triple(o, p, s) :- triple(s, p, o), p = "ex:path".
    mirrored() :- path("ex:b", "ex:a").
    """
    data = ':a a :Node; :edge 5, -3, 0, "Zürich"; :path :b . :b a :Node; :other "Bern", "aB" .'
    found = relations(rules, data, **store.options)
    assert found["half"] == {(f"{EX}a", "2"), (f"{EX}a", "-1")}
    assert found["size"] == {(f"{EX}a", "-5"), (f"{EX}a", "3")}
    assert found["named"] == {("Zürich!", "6"), ("Bern!", "4")}
    assert found["degree"] == {(f"{EX}a", "4"), (f"{EX}b", "0")}
    assert found["mirrored"] == {("1",)}


def test_each_round_reads_only_what_is_new(folder):
    chain = "".join(f":n{n} :edge :n{n + 1} ." for n in range(6))
    assert len(relations("path(x, y) :- edge(x, y).\npath(x, z) :- edge(x, y), path(y, z).", chain)["path"]) == 21
    updates = (folder / "kept/program.ru").read_text().split(" ;\n")
    assert [f":new:{number}>" in update.partition("WHERE")[2] for number, update in enumerate(updates[2:], 1)] == [
        True
    ] * 5


def test_a_rule_that_never_converges(store, folder):
    with pytest.raises(
        SparqlSilkError, match=r"rules.dl:3: the rule still derives new facts after 5 rounds \(--max-rounds\)"
    ):
        relations(".decl n(x: number)\nn(0).\nn(x + 1) :- n(x).", max_rounds=5, **store.options)
    assert store.scratch_graphs() == []


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("path(x, y) :- edge(x, _).", 'unsafe: "y" gets no value'),
        ("path(x, x) :- Node(x), !edge(x, y).", 'unsafe: "y"'),
        ("path(x, x) :- Node(x), y > 1.", 'unsafe: "y"'),
        ("path(x, y) :- edge(x, y), !path(y, x).", "negates or counts a relation that depends on"),
        ("path(x, y) :- egde(x, y).", 'unknown relation "egde"; did you mean "edge"'),
        ("path(x) :- Node(x).", '"path" has 2 columns, not 1'),
        ("size(x, n) :- Node(x), n = sum m : { edge(x, m) }.", 'the aggregate "sum" is not supported'),
        (".input edge", 'the directive ".input" is not supported'),
        ("size(x, ord(x)) :- Node(x).", 'unknown function "ord"'),
        ("path(x, y) :- edge(x, y)", "does not end in a dot"),
        ("literal_number(x, 1) :- Node(x).", "no rule can add to it"),
    ],
)
def test_rules_that_are_refused(folder, rule, message):
    with pytest.raises(InputError, match=f"rules.dl:2: .*{message}"):
        relations(f"// first\n{rule}")
