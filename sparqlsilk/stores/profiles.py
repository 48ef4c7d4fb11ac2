"""What each kind of store can be trusted with. `tests/test_store_functions.py` holds the stores to this."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

_CONTROLS = "0-1F 7F-9F 2028-2029 FFFE-10FFFF"
_SHARED_HAZARDS = {
    "controls": _CONTROLS,
    "non_ascii": "0-1F 7F-10FFFF",
    "percent": "25",
    # All but the scripts whose letters and digits every version of Unicode agrees on.
    "letters": f"{_CONTROLS} 250-2FF 370-385 3CF-3FF 482-5CF 5EB-620 63B-640 66A-1DFF 1EFA-200F 2030-3040"
    " 3097-30A0 30FB-4DFF 9FA6-ABFF D7A4-FFFF",
    # Stores differ on where a sigma is final, and on letters that Unicode gave a case lately.
    "lower": f"{_CONTROLS} 3A3 1C89 2C2F A7C0-A7FF",
    "upper": f"{_CONTROLS} 19B 264 1C8A 2C5F A7C0-A7FF",
}
# Virtuoso maps one character to one, by the tables of an early Unicode.
_EARLY_UNICODE = (
    "1C4-1CC 1F0-1F3 23A-24F 370-37F 3F2-3FF 48A-48B 4C0-4CF 4F6-52F 10A0-10FF 13A0-13FF 1C80-1CBF"
    " 1EFA-1EFF 2132 214E 2183-2184 2C00-2D2F A640-A7FF"
)


@dataclass(frozen=True)
class Profile:
    """The defaults are the cautious profile, for a store of unknown kind."""

    name: str = "unknown store"
    # For each hazard of a SPARQL form, its code points. A store without any is trusted with no function.
    hazards: Mapping[str, str] = field(default_factory=dict, compare=False)
    # Two subqueries that compute a key are joined by hashing, not pair by pair.
    joins_computed_keys: bool = False
    # The operations of one request succeed or fail together.
    atomic_requests: bool = False
    # A query that names no graph reads them all.
    reads_all_graphs: bool = True
    # "a" and "a"^^xsd:string are different terms.
    two_string_types: bool = False
    # String functions garble non-ASCII text unless their arguments are converted first.
    two_string_encodings: bool = False
    # A number may keep the spelling it was loaded with, or be stored in one that it is not read back in.
    keeps_spelling: bool = False
    # STR gives a blank node's label, which lasts from one request to the next.
    labels_blank_nodes: bool = False
    # DISTINCT and GROUP BY on two similar IRIs take quadratic time, because their hashes cancel out.
    pairs_collide: bool = False
    # A path with `*` or `+` loses cycles, gives nothing after VALUES, or fails. Such paths are walked step by step.
    loses_paths: bool = False
    # OFFSET is ignored if a subquery has DISTINCT or GROUP BY.
    pages_only_flat_queries: bool = False
    # ADD is known to work, and is faster than INSERT.
    adds_graphs: bool = False
    triples_per_insert: int = 1000
    update_prologue: str = ""
    # What the answer to an update has in it, unless it is empty. A gateway's notice with the status 200 has not.
    confirmation: str = ""
    # (pattern, replacement) pairs that turn the query address's path into another service's.
    update_path: tuple[str, str] = ("/query$", "/update")
    login_path: tuple[str, str] | None = None
    graph_store_path: tuple[str, str] | None = None

    @property
    def computes(self) -> bool:
        return bool(self.hazards)

    def hazard_class(self, hazards: Iterable[str]) -> str:
        r"""The members of a regular expression's character class for these hazards.

        >>> print(FUSEKI.hazard_class(["percent", "non_ascii", "lower"]))
        \x{0}-\x{1F}\x{25}\x{7F}-\x{10FFFF}
        """
        spans = (span.split("-") for hazard in hazards for span in self.hazards[hazard].split())
        merged: list[list[int]] = []
        for first, last in sorted((int(span[0], 16), int(span[-1], 16)) for span in spans):
            if merged and first <= merged[-1][1] + 1:
                merged[-1][1] = max(merged[-1][1], last)
            else:
                merged.append([first, last])
        return "".join(rf"\x{{{a:X}}}" + (rf"-\x{{{b:X}}}" if b > a else "") for a, b in merged)


UNKNOWN = Profile()
OXIGRAPH = Profile(
    name="Oxigraph",
    confirmation=r"\A\Z",
    hazards=_SHARED_HAZARDS,
    joins_computed_keys=True,
    atomic_requests=True,
    reads_all_graphs=False,
    triples_per_insert=10_000,
    update_path=("/(query|sparql)$", "/update"),
    graph_store_path=("/(query|sparql)$", "/store"),
)
FUSEKI = replace(
    OXIGRAPH,
    name="Fuseki",
    confirmation='Update succeeded|"tripleCount"',
    keeps_spelling=True,
    pairs_collide=True,
    labels_blank_nodes=True,
    graph_store_path=("(/query|/sparql|/)?$", "/data"),
)
VIRTUOSO = Profile(
    name="Virtuoso",
    confirmation="callret-0",
    hazards=_SHARED_HAZARDS
    | {
        "lower": f"{_SHARED_HAZARDS['lower']} {_EARLY_UNICODE} 130 220 3CF 3D8 1E9E",
        "upper": f"{_SHARED_HAZARDS['upper']} {_EARLY_UNICODE} DF 149 180 19A-19E 250-29E 390 3B0 3D7-3D9"
        " 587 1D79-1D8E 1E96-1E9A 1F50-1F56 1F80-1FFC AB53-ABBF FB00-FB17",
    },
    labels_blank_nodes=True,
    loses_paths=True,
    adds_graphs=True,
    pages_only_flat_queries=True,
    two_string_types=True,
    two_string_encodings=True,
    # Without it, a large update overruns the transaction log. With 2, a crash loses all since the last checkpoint.
    update_prologue="DEFINE sql:log-enable 3\n",
    login_path=(r"(/sparql(-graph-crud)?)/?$", r"\1-auth"),
    graph_store_path=("/sparql(-auth)?/?$", "/sparql-graph-crud"),
)


def from_headers(headers: Mapping[str, str]) -> Profile | None:
    """The profile that a response's headers (with lower-case names) give away."""
    if "fuseki-request-id" in headers:
        return FUSEKI
    server = headers.get("server", "")
    return next((p for p in (VIRTUOSO, FUSEKI, OXIGRAPH) if re.search(p.name, server, re.IGNORECASE)), None)
