"""A spec means what it says, and a wrong one is refused with its file, line and cause."""

import re

import pytest

import sparqlsilk
from tests.support import EX, LEFT, SAME_AS, compare, edit, interlink, run, short, write_spec

RESTRICTION, FIRST_INPUT = "?a a ex:Thing", '<Input path="?a/ex:name"/>'


def links(spec, **options):
    return short(sparqlsilk.link(spec, **options).pairs())


def transformed(function, params=""):
    return f'<TransformInput function="{function}">{FIRST_INPUT}{params}</TransformInput>'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</Compare>", "</Compar>", "11: not well-formed XML: .*mismatch"),
        ("<Silk>", '<!DOCTYPE Silk [<!ENTITY e "x">]><Silk>', "1: a spec may not have a DOCTYPE"),
        ('"equality"', '"levenstheinDistance"', '11: unknown metric "levenstheinDistance"; did you mean "levenshteinD'),
        (FIRST_INPUT, transformed("lowercase"), '11: unknown transform "lowercase"; did you mean "lowerCase"'),
        (
            compare(),
            f'<Aggregate type="maxi">{compare()}</Aggregate>',
            '11: unknown aggregator "maxi"; did you mean "max"',
        ),
        (compare(), f'<Aggregate type="negate">{compare() * 2}</Aggregate>', "11: .* takes one child, not 2"),
        (FIRST_INPUT, transformed("zip"), '11: transform "zip" takes 2 inputs, not 1'),
        (FIRST_INPUT, transformed("spotlight"), '11: transform "spotlight" is not available: .* remote service'),
        (FIRST_INPUT, '<Param path="?a/ex:name"/>', "11: <Param> has no path; did you mean <Input>"),
        ("?a/ex:name", "?a/name", '11: .*"name" is no name'),
        ("?a/ex:name", "?a/(ex:name", "11: in the path .*: expected"),
        (FIRST_INPUT, transformed("replace"), '11: transform "replace": the parameter "search" is missing'),
        (FIRST_INPUT, transformed("tokenize", '<Param name="regex" value="("/>'), "11: .* is no regular expression"),
        ("?a/ex:name", "?a/exx:name", '11: in the path "\\?a/exx:name": unknown prefix "exx"; did you mean "ex"'),
        ("?a/ex:name", "?a/ex:name[", "11: in the path .*: expected /property"),
        ("?a/ex:name", "?a/http://e.org/name", "11: .* needs angle brackets"),
        (RESTRICTION, "\n\n?a a dbo:City", '10: in the restriction: unknown prefix "dbo"'),
        (RESTRICTION, "?a ex:n ?n FILTER(?n&lt;9&amp;&amp;?n>5)", '8: .* put spaces round "<"'),
        (RESTRICTION, "?a a", "8: the restriction is no SPARQL graph pattern"),
        (RESTRICTION, "?a a ex:Thing } ; DROP ALL ; SELECT * {", '8: in the restriction: "}" closes nothing'),
        (RESTRICTION, "?a a \\u007D", "8: in the restriction: unexpected"),
        ('threshold="0"', 'threshold="-1"', "11: threshold is a distance"),
        ('threshold="0"', 'threshold="0,5"', '11: threshold must be a number, not "0,5"'),
        ('threshold="0"', 'treshold="1"', '11: in <Compare>: unknown attribute "treshold"; did you mean "threshold"'),
        ('threshold="0"', 'weight="0"', "11: weight must be above 0"),
        ('threshold="0"', 'required="yes"', "11: required must be true or false"),
        (FIRST_INPUT, "", "11: <Compare> needs two inputs, not 1"),
        ("</Compare>", '</Compare><Filter limit="-1"/>', "11: limit must be 0 or more"),
        ("</Compare>", "</Compare><Filtre/>", '11: in <LinkageRule>: unknown element "Filtre"; did you mean "Filter"'),
        (compare(), "", "10: the rule is empty"),
        (interlink().splitlines()[2], "", "7: <Interlink> has no <TargetDataset>"),
        ('dataSource="left"', 'dataSource="lift"', '8: unknown data source "lift"; did you mean "left"\\? .*--source'),
        ('type="file"', 'type="sparql"', '4: unknown source type "sparql"'),
        ("</LinkageRule>", '</LinkageRule><Outputs><Output id="x"/></Outputs>', '12: unknown output "x"'),
        ("<LinkageRule >", '<LinkageRule linkType="gn:near">', '10: unknown prefix "gn"'),
    ],
)
def test_errors(folder, old, new, message):
    edit(write_spec(folder), old, new)
    (folder / "links.nt").write_text("earlier")
    result = run("link", "spec.xml", *([] if "Output" in new else ["-o", "links.nt"]))
    assert result.exit_code == 2
    assert re.fullmatch(f"error: spec.xml:{message}.*\n", result.stderr)
    assert (folder / "links.nt").read_text() == "earlier"


@pytest.mark.parametrize(
    "inputs",
    [
        ("?a/ex:name", "?b/ex:title"),
        ("?b/ex:title", "?a/ex:name"),
        ("?b/ex:title", "ex:name"),
        ("/ex:name", "ex:title"),
        (" ?a / ex:name ", f"&lt;{EX}title&gt;"),
    ],
)
def test_the_variable_or_else_the_position_gives_the_side(folder, inputs):
    rule = '<Compare metric="equality"><Input path="{}"/><Input path="{}"/></Compare>'.format(*inputs)
    assert links(write_spec(folder, interlink(rule), right=':b1 a :Thing; :title "Chur" .')) == {"a3-b1"}


@pytest.mark.parametrize("type_uri", [f"{EX}Big", "ex:Big"])
def test_type_uri_adds_to_the_restriction(folder, type_uri):
    spec = write_spec(folder, left=LEFT + ':a4 a :Thing, :Big; :name "Basel" . :a5 a :Big; :name "Basel" .')
    assert links(edit(spec, 'var="a"', f'var="a" typeUri="{type_uri}"')) == {"a4-b3"}


def test_an_entity_list_replaces_the_restriction(folder):
    spec = write_spec(folder, left=LEFT + ':a4 :name "Basel" .')
    edit(spec, "</DataSource>", f'<Param name="entityList" value="{EX}a3 {EX}a4"/></DataSource>')
    assert links(spec) == {"a4-b3"}


@pytest.mark.parametrize(
    ("attributes", "inside", "expected"),
    [
        ("", "", SAME_AS),
        ('linkType="ex:near"', "", f"{EX}near"),
        (f'linkType="{EX}near"', "", f"{EX}near"),
        ("", f"<LinkType> &lt;{EX}near&gt; </LinkType>", f"{EX}near"),
    ],
)
def test_link_types(folder, attributes, inside, expected):
    (link,) = sparqlsilk.link(write_spec(folder, interlink(rule_attributes=attributes, inside=inside)))
    assert link == (f"{EX}a1", expected, f"{EX}b1", 1.0)


@pytest.mark.parametrize("beside_the_rule", [False, True])
@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ("", "a1-b1 a1-b4 a1-b5 a2-b2"),
        ('limit="1"', "a1-b4 a2-b2"),
        ('limit="0"', ""),
        ('threshold="0.5"', "a1-b4 a1-b5"),
        ('unambiguous="true"', "a2-b2"),
    ],
)
def test_filters(folder, beside_the_rule, attributes, expected):
    rule, link_filter = compare("levenshteinDistance", 1), f"<Filter {attributes}/>"
    task = interlink(rule, inside=link_filter) if beside_the_rule else interlink(rule + link_filter)
    names = {"b5": "Bern", "b1": "Berne", "b4": "Bern", "b2": "Zurich"}
    right = "".join(f':{entity} a :Thing; :name "{name}" .' for entity, name in names.items())
    assert links(write_spec(folder, task, right=right)) == set(expected.split())


def test_an_old_filter_threshold_is_the_default_of_comparisons(folder):
    rule = compare("levenshtein").replace('threshold="0"', "")
    result = sparqlsilk.link(write_spec(folder, interlink(rule, inside='<Filter threshold="0.8"/>')))
    assert short(result.pairs()) == {"a1-b1", "a2-b2"}
    assert "as in Silk 2.5" in result.report.warnings[0]


def test_warnings_name_the_line(folder):
    spec = edit(write_spec(folder), RESTRICTION, "?a rdf:type <!-- a class --> ex:Thing")
    edit(spec, "</Compare>", '<Param name="factor" value="2"/></Compare>')
    assert run("link", "spec.xml", "--quiet").stderr.splitlines() == [
        'warning: spec.xml:8: the prefix "rdf" is not declared; it is taken as http://www.w3.org/1999/02/22-rdf-syntax-ns#',
        'warning: spec.xml:11: metric "equality": unknown parameter "factor" (ignored, as in Silk)',
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(folder, encoding):
    spec = edit(write_spec(folder, interlink(compare("jaro", 0.2))), RESTRICTION, '?a ex:name "Zürich"')
    declaration = '<?xml version="1.0" encoding="windows-1252"?>' if encoding == "cp1252" else ""
    spec.write_bytes((declaration + spec.read_text("utf-8")).replace("\n", "\r\n").encode(encoding))
    assert links(spec) == {"a2-b2"}
