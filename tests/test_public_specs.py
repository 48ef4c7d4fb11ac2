"""Real specs. Each is given local data, so none of the endpoints that they name is contacted."""

import re

import pytest

import sparqlsilk
from sparqlsilk import InputError
from sparqlsilk.spec.model import comparisons, paths
from tests.conftest import some_of
from tests.support import compare, edit, interlink, run, short, write_spec

INPUT = '<Input path="?a/ex:name"/>'
NO_LIST = f'<TransformInput function="removeStopwords">{INPUT}<Param name="stopwordList" value="x"/></TransformInput>'


@pytest.fixture(scope="module")
def checked(shared):
    found = {}
    for file in sorted((shared / "specs").glob("*.xml")):
        try:
            found[file.stem] = sparqlsilk.check(file)
        except InputError as error:
            found[file.stem] = error
    return found


def accepted(checked):
    return [spec for spec in checked.values() if not isinstance(spec, InputError)]


def test_nearly_all_are_accepted_and_the_rest_refused_by_line(checked):
    assert len(accepted(checked)) >= 0.94 * len(checked)
    assert all(error.file and error.line for error in checked.values() if isinstance(error, InputError))


def test_oddities_are_treated_as_the_census_says(shared, checked):
    census = (shared / "specs/README.md").read_text("utf-8")
    _, silent, warned, stopped = (
        [name for name in re.findall(r"`(\S+)\.xml` \|", part) if name in checked]
        for part in re.split("### (?:Accept|Stop)", census)
    )
    assert all(not isinstance(checked[name], InputError) for name in silent + warned)
    assert all(checked[name].warnings for name in warned)
    # A source that is not declared and a well-known prefix are warnings.
    assert all(isinstance(checked[name], InputError) or checked[name].warnings for name in stopped)
    assert sum(isinstance(checked[name], InputError) for name in stopped) >= len(stopped) - 2 > 4


def small_data(spec):
    """Two entities that have each other and some text for every property of the spec."""
    sides = [side for found in spec.interlinks for side in (found.source, found.target)]
    inputs = [node for found in spec.interlinks for c in comparisons(found.rule) for node in (c.source, c.target)]
    named = {name for node in inputs for path in paths(node) for name in path.properties}
    named |= {name for side in sides for name in side.restriction.properties}
    lines = [f'<urn:x> <{name}> <urn:x>, "47.1", "Bern"@en .' for name in named]
    return "\n".join(lines + [f"<urn:x> a <{name}> ." for side in sides for name in side.restriction.classes])


def test_accepted_specs_run_on_small_data(checked, folder):
    # Many differ only in their sources and outputs.
    distinct = {
        tuple((i.source.restriction, i.target.restriction, i.rule) for i in s.interlinks): s for s in accepted(checked)
    }
    linking = 0
    for spec in (specs := some_of(list(distinct.values()), 2)):
        (folder / "data.ttl").write_text(small_data(spec), "utf-8")
        linking += bool(sparqlsilk.link(spec, source="data.ttl", target="data.ttl", write=False, workers=1))
    assert linking > len(specs) / 2


def test_every_accepted_spec_can_be_upgraded(checked, folder):
    for spec in accepted(checked)[::4]:
        (folder / "new.xml").write_text(sparqlsilk.upgrade(spec.file, folder=folder).text, "utf-8")
        assert sparqlsilk.check("new.xml").dialect == "3", spec.file


def test_the_example_of_the_language_manual(shared, folder):
    manual = (shared / "background/silk-language.md").read_text("utf-8")
    (folder / "spec.xml").write_text(re.sub(r"\[(<.*>)\]", r"\1", re.search("(?s)<Silk>.*?</Silk>", manual)[0]))
    ontology, gn = "http://dbpedia.org/ontology/", "http://www.geonames.org/ontology#"
    label = "<http://www.w3.org/2000/01/rdf-schema#label>"
    cities = [
        f'<urn:{n}> a <{ontology}City>; {label} "{n}"; <{ontology}populationTotal> 5000 .' for n in ("Bern", "Chur")
    ]
    places = [
        f'<urn:{size}> a <{gn}P>; <{gn}name> "{n}"; <{gn}population> {size} .'
        for n, size in (("Bern", 5010), ("Chur", 5500))
    ]
    for graph, lines in (("http://dbpedia.org", cities), ("http://sws.geonames.org/", places)):
        (folder / "data.ttl").write_text("\n".join(lines))
        sparqlsilk.load("data.ttl", store="store", graph=graph)

    assert run("link", "spec.xml", "--store", "store").exit_code == 0

    assert sparqlsilk.read_links("accepted_links.nt").pairs() == {("urn:Bern", "urn:5010")}
    assert tuple(re.findall('resource="(.*?)"', (folder / "verify_links.nt").read_text())) == ("urn:Chur", "urn:5500")


def test_check_goes_on_after_an_error(folder):
    write_spec(folder).rename("good.xml")
    edit(write_spec(folder), 'dataSource="right"', 'dataSource="RIGHT"').rename("open.xml")
    write_spec(folder, interlink(compare("jarro")))
    result = run("check", "spec.xml", "open.xml", "good.xml")
    assert result.exit_code == 2
    assert result.stderr.splitlines() == [
        'error: spec.xml:11: unknown metric "jarro"; did you mean "jaro"?',
        'warning: open.xml:9: unknown data source "RIGHT"; did you mean "right"? (--target can supply the data)',
    ]
    assert result.stdout.splitlines()[-1] == "2 of 3 specs can run"
    assert run("check", "open.xml", "good.xml").exit_code == 0


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (compare(), compare("jaro", 0.9), "11: .* for a similarity of 0.9, write 0.1"),
        (compare(), compare("levenshtein", 3), '11: .* did you mean "levenshteinDistance"'),
        (compare(), compare("levenshteinDistance", 0.2), '11: .* did you mean "levenshtein"'),
        (compare(), f'<Aggregate type="avg">{compare()}</Aggregate>', '11: "avg" is read as "average"'),
        (compare(), f'<Aggregate type="max">{compare() + compare("jaro", None)}</Aggregate>', "11: only some"),
        ('example.org/"', 'example.org/."', "2: .* stray dot"),
        (INPUT, f'<TransformInput function="merge">{INPUT}{NO_LIST}</TransformInput>', "11: .* no words are removed"),
        ("<Prefixes>", '<Prefixes><Prefix id="ex" namespace="urn:"/>', "2: .* twice with different namespaces"),
        ('<Param name="file"', '<Param name="file" value="x"/><Param name="file"', '4: .* "file" is given twice'),
        ("</Interlinks>", '</Interlinks><Transforms><Transform id="t"/></Transforms>', '14: .* "t" is not run'),
    ],
)
def test_warnings(folder, old, new, warning):
    (found,) = sparqlsilk.check(edit(write_spec(folder), old, new).name).warnings
    assert re.match(f"spec.xml:{warning}", found)
    assert "a1-b1" in short(sparqlsilk.link("spec.xml").pairs())
