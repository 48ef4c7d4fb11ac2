"""A run as one web page, which needs no other file."""

from itertools import islice
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from sparqlsilk.linker.result import LinkResult
from sparqlsilk.links.histogram import BINS_PER_UNIT, histogram
from sparqlsilk.spec.model import Spec
from sparqlsilk.version import __version__

_LINKS_SHOWN = 50


def report_page(result: LinkResult, spec: Spec, plan: str) -> str:
    template = Path(__file__).with_name("page.html.j2").read_text("utf-8")
    bands = (output.band for interlink in spec.interlinks for output in interlink.outputs)
    return (
        Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
        .from_string(template)
        .render(
            report=result.report,
            name=spec.file.name if spec.file else "Links",
            version=__version__,
            plan=plan,
            counts=histogram(result._pieces),
            bins=BINS_PER_UNIT,
            edges=sorted({edge for band in bands for edge in (band.minimum, band.maximum) if 0 < edge < 1}),
            links=list(islice(result, 0, None, len(result) // (_LINKS_SHOWN + 1) + 1))[:_LINKS_SHOWN],
        )
    )
