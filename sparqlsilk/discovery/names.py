"""Short names for the IRIs in a written spec."""

import re
from collections.abc import Iterable, Mapping
from urllib.parse import unquote_plus

from sparqlsilk.spec.paths import Move, PathInput
from sparqlsilk.spec.prefixes import WELL_KNOWN
from sparqlsilk.stores.csv_files import COLUMN

_SPLIT = re.compile(r"(.*[/#])([A-Za-z_][A-Za-z0-9_-]*)")
_SAYS_NOTHING = {"http", "https", "www", "org", "com", "net", "owl", "ontology", "vocab", "property", "resource", "ns"}


class Names:
    """Makes up a prefix for each namespace that has none."""

    def __init__(self, declared: Mapping[str, str] | None = None) -> None:
        self.prefixes = dict(declared or {})
        self._known = {**WELL_KNOWN, **self.prefixes}

    def short(self, iri: str) -> str:
        """
        >>> names = Names()
        >>> names.short("http://dbpedia.org/ontology/Film"), names.short("http://dbpedia.org/x/1")
        ('dbpedia:Film', '<http://dbpedia.org/x/1>')
        """
        if iri.startswith(COLUMN):
            name = unquote_plus(iri.removeprefix(COLUMN))
            return f"<{name if re.fullmatch('[^:<>+%#]+', name) else iri.removeprefix(COLUMN)}>"
        if not (found := _SPLIT.fullmatch(iri)):
            return f"<{iri}>"
        prefix = next((name for name, known in self._known.items() if known == found[1] and name), None)
        if prefix is None:
            words = [w for w in re.findall("[a-z][a-z0-9]*", found[1].lower()) if w not in _SAYS_NOTHING] or ["ns"]
            prefix = next(name for n in range(1, 10**6) if (name := words[-1] + str(n) * (n > 1)) not in self._known)
        self._known[prefix] = self.prefixes[prefix] = found[1]
        return f"{prefix}:{found[2]}"

    def path(self, moves: Iterable[Move]) -> PathInput:
        steps = tuple(moves)
        text = "".join(("\\" if step.backward else "/") + self.short(step.property) for step in steps)
        return PathInput(steps, text=text.removeprefix("/"))
