"""Puts a proposed rule into a spec file, and keeps the rest with its comments."""

import os
from collections.abc import Mapping
from pathlib import Path

from lxml import etree

from sparqlsilk.discovery.writing import Proposal, declare, rule_element
from sparqlsilk.errors import InputError
from sparqlsilk.spec.document import Document, Element
from sparqlsilk.spec.early_syntax import modernise
from sparqlsilk.spec.model import Interlink, Spec
from sparqlsilk.spec.reader import RULE_TAGS
from sparqlsilk.spec.writer import serialised
from sparqlsilk.stores.csv_files import CsvFile

_OF_SILK_3 = ("inverseLinkType", "excludeSelfReferences")


def _remove(elements: list[Element]) -> None:
    for element in elements:
        if (parent := element.getparent()) is not None:
            parent.remove(element)


def with_rule(
    spec: Spec, interlink: Interlink, proposal: Proposal | None, prefixes: Mapping[str, str], folder: Path
) -> str:
    """File names hold from `folder`. A proposal is in the 2.7 dialect, so interlinks in another are left out."""
    assert spec.file, "the spec was read from a file"
    document = Document(spec.file, keep_comments=True)
    root = document.root
    for param in root.iterfind(".//Param[@name='file']"):
        if not Path(name := param.get("value", "")).is_absolute() and name.strip():
            param.set("value", os.path.relpath(spec.file.parent / name.strip(), folder))
    if proposal is None:
        return serialised(root)
    modernise(document)
    element = next(found for found in root.iter("Interlink") if found.get("id") == interlink.id)
    old = next(element.iter(*RULE_TAGS))
    tables = [side.data for side in (interlink.source, interlink.target) if isinstance(side.data, CsvFile)]
    if interlink.inverse_link_type or any(
        not (table.counts_header or table.uri or table.properties) for table in tables
    ):
        raise InputError(
            "a learned rule is in the 2.7 dialect, which has no inverse links and numbers a table's rows otherwise",
            spec.file,
        )
    if spec.dialect != "2.7":
        _remove([found for found in root.iter("Interlink", "UiAnnotations", "RuleLayout") if found is not element])
    source, target = (
        document.required(element, f"{side}Dataset").get("var", "").strip().lstrip("?") for side in ("Source", "Target")
    )
    new = rule_element(proposal, (source, target), folder)
    new.attrib.update({name: value for name, value in old.items() if name not in _OF_SILK_3})
    element.replace(old, new)
    _remove(element.findall("Filter"))
    if root.tag == "Interlink":
        etree.SubElement(root := etree.Element("Silk"), "Interlinks").append(element)
    if (section := root.find("Prefixes")) is None:
        root.insert(0, section := etree.Element("Prefixes"))
    declare(section, prefixes, new)
    return serialised(root)
