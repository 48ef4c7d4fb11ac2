"""An upgraded spec is one of Silk 3 and gives the same links, or says where it does not."""

import random

import pytest

import sparqlsilk
from tests.support import (
    aggregate,
    compare,
    confidences,
    file_output,
    interlink,
    run,
    short,
    similar,
    things,
    write_spec,
)

PATHS = ("ex:name", "ex:alias", "ex:code")


def upgraded(spec):
    result = sparqlsilk.upgrade(spec)
    spec.with_name("new.xml").write_text(result.text, "utf-8")
    new = sparqlsilk.read_spec(spec.with_name("new.xml"))
    assert new.dialect == "3"
    assert not {"LinkCondition", "required=", "<LinkType"} & set(result.text.replace('"', " ").split())
    return new, result.notes


def random_data(pick, side):
    words = ["bern", "berne", "born", "barn", "basel", "base", "chur"]
    values = (
        f':{side}{n} {path[2:]} "{pick.choice(words)}" .' for n in range(12) for path in PATHS if pick.random() < 0.7
    )
    return "".join([*values, *(f":{side}{n} a :Thing ." for n in range(12))])


def random_rule(pick, of_similarities, depth=0):
    attributes = f'weight="{pick.choice([1, 1, 2])}" required="{pick.random() < 0.25}"'
    if depth == 2 or pick.random() < 0.3 * (1 + depth):
        metric, threshold = pick.choice([("equality", 0), ("jaro", 0.21), ("jaroWinkler", 0.11)])
        return compare(metric, None if of_similarities else threshold, pick.choice(PATHS), attributes)
    children = [random_rule(pick, of_similarities, depth + 1) for _ in range(pick.choice([1, 2, 2, 3]))]
    return aggregate(pick.choice(["min", "max", "average"]), *children, attributes=attributes)


@pytest.mark.parametrize("seed", range(60))
def test_random_rules(folder, seed):
    pick, of_similarities = random.Random(seed), seed % 2
    rule = random_rule(pick, of_similarities)
    task = similar(rule, pick.choice([0.41, 0.71, 0.91])) if of_similarities else interlink(rule)
    spec = write_spec(folder, task, left=random_data(pick, "a"), right=random_data(pick, "b"))
    new, notes = upgraded(spec)
    before, after = confidences(spec), confidences(new)
    if all("confidences" in note for note in notes):
        assert after.keys() == before.keys(), rule
    if not (notes or of_similarities):
        assert after == before, rule


@pytest.mark.parametrize("kind", ["max", "average"])
def test_bands_keep_their_links(folder, kind):
    outputs = file_output("sure.nt", 'minConfidence="0.9"') + file_output(
        "unsure.rdf", 'maxConfidence="0.9"', "alignment"
    )
    spec = write_spec(
        folder, similar(aggregate(kind, compare("jaro", None), compare("jaroWinkler", None)), 0.8), outputs
    )
    new, notes = upgraded(spec)
    sparqlsilk.link(new)
    assert [short(sparqlsilk.read_links(name).pairs()) for name in ("sure.nt", "unsure.rdf")] == [{"a1-b1"}, {"a2-b2"}]
    assert any("Silk 3 writes all links to the first" in note for note in notes)


def test_a_failed_comparison_still_sinks_an_average_of_two(folder):
    data = {"left": things(a="x") + ':a :code "1" .', "right": things(b="x") + ':b :code "2" .'}
    new, notes = upgraded(
        write_spec(folder, interlink(aggregate("average", compare(), compare(path="ex:code"))), **data)
    )
    assert confidences(new) == {}
    assert any("spec.xml:11: " in note and "10:9" in note for note in notes)


@pytest.mark.parametrize(
    ("dialect", "function", "params", "value", "result"),
    [
        ("2.3", "alphaReduce", {}, "a b1", "ab"),
        ("2.3", "stripUriPrefix", {}, "x/a_b", "a_b"),
        ("2.7", "numReduce", {}, "1.5", "15"),
        ("2.7", "timeToDate", {}, "86400", "1970-01-02"),
        ("2.7", "logarithm", {}, "100", "2.0"),
        ("2.7", "numOperation", {"operator": "*", "operand": "2"}, "4", "8.0"),
    ],
)
def test_operators_keep_what_they_did(folder, dialect, function, params, value, result):
    given = "".join(f'<Param name="{name}" value="{text}"/>' for name, text in params.items())
    transformed = f'<TransformInput function="{function}"><Input path="?a/ex:name"/>{given}</TransformInput>'
    rule = f'<Compare metric="equality"><Input path="?b/ex:name"/>{transformed}</Compare>'
    spec = write_spec(
        folder, similar(rule) if dialect == "2.3" else interlink(rule), left=things(a=value), right=things(b=result)
    )
    new, notes = upgraded(spec)
    assert (confidences(spec), confidences(new), notes) == ({"a-b": 1}, {"a-b": 1}, ())


def test_the_command(folder):
    before = write_spec(folder, similar(compare("jaro", None), 0.8), file_output("links.nt")).read_text()
    (folder / "new").mkdir()
    result = run("upgrade", "spec.xml", "-o", "new/spec.xml")
    assert (result.exit_code, result.stderr) == (
        0,
        "warning: spec.xml:11: confidences now run from 0 to 1, and ran from 0.8; bands are moved along\n"
        "Upgraded from the 2.3 dialect. The meaning is not exactly the same in 1 place.\n",
    )
    assert 'threshold="0.2"' in run("upgrade", "spec.xml").stdout
    sparqlsilk.link("new/spec.xml")
    assert short(sparqlsilk.read_links("links.nt").pairs()) == {"a1-b1", "a2-b2"}
    assert run("upgrade", "spec.xml", "-o", "spec.xml").exit_code == 2
    assert (folder / "spec.xml").read_text() == before


def test_a_limit_on_changed_confidences_is_named_and_outer_bounds_draw_no_warning(folder):
    rule = aggregate("average", compare("levenshteinDistance", 2), compare("jaro", 0.5, "ex:code"))
    new, notes = upgraded(write_spec(folder, interlink(rule + '<Filter limit="1"/>')))
    assert any(note.endswith("and so which links the filter keeps") for note in notes)
    assert new.warnings == ()
