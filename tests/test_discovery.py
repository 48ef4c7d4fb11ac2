"""suggest, learn, translate, sample and evaluate."""

import csv
import json
import random
import re
from datetime import date, timedelta

import numpy as np
import pytest
import rdflib
from lxml import etree

import sparqlsilk
from benchmarks import quality
from sparqlsilk import InputError, Link, LinkSet
from sparqlsilk.discovery.cutoff import best_cutoff
from sparqlsilk.discovery.ranking import Ranking
from sparqlsilk.links.verdict_log import Verdict, VerdictLog
from sparqlsilk.spec.model import comparisons, transforms
from tests.support import EX, SAME_AS, TURTLE_PREFIXES, compare, flags, interlink, run, short, sides, things, write_spec


def word(pick):
    return "".join(pick.choice("bcdfghklmnprstvwz") + pick.choice("aeiou") for _ in range(pick.randint(3, 4))).title()


def firms(count=60, matched=60):
    """Two vocabularies, one with a nested address and one with an incoming link, and typing slips."""
    pick, left, right = random.Random(1), [], []
    for n in range(count):
        name, street, founded = f"{word(pick)} {word(pick)}", f"{word(pick)}weg {n}", f"{1900 + n % 90}-0{n % 9 + 1}-11"
        left.append(f':a{n} a :Firm; :name "{name}"; :founded "{founded}"; :at [ a :Address; :street "{street}" ] .')
        if n >= matched:
            name, street, founded = (
                f"{word(pick)} {word(pick)}",
                f"{word(pick)}weg {n + 7}",
                f"19{pick.randint(10, 99)}-12-01",
            )
        name = name[:-2] + "x" + name[-1] if n % 3 == 0 else name.upper()
        right.append(f':b{n} a :Company; :label "{name}"; :since "{founded}" . :site{n} :of :b{n}; :road "{street}" .')
    return "\n".join(left), "\n".join(right)


def files(folder, data):
    for name, turtle in zip(("left.ttl", "right.ttl"), data, strict=True):
        (folder / name).write_text(TURTLE_PREFIXES + turtle, "utf-8")
    return "left.ttl", "right.ttl"


def true_pairs(count):
    return {f"a{n}-b{n}" for n in range(count)}


def test_suggest_finds_classes_and_paths_and_its_alignment_translates(folder):
    (folder / "specs").mkdir()
    result = run("suggest", *files(folder, firms()), "-o", "specs/s.xml", "--alignment", "a.rdf", "--report", "r.json")
    report, spec = json.loads((folder / "r.json").read_text()), sparqlsilk.check("specs/s.xml")

    assert (result.exit_code, spec.dialect, spec.warnings) == (0, "2.7", ())
    assert (report["source_class"], report["target_class"]) == (f"{EX}Firm", f"{EX}Company")
    assert {tuple(found[:2]) for found in report["correspondences"]} == {
        ("example:name", "example:label"),
        ("example:founded", "example:since"),
        ("example:at/example:street", r"\example:of/example:road"),
    }
    assert report["pairs_compared"] < report["pairs_possible"]
    assert short(sparqlsilk.link(spec).pairs()) == true_pairs(60)
    assert all(isinstance(c.getprevious(), etree._Comment) for c in etree.parse("specs/s.xml").iter("Compare"))
    assert sparqlsilk.suggest("left.ttl", "right.ttl", output="specs/s.xml").text == report["text"]

    edoal = rdflib.Namespace("http://ns.inria.org/edoal/1.0/#")
    assert (None, edoal.inverse, rdflib.URIRef(f"{EX}of")) in rdflib.Graph().parse("a.rdf")
    for aggregate in ("average", "max", "min"):
        run(
            "translate",
            "a.rdf",
            "-o",
            "t.xml",
            "--source",
            "left.ttl",
            "--target",
            "right.ttl",
            "--aggregate",
            aggregate,
        )
        links = short(sparqlsilk.link("t.xml").pairs())
        assert links > true_pairs(60) if aggregate == "max" else links == true_pairs(60)


def test_most_entities_have_no_match(folder):
    sparqlsilk.suggest(*files(folder, firms(200, 25)), output="s.xml")
    assert short(sparqlsilk.link("s.xml").pairs()) == true_pairs(25)


def test_nothing_in_common(folder):
    result = run("suggest", *files(folder, firms(200, 0)), "-o", "s.xml")
    assert (result.exit_code, (folder / "s.xml").exists()) == (1, False)
    assert "nothing in common" in result.stderr


@pytest.mark.parametrize("repeated", [0, 1])
def test_the_cardinality_follows_the_data(folder, repeated):
    data = list(firms())
    data[repeated] += re.sub(r":(a|b|site)(\d)", r":\1again\2", data[repeated])
    found = sparqlsilk.suggest(*files(folder, data), output="s.xml")
    assert found.cardinality == ("best per source", "best per target")[repeated]
    links = short(sparqlsilk.link("s.xml").pairs())
    assert (len(links), {link.replace("again", "") for link in links}) == (120, true_pairs(60))


def test_only_what_silk_can_run(folder):
    text = sparqlsilk.suggest(*files(folder, firms()), output="s.xml", silk_only=True).text
    compares = comparisons(sparqlsilk.read_spec("s.xml").interlinks[0].rule)
    used = [op for c in compares for op in (c.measure, *(t.transform for t in transforms(c.source)))]
    assert {operator.origin for operator in used} == {"Silk 2"}
    assert not re.search("oneToOne|perTarget", text)
    assert short(sparqlsilk.link("s.xml").pairs()) == true_pairs(60)


def test_large_sides_of_an_endpoint_are_sampled_together(server, folder, monkeypatch):
    monkeypatch.setattr("sparqlsilk.discovery.sampling.LARGEST_SAMPLE", 150)
    result = run("suggest", server.url, server.url, *flags(sides(server, *firms(300, 300))), "-o", "s.xml")
    links, sources = map(int, re.search(r"Links +(\d+) among (\d+)", result.stderr).groups())
    assert 20 < links == sources < 150
    assert len(short(sparqlsilk.link("s.xml").pairs()) & true_pairs(300)) > 290


def test_tables(folder):
    names = [word(random.Random(n)) for n in range(30)]
    (folder / "a.csv").write_text("Firm name;Size\n" + "".join(f"{name};{n}\n" for n, name in enumerate(names)))
    (folder / "b.csv").write_text("label,note\n" + "".join(f"{name.lower()},x\n" for name in names))
    sparqlsilk.suggest("a.csv", "b.csv", output="s.xml")
    assert sparqlsilk.link("s.xml").pairs() == {(f"urn:instance:a#{n}", f"urn:instance:b#{n}") for n in range(2, 32)}


def test_the_same_data_twice_gives_a_rule_for_duplicates(folder):
    left = firms()[0]
    again = "\n".join(line.replace(":a", ":again", 1) for line in left.splitlines()[:20])
    data = files(folder, (f"{left}\n{again}", ""))[0]
    found = sparqlsilk.suggest(data, data, output="s.xml")
    assert (found.cardinality, found.links) == ("duplicates", 20)
    assert short(map(sorted, sparqlsilk.link("s.xml").pairs())) == {f"a{n}-again{n}" for n in range(20)}


def test_two_graphs_of_a_store(store, folder):
    options = sides(store, *firms()) | store.options
    sparqlsilk.suggest(output="s.xml", **options)
    assert short(sparqlsilk.link("s.xml", **options).pairs()) == true_pairs(60)


def test_a_name_in_two_parts_and_dates_in_another_format(folder):
    pick = random.Random(2)
    people = [(word(pick), word(pick), date(1950, 1, 1) + timedelta(pick.randint(0, 20_000))) for _ in range(80)]
    left = (f':a{n} a :P; :name "{a} {b}"; :born "{day}" .' for n, (a, b, day) in enumerate(people))
    right = (f':b{n} a :P; :given "{a}"; :family "{b}"; :on "{day:%d.%m.%Y}" .' for n, (a, b, day) in enumerate(people))
    found = sparqlsilk.suggest(*files(folder, ("\n".join(left), "\n".join(right))), output="s.xml")
    assert {theirs for _, theirs, _ in found.correspondences} == {"example:given", "example:family", "example:on"}
    assert short(sparqlsilk.link("s.xml").pairs()) == true_pairs(80)


def test_row_numbers_are_nothing_in_common(folder):
    data = (
        "\n".join(f':{side}{n} a :P; :row {n}; :name "{word(random.Random(side * n))}" .' for n in range(1, 99))
        for side in "ab"
    )
    assert "nothing in common" in run("suggest", *files(folder, data)).stderr


def test_a_class_that_does_not_occur(folder):
    with pytest.raises(InputError, match=f"does not occur in left.ttl; did you mean <{EX}Firm>"):
        sparqlsilk.suggest(*files(folder, firms()), source_class=f"{EX}Firms")


@pytest.mark.parametrize(
    ("task", "least"), [("restaurants-corrected", 0.99), ("persons2", 0.95), ("movies", 0.98), ("abt-buy", 0.92)]
)
def test_published_tasks(shared, folder, task, least):
    assert (
        quality.f1(quality.suggested(task, quality.data(task), folder / "s.xml")[1], quality.reference(task)) >= least
    )


def edoal_file(folder, *cells):
    names = (
        'xmlns="http://knowledgeweb.semanticweb.org/heterogeneity/alignment" xmlns:e="http://ns.inria.org/edoal/1.0/"'
    )
    maps = (
        f"<map><Cell><entity1>{a}</entity1><entity2>{b}</entity2><relation>{r}</relation></Cell></map>"
        for a, b, r in cells
    )
    text = f"<Alignment>{''.join(maps)}</Alignment>".replace('about="', f'rdf:about="{EX}').replace(
        "LIST", 'rdf:parseType="Collection"'
    )
    (folder / "a.rdf").write_text(f'<rdf:RDF {names} xmlns:rdf="{rdflib.RDF}">{text}</rdf:RDF>')
    return "a.rdf"


def test_another_tools_alignment(folder):
    big = """<e:AttributeValueRestriction><e:onAttribute><e:Property about="size"/></e:onAttribute>
        <e:comparator rdf:resource="http://ns.inria.org/edoal/1.0/#equals"/>
        <e:value><e:Literal e:string="big"/></e:value></e:AttributeValueRestriction>"""
    name = '<e:Property about="name"/>'
    alignment = edoal_file(
        folder,
        (
            f'<e:Class><e:and LIST><e:Class about="Thing"/>{big}</e:and></e:Class>',
            '<e:Class about="Thing"/>',
            "Equivalence",
        ),
        (f'<e:Property><e:or LIST>{name}<e:Property about="alias"/></e:or></e:Property>', name, "="),
        (f"<e:Property><e:not>{name}</e:not></e:Property>", name, "="),
    )
    left = things(a1="x", a2="Chur") + ':a1 :size "big"; :alias "BERN" .'
    source, target = files(folder, (left, things(b1="Bern", b2="Chur")))
    (note,) = sparqlsilk.translate(alignment, output="s.xml").notes
    assert note == 'a.rdf: cell 3 is left out: "not" has no counterpart in Silk here'
    assert short(sparqlsilk.link("s.xml", source=source, target=target).pairs()) == {"a1-b1"}


def write_labels(folder, verdicts):
    rows = (f"{EX}a{a},{EX}b{b},{verdict}\n" for (a, b), verdict in verdicts.items())
    (folder / "labels.csv").write_text("".join(["source,target,verdict\n", *rows]))


def test_learning_mends_a_rule_and_keeps_a_good_one(folder):
    left, right = (re.sub(":Firm|:Company", ":Thing", side) for side in firms(80, 60))
    spec = write_spec(folder, interlink(inside="<!-- mine -->"), "", left, right)
    write_labels(folder, {(n, n): "yes" for n in range(15)} | {(n, n): "no" for n in range(70, 80)} | {(1, 999): "no"})

    result = run("learn", spec, "labels.csv", "-o", "new.xml", "--next", "next.csv", "--count", 5, "--report", "r.json")

    report = json.loads((folder / "r.json").read_text())
    assert (report["given"]["f1"], report["cross_validated"]["f1"], report["matches"]) == (0, 1, 15)
    assert "1 labels are left out" in result.stderr
    assert short(sparqlsilk.link("new.xml").pairs()) == true_pairs(60)
    assert "<!-- mine -->" in (folder / "new.xml").read_text()
    asked = list(csv.DictReader((folder / "next.csv").open()))
    assert len(asked) == 5
    assert not short((row["source"], row["target"]) for row in asked) & true_pairs(15)
    assert not sparqlsilk.learn("new.xml", "labels.csv").is_changed


def test_wrong_links_that_are_labelled_first_do_not_outweigh_the_rest():
    """Every wrong link has a label, and they are mixed with true ones at the lowest scores."""
    own, labels = np.arange(200), np.full(600, np.nan)
    scores = np.concatenate([np.linspace(0.5, 1, 200), np.linspace(-0.5, -0.4, 200), np.full(200, -0.6)])
    ranking = Ranking(np.tile(own, 3), np.concatenate([own, (own + 1) % 200, (own + 2) % 200]), scores)
    labels[2:40:4] = 0
    assert best_cutoff(ranking, ["one-to-one"], labels).links(ranking).sum() == 200


def test_a_sample_is_seeded_and_its_verdicts_give_the_precision(folder):
    data = [things(**{f"{side}{n}": f"={n}" for n in range(300)}) for side in "ab"]
    spec = write_spec(folder, interlink(compare()), "", *data)
    run("sample", spec, "-o", "sheet.csv", "--seed", 3)
    assert run("sample", spec, "--seed", 3).stdout == (folder / "sheet.csv").read_text() != run("sample", spec).stdout
    rows = list(csv.DictReader((folder / "sheet.csv").open()))
    assert len({row["source"] for row in rows}) == 200
    assert all(
        row["source: ex:name"] == row["target: ex:name"] == "'=" + row["source"].removeprefix(f"{EX}a") for row in rows
    )
    assert "has no verdict yet" in run("evaluate", "sheet.csv").stderr

    with (folder / "sheet.csv").open("w", encoding="utf-16", newline="") as file:
        writer = csv.DictWriter(file, rows[0].keys(), delimiter=";")
        writer.writeheader()
        writer.writerows(row | {"verdict": "No" if number < 9 else "y"} for number, row in enumerate(rows))
    assert "Precision  0.955 (95% Wilson interval 0.917 to 0.976)" in run("evaluate", "sheet.csv").stdout
    assert "has verdicts, which would be lost" in run("sample", spec, "-o", "sheet.csv").stderr
    assert "has verdicts, which would be lost" in run("link", spec, "-o", "sheet.csv").stderr


def test_the_workbenchs_log_continues_a_sheet(folder):
    run("sample", write_spec(folder), "-o", "sheet.csv")
    log, pair = VerdictLog(folder / "sheet.csv"), (f"{EX}a1", f"{EX}b1")
    log.record(pair, Verdict(True, "random"))
    log.record(pair, Verdict(False, "chosen"))
    assert VerdictLog(folder / "sheet.csv").verdicts == {pair: Verdict(False, "random")}
    assert sparqlsilk.evaluate("sheet.csv").false == 1


def test_how_a_pair_was_drawn_is_never_misread(folder):
    rows = "source,target,verdict,drawn\nurn:a,urn:b,yes,random\nurn:c,urn:d,no,"
    (folder / "sheet.csv").write_text(rows + "Random")
    assert sparqlsilk.evaluate("sheet.csv").precision == 0.5
    (folder / "sheet.csv").write_text(rows + "randm")
    assert 'sheet.csv:3: "randm" in the column drawn' in run("evaluate", "sheet.csv").stderr


def test_a_verdict_that_is_not_understood(folder):
    write_labels(folder, {(1, 1): "yes", (2, 2): "perhaps"})
    assert run("evaluate", "labels.csv").stderr.startswith('error: labels.csv:3: the verdict "perhaps" is not')


@pytest.mark.parametrize("extension", ["nt", "rdf", "sssom.tsv", "csv"])
def test_evaluating_against_a_reference(folder, extension):
    LinkSet(Link(f"{EX}a{n}", SAME_AS, f"{EX}b{n}", 1 - n / 10) for n in range(4)).write("links.tsv")
    LinkSet(Link(f"{EX}b{n}", SAME_AS, f"{EX}a{n}") for n in (0, 1, 2, 8, 9)).write(f"true.{extension}")
    (folder / "r.json").write_text('{"pairs_scored": 5, "pairs_possible": 100}')

    text = run("evaluate", "links.tsv", f"true.{extension}", "--report", "r.json", "--plot", "p.svg").stdout

    assert text.startswith("Precision  0.750\nRecall     0.600\nF1         0.667\n")
    assert f"0.950000\n\nFalse links\n  <{EX}a3> <{EX}b3> 0.7\n\nMissed links\n  <{EX}b8> <{EX}a8>\n" in text
    assert "Best F1 0.750, from 0.8" in "".join(etree.parse("p.svg").getroot().itertext())
