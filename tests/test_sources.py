"""Data is read as people save it, or refused with the line and the cause."""

import bz2
import gzip
import lzma
import zipfile
from xml.sax.saxutils import quoteattr

import pyoxigraph as ox
import pytest

import sparqlsilk
from sparqlsilk import InputError
from tests.support import EX, LEFT, TURTLE_PREFIXES, aggregate, compare, edit, interlink, run, short, things, write_spec

LEFT_SOURCE = '<DataSource id="left" type="file"><Param name="file" value="left.ttl"/></DataSource>'
SYNTAXES = {"nt": "N_TRIPLES", "ttl": "TURTLE", "rdf": "RDF_XML", "nq": "N_QUADS", "trig": "TRIG", "jsonld": "JSON_LD"}


def left_as(extension):
    triples = ox.parse(TURTLE_PREFIXES + LEFT, ox.RdfFormat.TURTLE)
    return ox.serialize(triples, format=getattr(ox.RdfFormat, SYNTAXES[extension]), prefixes={"": EX})


def links(spec, **options):
    return short(sparqlsilk.link(spec, **options).pairs())


def with_source(spec, kind, **params):
    given = "".join(f'<Param name="{name}" value={quoteattr(value)}/>' for name, value in params.items())
    return edit(spec, LEFT_SOURCE, f'<DataSource id="left" type="{kind}">{given}</DataSource>')


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_rdf_in_any_syntax_under_any_name(folder, syntax):
    spec, text = write_spec(folder, interlink(compare("jaro", 0.2))), left_as(syntax).decode()
    saved = {f"data.{extension}": text.encode() for extension in (*SYNTAXES, "txt")}
    saved |= {
        f"{name}.{syntax}": text.replace("\n", "\r\n").encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be")
    }
    saved |= {f"data.{syntax}.{m.__name__[:2]}": m.compress(text.encode()) for m in (gzip, bz2, lzma)}
    for name, content in saved.items():
        (folder / name).write_bytes(content)
    with zipfile.ZipFile("data.zip", "w") as archive:
        archive.writestr("dump", text)
    for name in (*saved, "data.zip"):
        assert links(spec, source=name) == {"a1-b1", "a2-b2"}, name


def test_inline_rdf(folder):
    assert links(
        with_source(write_spec(folder), "rdf", input=TURTLE_PREFIXES + things(x="Basel"), format="Turtle")
    ) == {"x-b3"}
    inline = (
        '<DataSource id="left" type="rdf"><Param name="input"><![CDATA[\n\n<urn:a> <urn:b> .]]></Param></DataSource>'
    )
    with pytest.raises(InputError, match=r"spec\.xml:6: not valid Turtle"):
        sparqlsilk.check(edit(write_spec(folder), LEFT_SOURCE, inline))


BAD_LINES = [
    b'<urn:a b> <urn:p> "x" .',
    b'<urn:a> <urn:p> "x .',
    b'<urn:a> <urn:p> "x"',
    b"Downloading...",
    b"<urn:a> <urn:p> <urn:b .",
]
BAD_LINES += [b'<a> <urn:p> "x" .', b'<urn:a> <urn:p> "x" <urn:g> .']


@pytest.mark.parametrize("bad", BAD_LINES)
def test_a_bad_line_is_named_or_skipped(folder, bad):
    spec, lines = write_spec(folder), left_as("nt").splitlines()
    (folder / "dump.nt.gz").write_bytes(gzip.compress(b"\n".join([lines[0], bad, *lines[1:], bad])))
    failed = run("link", spec, "--source", "dump.nt.gz")
    assert failed.exit_code == 2
    assert failed.stderr.startswith("error: dump.nt.gz:2: not valid N-Triples")
    assert "--skip-bad-lines" in failed.stderr
    result = sparqlsilk.link(spec, source="dump.nt.gz", skip_bad_lines=True)
    assert short(result.pairs()) == {"a1-b1"}
    assert result.report.warnings[0].startswith("dump.nt.gz: skipped 2 bad lines; the first is line 2")


def test_turtle_loses_only_its_bad_lines(folder):
    statements = [
        ":a a :Thing ;",
        "  :see <a b> ;",
        '  :name """x.\n""" .',
        ":b a :Thing ;",
        "  :see <b c> .",
        ":c :see :d",
        ":e a :Thing .",
    ]
    (folder / "data.ttl").write_text(TURTLE_PREFIXES + "\n".join(statements))
    result = run("load", "data.ttl", "--store", "store", "--graph", "urn:g", "--skip-bad-lines")
    assert "skipped 3 bad lines; the first is line 3" in result.stderr
    assert "Loaded 4 triples" in result.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<!DOCTYPE html><html>Not found", ":1: this is a web page"),
        (b'\n<urn:a> <urn:p> "\xfc" .', ":2: .* this is not UTF-8 text"),
        (left_as("rdf").replace(b"/a2", b"/a 2"), r":\d\d?: not valid RDF/XML: .*a 2"),
        (b'<!DOCTYPE r [\n<!ENTITY e SYSTEM "left.ttl">]><r/>', ':2: the entity "e" refers to another file'),
        (
            b'<!DOCTYPE r [<!ENTITY e0 "ha">%s]><r>&e9;</r>'
            % b"".join(b'<!ENTITY e%d "%s">' % (n + 1, b"&e%d;" % n * 10) for n in range(9)),
            ':1: the entity "e4" expands to over',
        ),
    ],
)
def test_files_that_are_refused(folder, content, message):
    (folder / "data.ttl").write_bytes(content)
    with pytest.raises(InputError, match=f"data.ttl{message}"):
        sparqlsilk.link(write_spec(folder), source="data.ttl")


TABLE = "id,first name,size\n7,Zürich,1.5\n8,Bern,1234.25\n9,,\n"
BY_COLUMNS = aggregate(
    "min",
    '<Compare metric="equality" required="true"><Input path="?a/first+name"/><Input path="?b/ex:name"/></Compare>',
    '<Compare metric="num" required="true"><Input path="&lt;size&gt;"/><Input path="?b/ex:size"/></Compare>',
)
SIZED = things(b1="Zürich", b2="Bern") + ":b1 :size 1.5 . :b2 :size 1234.25 ."


def table_spec(folder, content, rule=BY_COLUMNS, **params):
    (folder / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return with_source(
        write_spec(folder, interlink(rule), right=SIZED), "csv", file="table.csv", **{"prefix": EX} | params
    )


@pytest.mark.parametrize(
    ("content", "params"),
    [
        (TABLE, {}),
        (TABLE.encode("utf-8-sig"), {"separator": ","}),
        (TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), {}),
        (TABLE.encode("cp1252"), {"charset": "windows-1252"}),
        ("sep=;\n" + TABLE.replace(",", ";").replace(".", ",").replace("1234", "1.234"), {"separator": ","}),
        ("Cities, 2020\n,,\n" + TABLE.replace("\n", "\n\n") + ",,\n", {}),
        ('"ID", "First name", "Size"\r"7", "Zürich ", "1,5"\r"8", "Bern", "1234,25",', {}),
        ("a\nb\n" + TABLE.replace(",", "\t"), {"linesToSkip": "2", "separator": "\\t"}),
        (TABLE.replace("Bern", "Berne|Bern"), {"arraySeparator": "|"}),
        (TABLE + "10,Bern\n", {"ignoreBadLines": "true"}),
        (TABLE + "10,Bern,1234.25\n", {"regexFilter": "[0-9],.*"}),
    ],
)
def test_tables_as_people_save_them(folder, content, params):
    assert links(table_spec(folder, content, **params)) == {"2-b1", "3-b2"}


def test_the_iris_of_rows(folder):
    def sources(content=TABLE, dialect=None, **params):
        return sorted(link.source for link in sparqlsilk.link(table_spec(folder, content, **params), dialect=dialect))[
            0
        ]

    assert sources(TABLE.replace("9,,", ""), uri="urn:city:{first name}/{id}") == "urn:city:Bern/8"
    assert sources(TABLE.replace("7,", "urn:a:b,").replace("8,", "urn:c,"), uri="{id}") == "urn:a:b"
    assert sources(prefix="") == "urn:instance:left#2"
    assert sources(prefix="", dialect="3") == "urn:instance:left#1"
    assert sources(TABLE.partition("\n")[2], properties="id,first name,size") == f"{EX}1"
    assert sources(rule=BY_COLUMNS.replace("?a/first+name", "?a/ex:first+name")) == f"{EX}2"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.encode("cp1252"), 'table.csv:2: this is not UTF-8 text; .* "charset"'),
        (TABLE.replace("size", "sizes"), 'table.csv:1: unknown column "size"; did you mean "sizes"'),
        (TABLE.replace("id", "size"), 'table.csv:1: two columns have the name "size"'),
        (TABLE.replace("1.5", "1,5"), "table.csv:2: not a valid row: it has 4 cells, not 3"),
        (TABLE.replace("Bern", '"Bern'), "table.csv:3: not a valid row: bad quotes"),
        ("\n", "table.csv: has no rows"),
    ],
)
def test_tables_that_are_refused(folder, content, message):
    with pytest.raises(InputError, match=message):
        sparqlsilk.link(table_spec(folder, content))


def test_a_comma_before_three_digits_is_not_guessed(folder):
    content = "id;first name;size\n7;Zürich;1,500\n"
    assert "may have a decimal comma" in sparqlsilk.link(table_spec(folder, content)).report.warnings[0]
    assert links(table_spec(folder, content, decimalSeparator=",")) == {"2-b1"}


@pytest.mark.parametrize(("other", "params"), [("1,5", {}), ("2", {"decimalSeparator": ","})])
def test_a_point_between_thousands_beside_decimal_commas(folder, other, params):
    spec = table_spec(folder, f"id;first name;size\n7;Bern;1.200\n8;Chur;{other}\n", **params)
    edit(folder / "right.ttl", "1234.25", "1200")
    assert links(spec) == {"2-b2"}


def test_a_stray_quote_that_swallows_rows_draws_a_warning(folder):
    spec = table_spec(folder, 'id,first name,size\n1,"Chur,1\n2,Bern,2\n3,Disk 5",3\n')
    assert "table.csv:2: a quoted cell holds what look like further rows" in sparqlsilk.link(spec).report.warnings[0]


def test_a_restriction_on_a_table_keeps_its_columns_beside_a_class(folder):
    spec = edit(table_spec(folder, TABLE), "?a a ex:Thing", '?a a ex:Thing; ex:id "8"')
    assert links(spec) == {"3-b2"}


def test_a_table_replaces_an_rdf_source(folder):
    (folder / "table.csv").write_text(TABLE, "utf-8")
    rule = BY_COLUMNS.replace("&lt;size&gt;", "&lt;urn:instance:table#size&gt;")
    found = links(write_spec(folder, interlink(rule), right=SIZED), source="table.csv")
    assert found == {"urn:instance:table#2-b1", "urn:instance:table#3-b2"}


@pytest.mark.parametrize("extension", ["rdf", "jsonld", "ttl"])
def test_a_file_that_is_cut_off_is_refused(folder, extension):
    content = left_as(extension)
    (folder / f"cut.{extension}").write_bytes(content[: content.rindex(b">" if extension == "rdf" else b'"', 0, -30)])
    with pytest.raises(InputError, match=rf"cut.{extension}:\d+: not valid"):
        sparqlsilk.link(write_spec(folder), source=f"cut.{extension}")


@pytest.mark.parametrize(
    "statement",
    [
        ':a2 a :Thing ;\n:a3 :x 2 ;\n  :name "Bern" .',
        ':a2 a :Thing ;\n :y <a b> . :a3 :x 2 ;\n  :name "Bern" .',
        ':a2 a :Thing; :name "Chur" ,\n "x\\q" ; :alias "y",\n  "Bern" .',
    ],
)
def test_skipping_gives_no_entity_the_value_of_another(folder, statement):
    assert links(write_spec(folder, left=f"{statement}\n{things(a1='Bern')}"), skip_bad_lines=True) == {"a1-b1"}


def test_a_broken_prefix_cannot_be_skipped(folder):
    with pytest.raises(InputError, match=r"left.ttl:3: .*a prefix or base cannot be skipped"):
        links(write_spec(folder, left=f":a :b .\n@prefix : <urn:a b> .\n{LEFT}"), skip_bad_lines=True)
