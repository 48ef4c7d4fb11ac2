"""The recipe of docs/blank-nodes.md, written from that page and sharing no code with the product."""

import re
from decimal import Decimal
from graphlib import TopologicalSorter
from hashlib import sha1

import pyoxigraph as ox

XSD = "http://www.w3.org/2001/XMLSchema#"
INTEGERS = re.compile(r"(unsigned)?(long|int|short|byte)|((non)?(negative|positive))?integer", re.IGNORECASE)


def kind_and_text(term):
    if isinstance(term, ox.NamedNode):
        return "I", term.value
    if term.language:
        return f"@{term.language.lower()}", term.value
    datatype, text = term.datatype.value, term.value
    name = datatype.removeprefix(XSD)
    if INTEGERS.fullmatch(name):
        datatype, text = XSD + "integer", str(int(text))
    elif name in ("decimal", "double", "float"):
        text = f"{Decimal(text).normalize() + 0:f}"
    elif name == "boolean":
        text = str(text in ("1", "true")).lower()
    elif name in ("dateTime", "date", "time"):
        text = re.sub(r"\.\d+", lambda digits: digits[0].rstrip("0").rstrip("."), text)
        text = re.sub("[+-]00:00$", "Z", text)
    return f"^^{datatype}", text


def digest(pairs):
    digests = {sha1(" ".join([p.value, *kind_and_text(o)]).encode()).hexdigest() for p, o in pairs}
    return sha1("".join(sorted(digests)).encode()).hexdigest()


def hashed(turtle, base):
    """The triples of a graph in which every blank node can be hashed, as (subject, property, object's text)."""
    triples = [(quad.subject, quad.predicate, quad.object) for quad in ox.parse(turtle, ox.RdfFormat.TURTLE)]
    descriptions = {}
    for subject, predicate, value in triples:
        if isinstance(subject, ox.BlankNode):
            descriptions.setdefault(subject, []).append((predicate, value))
    iris = {}
    children = {node: [o for _, o in pairs if o in descriptions] for node, pairs in descriptions.items()}
    for node in TopologicalSorter(children).static_order():
        iris[node] = ox.NamedNode(base + digest((p, iris.get(o, o)) for p, o in descriptions[node]))
    return {tuple(iris.get(term, term).value for term in triple) for triple in triples}
