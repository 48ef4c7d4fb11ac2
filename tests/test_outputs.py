"""Links reach the right files, in formats that other programs read."""

import csv

import pytest
import rdflib

import sparqlsilk
from sparqlsilk import InputError, Link, LinkSet, OutputError, read_links
from tests.support import EX, SAME_AS, compare, file_output, interlink, run, short, write_spec

FUZZY = compare("levenshteinDistance", 2)
LINKS = LinkSet(
    [
        Link(f"{EX}a?x=1&y='2'", SAME_AS, f"{EX}Zürich,_%C3%A9;", 1e-05),
        Link(f"{EX}a#b", f"{EX}near", "urn:x:😀", 1.0),
        Link(f"{EX}a/", SAME_AS, f"{EX}b", 1 / 3),
    ]
)


def in_file(name):
    return short(read_links(name).pairs())


@pytest.mark.parametrize("links", [LINKS, LinkSet()], ids=["some", "none"])
@pytest.mark.parametrize("extension", ["nt", "ttl", "rdf", "sssom.tsv", "csv", "tsv"])
def test_every_format_reads_back(folder, links, extension):
    links.write(f"links.{extension}")
    expected = [link._replace(confidence=None) for link in links] if extension in ("nt", "ttl") else list(links)
    assert list(read_links(f"links.{extension}")) == expected


@pytest.mark.parametrize("extension", ["nt", "ttl"])
def test_triples_by_another_parser(folder, extension):
    LINKS.write(f"links.{extension}")
    assert {tuple(map(str, t)) for t in rdflib.Graph().parse(f"links.{extension}")} == {link[:3] for link in LINKS}


def test_alignment_by_another_parser(folder):
    LINKS.write("links.rdf")
    cells = (
        rdflib.Graph()
        .parse("links.rdf")
        .query(
            "PREFIX : <http://knowledgeweb.semanticweb.org/heterogeneity/alignment#> "
            "SELECT ?a ?r ?b ?m { [] a :Alignment; :map [ :entity1 ?a; :relation ?r; :entity2 ?b; :measure ?m ] }"
        )
    )
    found = {(str(a), SAME_AS if str(r) == "=" else str(r), str(b), float(m)) for a, r, b, m in cells}
    assert found == set(LINKS)


def test_tables_have_a_header_and_no_formula(folder):
    LinkSet([Link(f"{EX}a,1", SAME_AS, "=1+1", 0.5)]).write("links.csv")
    with (folder / "links.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [["source", "target", "confidence"], [f"{EX}a,1", "'=1+1", "0.5"]]


def test_an_invalid_iri_cannot_break_a_line(folder):
    LinkSet([Link(f"{EX}a b>", SAME_AS, f"{EX}b")]).write("links.nt")
    assert (folder / "links.nt").read_text() == f"<{EX}a\\u0020b\\u003E> <{SAME_AS}> <{EX}b> .\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("urn:a,urn:é,0.5\n", "utf-8"),
        ("Links\r\n\r\nsource;target;confidence\r\nurn:a;urn:é;0,5\r\n;;\r\n", "utf-8-sig"),
        ('"Confidence"\t"Target"\t"Source"\n"0.5"\t"<urn:é>"\t" urn:a "\n', "utf-16"),
    ],
)
def test_tables_as_people_save_them(folder, text, encoding):
    (folder / "links.csv").write_bytes(text.encode(encoding))
    assert list(read_links("links.csv")) == [("urn:a", SAME_AS, "urn:é", 0.5)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"source,target\nurn:a,urn:b\nurn:a\n", "links.csv:3: no target"),
        (b"source,target\nurn:a,b\n", 'links.csv:2: the target "b" is no absolute IRI'),
        (b"source,target\na,b\nurn:a,urn:b\n", 'links.csv:2: the source "a" is no absolute IRI'),
        (b"", "links.csv: has neither a header"),
        (b"urn:a,urn:b,high\n", 'links.csv:1: the confidence "high" is no number'),
        (b"source,target\nurn:a,urn:\xe9\n", "links.csv:2: this is not UTF-8 text"),
    ],
)
def test_bad_tables(folder, content, message):
    (folder / "links.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_links("links.csv")


def test_a_repeated_link_keeps_its_best_confidence():
    assert list(LinkSet(Link("urn:a", SAME_AS, "urn:b", c) for c in (None, 0.2, 0.7))) == [
        ("urn:a", SAME_AS, "urn:b", 0.7)
    ]


@pytest.mark.parametrize(
    ("inside", "top_level"),
    [
        (f"<Outputs>{file_output('out/links.nt')}</Outputs>", ""),
        (
            '<Outputs><Output id="x"/></Outputs>',
            file_output("out/links.nt", 'id="x"') + file_output("other.nt", 'id="y"'),
        ),
        ("", file_output("out/links.nt").replace("Output", "Dataset")),
    ],
    ids=["inline", "by id", "top level"],
)
def test_ways_to_name_an_output(tmp_path, inside, top_level):
    sparqlsilk.link(write_spec(tmp_path, interlink(inside=inside), top_level))
    assert in_file(tmp_path / "out/links.nt") == {"a1-b1"}
    assert not (tmp_path / "other.nt").exists()


def test_a_boundary_belongs_to_the_upper_band(folder):
    outputs = file_output("sure.nt", 'minConfidence="1"') + file_output("top.nt", 'minConfidence="0.5"')
    outputs += file_output("low.rdf", 'maxConfidence="0.5"', "alignment") + file_output("mid.nt", 'maxConfidence="1"')
    sparqlsilk.link(write_spec(folder, interlink(FUZZY), outputs))
    found = list(map(in_file, ("sure.nt", "top.nt", "low.rdf", "mid.nt")))
    assert found == [{"a1-b1"}, {"a1-b1", "a2-b2"}, set(), {"a2-b2"}]


def test_links_in_no_band_are_counted(folder):
    report = sparqlsilk.link(write_spec(folder, interlink(FUZZY), file_output("x.nt", 'minConfidence="0.9"'))).report
    assert (report.links, report.outputs[0].links) == (2, 1)
    assert "in no output's confidence band" in report.warnings[0]


def test_interlinks_keep_their_own_files_and_share_a_common_one(folder):
    def task(rule, name):
        inside = f'<Outputs><Output id="{name}"/><Output id="both"/></Outputs>'
        return interlink(rule, name, inside, f'linkType="ex:{name}"')

    outputs = "".join(file_output(f"{name}.nt", f'id="{name}"') for name in ("same", "like", "both"))
    spec = write_spec(folder, task(compare(), "same") + task(FUZZY, "like"), outputs)
    sparqlsilk.link(spec)
    same, like, both = (read_links(f"{name}.nt") for name in ("same", "like", "both"))
    assert ({link.predicate for link in same}, len(same), len(like)) == ({f"{EX}same"}, 1, 2)
    assert both == LinkSet([*same, *like])
    assert len(sparqlsilk.link(spec, interlink="like", write=False)) == 2


def test_an_interlink_without_an_output_is_named(folder):
    both = interlink(id="kept", inside=f"<Outputs>{file_output('kept.nt')}</Outputs>") + interlink(id="lost")
    assert "lost has no output, so its links are not written" in run("link", write_spec(folder, both)).stderr


def test_an_option_replaces_the_specs_outputs(folder):
    write_spec(folder, outputs=file_output("own.nt"))
    assert run("link", "spec.xml", "-o", "given.tsv").stdout == ""
    assert (folder / "given.tsv").read_text() == f"source\ttarget\tconfidence\n{EX}a1\t{EX}b1\t1.0\n"
    assert run("link", "spec.xml", "-o", "-").stdout == f"<{EX}a1> <{SAME_AS}> <{EX}b1> .\n"
    assert not (folder / "own.nt").exists()


def test_no_file_is_replaced_until_all_are_written(folder, monkeypatch):
    def disk_fills_up(descriptor, written=[]):  # noqa: B006
        written.append(descriptor)
        if len(written) == 2:
            raise OSError(28, "No space left on device")

    spec = write_spec(folder, outputs=file_output("first.nt") + file_output("second.nt"))
    (folder / "first.nt").write_text("earlier")
    monkeypatch.setattr("os.fsync", disk_fills_up)
    with pytest.raises(OutputError, match=r"second\.nt: cannot be written: No space"):
        sparqlsilk.link(spec)
    assert (folder / "first.nt").read_text() == "earlier"
    assert not list(folder.glob(".*"))
