"""Past a limit, input is refused with a message. Up to it, it runs."""

import pytest

import sparqlsilk
from sparqlsilk import InputError
from sparqlsilk.operators import java_regex
from tests.support import aggregate, compare, edit, interlink, run, short, things, write_spec

INPUT = '<Input path="?a/ex:name"/>'


def nested(depth):
    rule = compare("jaro", 0.1)
    for level in range(depth):
        rule = aggregate(("average", "max", "min")[level % 3], rule, compare(attributes=f'weight="{level + 1}"'))
    return rule


def transformed(depth, function="trim", params=""):
    return compare().replace(
        INPUT, f'<TransformInput function="{function}">' * depth + INPUT + f"{params}</TransformInput>" * depth
    )


@pytest.mark.parametrize("pushdown", ["always", "never"])
@pytest.mark.parametrize(
    "rule",
    [nested(90), transformed(90), aggregate("average", *(compare("jaro", n / 5000) for n in range(200)))],
    ids=["aggregates", "transforms", "comparisons"],
)
def test_large_rules_run(folder, rule, pushdown):
    spec = write_spec(folder, interlink(rule))
    assert short(sparqlsilk.link(spec, pushdown=pushdown).pairs()) == {"a1-b1"}
    assert sparqlsilk.explain(spec, "ex:a1", "ex:b1")[0].linked


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (nested(100), "11: elements are nested more than 100 deep"),
        (transformed(5000), "11: elements are nested more than 100 deep"),
        (aggregate("max", compare() * 201), "10: the rule has 201 comparisons; the limit is 200"),
        (compare(path="(" * 5000 + "ex:p" + ")" * 5000), "11: in the path .*: it has more than 100 steps"),
        (compare() + f"<!--{' ' * 8_000_000}-->", "1: is larger than 8,000,000 bytes"),
        (
            transformed(1, "tokenize", '<Param name="regex" value="((a{999}){999}){999}"/>'),
            "11: .* repeats a part more",
        ),
    ],
    ids=["aggregates", "transforms", "comparisons", "path", "size", "repetitions"],
)
def test_larger_ones_are_refused(folder, rule, message):
    with pytest.raises(InputError, match=f"spec.xml:{message}"):
        sparqlsilk.check(write_spec(folder, interlink(rule)))


@pytest.mark.parametrize(
    "pattern",
    [
        "{" * 5000 + "?a a ex:Thing" + "}" * 5000,
        "?a a ex:Thing FILTER(" + "!" * 50_000 + "true)",
        "?a ex:p ?b . " * 20_000,
    ],
)
def test_a_huge_restriction_is_refused(folder, pattern):
    with pytest.raises(InputError, match=r"spec\.xml:8: in the restriction: the limits"):
        sparqlsilk.check(edit(write_spec(folder), "?a a ex:Thing", pattern))


@pytest.mark.parametrize(
    "doctype", ['<!DOCTYPE Silk [<!ENTITY e SYSTEM "left.ttl">]>', '<!DOCTYPE Silk SYSTEM "left.ttl">']
)
def test_entities_are_refused(folder, doctype):
    with pytest.raises(InputError, match=r"spec\.xml:2: a spec may not have a DOCTYPE"):
        sparqlsilk.check(edit(write_spec(folder), "<Silk>", f'<?xml version="1.0"?><!-- x -->\n{doctype}<Silk>&e;'))


def test_a_value_too_long_for_its_measure(folder):
    data = {"left": things(a="x" * 100_001), "right": things(b="x" * 100_001)}
    assert len(sparqlsilk.link(write_spec(folder, **data))) == 1
    with pytest.raises(InputError, match=r'spec\.xml:11: metric "jaro" takes values of up to 100,000 characters'):
        sparqlsilk.link(write_spec(folder, interlink(compare("jaro")), **data))


def test_too_many_combinations(folder):
    rule = compare().replace(INPUT, f'<TransformInput function="concat">{INPUT * 12}</TransformInput>')
    with pytest.raises(InputError, match=r"spec\.xml:11: .* 16,777,216 values"):
        sparqlsilk.link(write_spec(folder, interlink(rule), left=":a a :Thing; :name 1, 2, 3, 4 ."))


@pytest.mark.parametrize("function", ["regexReplace", "tokenize", "filterByRegex"])
def test_a_runaway_regex_is_stopped(folder, monkeypatch, function):
    monkeypatch.setattr(java_regex, "RUNAWAY_SECONDS", 0.05)
    rule = transformed(1, function, '<Param name="regex" value="^(a|aa)+$"/>')
    write_spec(folder, interlink(rule), left=things(a="a" * 80 + "!"))
    result = run("link", "spec.xml")
    assert result.exit_code == 2
    assert result.stderr.startswith(
        f'error: spec.xml:11: transform "{function}": the regular expression "^(a|aa)+$" was stopped'
    )
