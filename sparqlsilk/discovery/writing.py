"""Writes a proposal as Silk-LSL with comments."""

import os
import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from sparqlsilk.spec.document import Element
from sparqlsilk.spec.model import Filter, Rule
from sparqlsilk.spec.writer import RuleWriter, add_params, filter_attributes, serialised
from sparqlsilk.stores.access import Endpoint, shown
from sparqlsilk.stores.csv_files import CsvFile
from sparqlsilk.stores.rdf_files import RdfFile

_WIDTH = 100


@dataclass(frozen=True)
class Proposal:
    rule: Rule
    # One for each comparison, from left to right.
    reasons: tuple[str, ...]
    filter: Filter
    filter_reason: str = ""


@dataclass(frozen=True)
class Origin:
    """Where a side's entities come from. Without data, the spec leaves a gap for `--source` or `--target`."""

    data: RdfFile | CsvFile | Endpoint | None
    graph: str | None
    # A graph pattern over `?a` or `?b`.
    restriction: str


def comment(text: str, depth: int) -> Element:
    safe = re.sub("-(?=-)", "- ", "".join(c if c.isprintable() else " " for c in text))
    lines = textwrap.wrap(safe, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return etree.Comment(" " + ("\n" + " " * (2 * depth + 5)).join(lines) + " ")


def rule_element(proposal: Proposal, variables: tuple[str, str], folder: Path, depth: int = 4) -> Element:
    """`depth` is that of its children in the file, by which comments are laid out."""
    element = etree.Element("LinkageRule")
    RuleWriter(*variables, folder, "2.7").add(element, proposal.rule)
    for compare, reason in zip(list(element.iter("Compare")), proposal.reasons, strict=True):
        compare.addprevious(comment(reason, depth - 1 + len(list(compare.iterancestors()))))
    if attributes := filter_attributes(proposal.filter):
        element.extend([comment(proposal.filter_reason, depth), etree.Element("Filter", attributes)])
    return element


def _add_source(parent: Element, role: str, origin: Origin, folder: Path) -> str:
    """Gives the source's id."""
    data, params = origin.data, {"graph": origin.graph} if origin.graph else {}
    if isinstance(data, CsvFile) or (isinstance(data, RdfFile) and data.content is None):
        kind, params = (
            "csv" if isinstance(data, CsvFile) else "file",
            {"file": os.path.relpath(data.path, folder), **params},
        )
    else:
        address = shown(data.url) if isinstance(data, Endpoint) else f"{role.upper()}_ENDPOINT"
        kind, params = "sparqlEndpoint", {"endpointURI": address, **params}
    # A table's id is part of its rows' IRIs.
    name = data.name if isinstance(data, CsvFile) else role
    name += "2" * any(other.get("id") == name for other in parent)
    add_params(etree.SubElement(parent, "DataSource", id=name, type=kind), params)
    return name


def spec_text(
    proposal: Proposal, origins: tuple[Origin, Origin], prefixes: Mapping[str, str], note: str, folder: Path
) -> str:
    """File names hold from `folder`."""
    root = etree.Element("Silk")
    root.append(comment(note, 1))
    declared, sources = etree.SubElement(root, "Prefixes"), etree.SubElement(root, "DataSources")
    interlink = etree.SubElement(etree.SubElement(root, "Interlinks"), "Interlink", id="links")
    for role, variable, origin in zip(("source", "target"), "ab", origins, strict=True):
        name = _add_source(sources, role, origin, folder)
        side = etree.SubElement(interlink, f"{role.title()}Dataset", dataSource=name, var=variable)
        etree.SubElement(side, "RestrictTo").text = origin.restriction
    interlink.append(rule_element(proposal, ("a", "b"), folder))
    declare(declared, prefixes, interlink)
    return serialised(root)


def declare(section: Element, prefixes: Mapping[str, str], user: Element) -> None:
    """Add the prefixes that `user` has, and the section has not."""
    text, present = etree.tostring(user, encoding="unicode"), {prefix.get("id") for prefix in section}
    for name, namespace in sorted(prefixes.items()):
        if name not in present and re.search(rf"(?<![\w.-]){re.escape(name)}:", text):
            etree.SubElement(section, "Prefix", id=name, namespace=namespace)
