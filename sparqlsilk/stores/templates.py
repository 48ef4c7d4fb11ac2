"""Renders the SPARQL templates of `queries/`."""

from functools import cache
from hashlib import sha1
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from sparqlsilk.stores import terms


def digest(text: str) -> str:
    """What the `digest` macro gives in a store."""
    return sha1(text.encode()).hexdigest()


@cache
def _environment() -> Environment:
    # The wheel holds the templates inside the package; a checkout has them beside it.
    package = Path(__file__).parent.parent
    folder = package / "queries" if (package / "queries").is_dir() else package.parent / "queries"
    environment = Environment(
        loader=FileSystemLoader(folder),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(iri=terms.iri, literal=terms.literal, double=terms.double, digest=digest)
    return environment


def render(template: str, **values: object) -> str:
    text = _environment().get_template(f"{template}.j2").render(values)
    # Literals never hold a raw line break, so this touches layout only.
    return "\n".join(line for line in text.split("\n") if line.strip())
