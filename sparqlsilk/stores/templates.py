"""Renders the SPARQL templates of `queries/`."""

from dataclasses import dataclass, replace
from functools import cache
from hashlib import sha1
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, Self

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from sparqlsilk.stores import terms
from sparqlsilk.stores.profiles import Profile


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
    # Jinja's own `indent` also breaks lines at U+2028 and the like, which may stand in a literal.
    environment.filters["indent"] = lambda text, width: text.replace("\n", "\n" + " " * width)
    environment.filters.update(iri=terms.iri, literal=terms.literal, double=terms.double, digest=digest)
    return environment


def _without_blank_lines(text: str) -> str:
    # Literals never hold a raw line break, so this touches layout only.
    return "\n".join(line for line in text.split("\n") if line.strip())


def render(template: str, **values: object) -> str:
    return _without_blank_lines(_environment().get_template(f"{template}.j2").render(values))


class Page(NamedTuple):
    offset: int
    limit: int


HASHES = 16**8


class Bucket(NamedTuple):
    """The rows whose hash is in a range."""

    start: int
    width: int

    def split(self, parts: int) -> list["Bucket"]:
        edges = sorted({self.start + self.width * part // parts for part in range(parts + 1)})
        return [Bucket(start, end - start) for start, end in pairwise(edges)]


@dataclass(frozen=True)
class Select:
    """A read: a row of `columns` for each distinct binding of `terms` in `pattern`."""

    pattern: str
    terms: tuple[str, ...]
    columns: str
    distinct: bool = True

    @classmethod
    def of(cls, template: str, **values: object) -> Self:
        parts: Any = _environment().get_template(f"{template}.j2").make_module(values)
        return cls(_without_blank_lines(str(parts)), tuple(parts.terms), parts.columns)

    def suited_to(self, profile: Profile) -> Self:
        """The same rows, though some may then be repeated."""
        return replace(self, distinct=False) if profile.pairs_collide and len(self.terms) > 1 else self

    def text(
        self, *, count: bool = False, page: Page | None = None, bucket: Bucket | None = None, sealed: bool = False
    ) -> str:
        """`sealed` adds a last column by which a whole row can be told."""
        return render("select.rq", select=self, count=count, page=page, bucket=bucket, sealed=sealed)
