"""Writes correspondences in EDOAL, the Alignment format's language for paths and classes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from lxml import etree

from sparqlsilk.spec.document import Element
from sparqlsilk.spec.paths import Move, PathInput
from sparqlsilk.spec.prefixes import WELL_KNOWN
from sparqlsilk.spec.writer import serialised

if TYPE_CHECKING:
    from sparqlsilk.discovery.alignment import Correspondence

ALIGN, EDOAL = "http://knowledgeweb.semanticweb.org/heterogeneity/alignment#", "http://ns.inria.org/edoal/1.0/#"
RDF = WELL_KNOWN["rdf"]
_FLOAT = WELL_KNOWN["xsd"] + "float"


def _add(parent: Element, namespace: str, name: str, **attributes: str) -> Element:
    return etree.SubElement(parent, f"{{{namespace}}}{name}", {f"{{{RDF}}}{key}": v for key, v in attributes.items()})


def _add_path(parent: Element, path: PathInput) -> None:
    if len(path.steps) > 1:
        parent = _add(_add(parent, EDOAL, "Property"), EDOAL, "compose", parseType="Collection")
    for step in path.steps:
        assert isinstance(step, Move)
        holder = _add(_add(parent, EDOAL, "Relation"), EDOAL, "inverse") if step.backward else parent
        _add(holder, EDOAL, "Property" if step is path.steps[-1] else "Relation", about=step.property)


def _add_cell(alignment: Element, measure: float) -> tuple[Element, Element]:
    cell = _add(_add(alignment, ALIGN, "map"), ALIGN, "Cell")
    ends = _add(cell, ALIGN, "entity1"), _add(cell, ALIGN, "entity2")
    _add(cell, ALIGN, "relation").text = "="
    _add(cell, ALIGN, "measure", datatype=_FLOAT).text = f"{measure:.3f}"
    return ends


def write(classes: Sequence[str | None], correspondences: Sequence["Correspondence"]) -> str:
    """A point that one side keeps as two numbers corresponds to nothing that EDOAL can name, and is left out."""
    root = etree.Element(f"{{{RDF}}}RDF", nsmap={None: ALIGN, "edoal": EDOAL, "rdf": RDF})  # type: ignore[dict-item]
    alignment = _add(root, ALIGN, "Alignment")
    for name, text in (("xml", "yes"), ("level", "2EDOAL"), ("type", "**")):
        _add(alignment, ALIGN, name).text = text
    if classes[0] and classes[1]:
        for end, iri in zip(_add_cell(alignment, 1), (classes[0], classes[1]), strict=True):
            _add(end, EDOAL, "Class", about=iri)
    for each in correspondences:
        if len(each.source.paths) == len(each.target.paths):
            for paths in zip(each.source.paths, each.target.paths, strict=True):
                for end, path in zip(_add_cell(alignment, each.strength), paths, strict=True):
                    _add_path(end, path)
    return serialised(root)
