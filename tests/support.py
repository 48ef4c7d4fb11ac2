"""What many tests need: a store to look into, small specs, and the command line."""

import json
import os
import re
import tempfile
import urllib.parse
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import pyoxigraph as ox
from click.testing import CliRunner

import sparqlsilk
from sparqlsilk.cli import main

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("SPARQLSILK_SHARED") or ROOT.parent / "shared")
EX = "http://example.org/"
SAME_AS = "http://www.w3.org/2002/07/owl#sameAs"
TURTLE_PREFIXES = f"@prefix : <{EX}> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"


def fresh_graph():
    return f"urn:test:{uuid4().hex}"


@dataclass
class StoreUnderTest:
    """It is looked into without sparqlsilk's own client."""

    kind: str
    options: dict

    @property
    def url(self):
        return self.options["endpoint"]

    @property
    def flags(self):
        return flags(self.options)

    def load(self, file):
        graph = fresh_graph()
        sparqlsilk.load(file, graph=graph, **self.options)
        return graph

    def add(self, turtle, *, as_written=False):
        """`as_written` sends the text past sparqlsilk's parser, which would drop ^^xsd:string."""
        graph, content = fresh_graph(), (TURTLE_PREFIXES + turtle).encode()
        if self.kind == "embedded" or not as_written:
            with tempfile.TemporaryDirectory() as folder:
                (Path(folder) / "data.ttl").write_bytes(content)
                return self.load(Path(folder) / "data.ttl")
        service = self.url + "-graph-crud" if self.kind == "virtuoso" else self.url.removesuffix("sparql") + "data"
        urllib.request.urlopen(
            urllib.request.Request(f"{service}?graph={graph}", content, {"Content-Type": "text/turtle"})
        ).close()
        return graph

    def rows(self, query):
        if self.kind == "embedded":
            solutions = ox.Store(self.options["store"]).query(query)
            answer = json.loads(solutions.serialize(format=ox.QueryResultsFormat.JSON))
        else:
            form = urllib.parse.urlencode({"query": query}).encode()
            request = urllib.request.Request(self.url, form, {"Accept": "application/sparql-results+json"})
            with urllib.request.urlopen(request) as response:
                answer = json.load(response)
        return [tuple(row[name]["value"] for name in answer["head"]["vars"]) for row in answer["results"]["bindings"]]

    def update(self, text):
        form = urllib.parse.urlencode({"update": text}).encode()
        urllib.request.urlopen(self.url.replace("/ds/sparql", "/ds/update"), form).close()

    def triples(self, graph):
        return set(self.rows(f"SELECT ?s ?p ?o {{ GRAPH <{graph}> {{ ?s ?p ?o }} }}"))

    def pairs(self, graph):
        return {(source, target) for source, _, target in self.triples(graph)}

    def size(self, graph):
        return int(self.rows(f"SELECT (COUNT(*) AS ?n) {{ GRAPH <{graph}> {{ ?s ?p ?o }} }}")[0][0])

    def scratch_graphs(self):
        # With DISTINCT, Virtuoso takes a minute.
        graphs = self.rows("SELECT ?g { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g")
        return [graph for (graph,) in graphs if graph.startswith("urn:sparqlsilk:")]


def short(pairs):
    """Pairs as "a1-b2", without the namespace."""
    return {f"{source.removeprefix(EX)}-{target.removeprefix(EX)}" for source, target in pairs}


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def confidences(spec, **options):
    return {short([link[::2]]).pop(): link.confidence for link in sparqlsilk.link(spec, **options)}


def things(**names):
    return "".join(f':{entity} a :Thing; :name "{name}" .\n' for entity, name in names.items())


def compare(metric="equality", threshold=0, path="ex:name", attributes="", params=None):
    inputs = f'<Input path="?a/{path}"/><Input path="?b/{path}"/>'
    inputs += "".join(f'<Param name="{name}" value="{value}"/>' for name, value in (params or {}).items())
    given = "" if threshold is None else f'threshold="{threshold}"'
    return f'<Compare metric="{metric}" {given} {attributes}>{inputs}</Compare>'


def aggregate(kind, *children, attributes=""):
    return f'<Aggregate type="{kind}" {attributes}>{"".join(children)}</Aggregate>'


def interlink(rule=None, id="test", inside="", rule_attributes=""):
    return f"""<Interlink id="{id}">
<SourceDataset dataSource="left" var="a"><RestrictTo>?a a ex:Thing</RestrictTo></SourceDataset>
<TargetDataset dataSource="right" var="b"><RestrictTo>?b a ex:Thing</RestrictTo></TargetDataset>
<LinkageRule {rule_attributes}>
{rule or compare()}
</LinkageRule>{inside}
</Interlink>"""


def similar(rule, threshold=0.9):
    """An interlink as Silk 2.3 wrote it."""
    return interlink(rule, inside=f'<Filter threshold="{threshold}"/>').replace("LinkageRule", "LinkCondition")


def file_output(name, attributes="", file_format="ntriples"):
    params = f'<Param name="file" value="{name}"/><Param name="format" value="{file_format}"/>'
    return f'<Output type="file" {attributes}>{params}</Output>'


LEFT = ':a1 a :Thing; :name "Bern" . :a2 a :Thing; :name "Zürich" . :a3 a :Thing; :name "Chur" .\n'
RIGHT = ':b1 a :Thing; :name "Bern" . :b2 a :Thing; :name "Zurich" . :b3 a :Thing; :name "Basel" .\n'


def write_spec(folder, interlinks=None, outputs="", left=LEFT, right=RIGHT):
    """A spec over two Turtle files. The first interlink starts in line 7, and its rule in line 11."""
    (folder / "left.ttl").write_text(TURTLE_PREFIXES + left, encoding="utf-8")
    (folder / "right.ttl").write_text(TURTLE_PREFIXES + right, encoding="utf-8")
    spec = folder / "spec.xml"
    spec.write_text(
        f"""<Silk>
<Prefixes><Prefix id="ex" namespace="{EX}"/></Prefixes>
<DataSources>
<DataSource id="left" type="file"><Param name="file" value="left.ttl"/></DataSource>
<DataSource id="right" type="file"><Param name="file" value="right.ttl"/></DataSource>
</DataSources><Interlinks>
{interlinks or interlink()}
</Interlinks>
<Outputs>{outputs}</Outputs>
</Silk>
""",
        encoding="utf-8",
    )
    return spec


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new, 1), encoding="utf-8")
    return file


FUZZY = interlink(compare("levenshteinDistance", 1))
LOWER_CASE_KEY = re.sub("<Input [^>]*>", r'<TransformInput function="lowerCase">\g<0></TransformInput>', compare())


def sides(store, left=LEFT, right=RIGHT):
    return {"source_graph": store.add(left), "target_graph": store.add(right)}


def as_endpoint(spec, name, url, graph, more=""):
    old = f'type="file"><Param name="file" value="{name}.ttl"/>'
    params = f'<Param name="endpointURI" value="{url}"/><Param name="graph" value="{graph}"/>{more}'
    return edit(spec, old, f'type="sparqlEndpoint">{params}')


def flags(options):
    return [text for name, value in options.items() for text in ("--" + name.replace("_", "-"), str(value))]
