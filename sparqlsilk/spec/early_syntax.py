"""Rewrites the syntax of the Silk before 2.0 into that of 2.0. Every element keeps its line."""

from lxml import etree

from sparqlsilk.spec.document import Document, Element

_AGGREGATES = {"MAX": "max", "MIN": "min", "AVG": "average", "EUCLID": "quadraticMean"}
_SECTIONS = {"Prefix": "Prefixes", "DataSource": "DataSources", "Interlink": "Interlinks"}
_SOURCE_PARAMS = {"EndpointURI": "endpointURI", "Graph": "graph", "PageSize": "pageSize", "Pause": "pauseTime"}
_SOURCE_PARAMS |= {"RetryCount": "retryCount", "RetryTime": "retryPause"}


def _add(parent: Element, tag: str, like: Element, **attributes: str) -> Element:
    added = etree.SubElement(parent, tag, attributes)
    added.sourceline = like.sourceline
    return added


def _become(element: Element, tag: str, **attributes: str) -> None:
    element.tag = tag
    element.attrib.clear()
    for name, value in attributes.items():
        element.set(name, value)


def modernise(document: Document) -> None:
    root = document.root
    early = [interlink for interlink in root.iter("Interlink") if interlink.find("Thresholds") is not None]
    if not early:
        return
    document.warn("this is the syntax of a Silk before 2.0; it is read as the 2.3 dialect", early[0])
    for element in [child for child in root if child.tag in _SECTIONS]:
        section = root.find(_SECTIONS[element.tag])
        (_add(root, _SECTIONS[element.tag], element) if section is None else section).append(element)
    for element in root.iterfind("DataSources/DataSource/*"):
        if element.tag in _SOURCE_PARAMS:
            _become(element, "Param", name=_SOURCE_PARAMS[element.tag], value=(element.text or "").strip())
    for interlink in early:
        for element in interlink.findall("LinkCondition//*"):
            _modernise_operator(element)
        _modernise_thresholds(document, interlink)


def _modernise_operator(element: Element) -> None:
    if element.tag in _AGGREGATES:
        element.set("type", _AGGREGATES[element.tag])
        element.tag = "Aggregate"
    elif element.tag in ("Param", "PathParam") and "path" in element.attrib:
        _become(element, "Input", path=element.get("path", ""))
    elif element.tag in ("Transform", "TransformParam"):
        _become(element, "TransformInput", function=element.get("function", ""))
        wrapper = element.getparent()
        if wrapper is not None and wrapper.tag == "Param" and (operator := wrapper.getparent()) is not None:
            operator.replace(wrapper, element)
    if "optional" in element.attrib:
        del element.attrib["optional"]


def _modernise_thresholds(document: Document, interlink: Element) -> None:
    """Pairs from `accept` upward went to one file, and those from `verify` upward to another."""
    thresholds = document.required(interlink, "Thresholds")
    accept = document.text(thresholds, "accept")
    _become(thresholds, "Filter", threshold=thresholds.get("verify", accept))
    interlink.set("early", "true")
    if (limit := document.optional(interlink, "Limit")) is not None:
        thresholds.set("limit", document.text(limit, "max"))
        interlink.remove(limit)
    for output in interlink.findall(".//Output"):
        files = {str(name): str(value) for name, value in output.items()} | document.params(output)
        if "acceptedLinks" in files and (parent := output.getparent()) is not None:
            parent.remove(output)
            for name, edge in (("acceptedLinks", "minConfidence"), ("verifyLinks", "maxConfidence")):
                if name in files:
                    band = _add(parent, "Output", output, type="file", **{edge: accept})
                    _add(band, "Param", output, name="file", value=files[name])
