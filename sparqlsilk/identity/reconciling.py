"""Maps the literal values of a property to the concepts of a SKOS code list."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal, Unpack

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from sparqlsilk.errors import InputError
from sparqlsilk.identity.graphs import check_result, full_iris, open_graph
from sparqlsilk.linker.options import StoreArguments
from sparqlsilk.links.files import check_not_read
from sparqlsilk.spec.builder import Data
from sparqlsilk.spec.prefixes import checked_iri
from sparqlsilk.stores.templates import digest

_SKOS = "http://www.w3.org/2004/02/skos/core#"
# With three, "without" would be a typo for "with".
_MOST_EDITS = 2
_RANKS = {_SKOS + name: rank for rank, name in enumerate(("notation", "prefLabel", "altLabel", "hiddenLabel"))}


@dataclass(frozen=True)
class ValueMatch:
    value: str
    uses: int
    status: Literal["exact", "fuzzy", "ambiguous", "unmatched"]
    concepts: tuple[str, ...]
    # To the nearest label, beyond case, accents and punctuation.
    edits: int


@dataclass(frozen=True)
class ReconcileReport:
    values: tuple[ValueMatch, ...]


def reconcile(
    data: Data | None = None,
    *,
    property: str,
    graph: str | None = None,
    codes: Data | None = None,
    codes_graph: str | None = None,
    scheme: str | None = None,
    threshold: float = 0.2,
    prefixes: Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    into: str | None = None,
    replace: bool = False,
    dry_run: bool = False,
    **store: Unpack[StoreArguments],
) -> ReconcileReport:
    """Copy the data with concepts in the place of values. The options are those of the `reconcile` command."""
    if codes_graph is not None and (codes is not None or data is not None):
        raise InputError("--codes-graph is for --graph, and instead of --codes")
    if not 0 <= threshold < 1:
        raise InputError(f"--threshold is a share of edits from 0 to below 1, not {threshold:g}")
    check_result(data, [graph, codes_graph], output, into, replace, needed=not dry_run)
    (property,), scheme = full_iris([property], prefixes), scheme and full_iris([scheme], prefixes)[0]
    check_not_read(output, data, codes)
    written = (None, None) if dry_run else (output, into)
    with open_graph(data, graph, *written, replace, store) as opened:
        code_list = checked_iri(codes_graph or opened.name) if codes is None else opened.add(codes)
        given = {"graph": opened.name, "property": property, "codes": code_list, "scheme": scheme}
        texts = opened.store.select(opened.select("codes", stage=None, **given)).rows()
        if not texts:
            raise InputError("the code list has no concept with a SKOS notation or label; check --codes and --scheme")
        index = opened.new()
        opened.update("index_codes", stage=index, **given)
        matches = _matches(opened.store.select(opened.select("codes", stage=index, **given)).rows(), texts, threshold)
        if not dry_run:
            stage, chosen = opened.copy([opened.name]), opened.new()
            settled = [match for match in matches if len(match.concepts) == 1]
            opened.insert(
                chosen, ((f"{chosen}:{digest(m.value)}", f"{chosen}:concept", m.concepts[0]) for m in settled)
            )
            opened.update("use_concepts", graph=stage, property=property, matches=chosen)
            opened.deliver(stage, into)
    return ReconcileReport(matches)


def _best(ranked: Iterable[tuple[Any, str]]) -> tuple[str, ...]:
    """The concepts of the lowest rank."""
    candidates = sorted(set(ranked))
    return tuple(concept for rank, concept in candidates if rank == candidates[0][0])


def _matches(joined: list[tuple[str, ...]], texts: list[tuple[str, ...]], threshold: float) -> tuple[ValueMatch, ...]:
    exact: dict[str, list[tuple[int, str]]] = defaultdict(list)
    uses = Counter[str]()
    for value, _, kind, concept, _ in joined:
        exact[value] += [(_RANKS[kind], concept)] if concept else []
    # A term's count stands in the row of each concept that it matches, and is taken from one.
    for value, count, kind, concept, _ in joined:
        uses[value] += int(count) if not concept or (_RANKS[kind], concept) == min(exact[value]) else 0
    labels = _Labels(texts, threshold)

    def match(value: str) -> ValueMatch:
        concepts, edits = (_best(exact[value]), 0) if exact[value] else labels.nearest(value)
        if len(concepts) == 1:
            return ValueMatch(value, uses[value], "exact" if exact[value] else "fuzzy", concepts, edits)
        return ValueMatch(value, uses[value], "ambiguous" if concepts else "unmatched", concepts, edits)

    return tuple(map(match, sorted(uses)))


def _normalised(text: str) -> str:
    """Without case, accents and punctuation. Signs stay.

    >>> _normalised("  Otevřené  ŘÍZENÍ (non-EU, -2 A+)")
    'otevrene rizeni non eu -2 a+'
    """
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    bare = re.sub(r"(?<=\w)-(?=\w)|(?<!\S)-(?!\S)", " ", bare)
    return " ".join("".join(c if unicodedata.category(c)[0] in "LMNS" or c in "-#%" else " " for c in bare).split())


def _marks(text: str) -> tuple[str, ...]:
    """Numbers, signs, Roman numerals and single letters. One edit in these makes another code, not a typo."""
    return tuple(re.findall(r"\d+|[-+<>=#%≤≥$€£]|\b(?:[ivx]+|[a-z])\b", text))


class _Labels:
    def __init__(self, texts: list[tuple[str, ...]], threshold: float) -> None:
        self._threshold = threshold
        self._concepts: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for concept, kind, text in texts:
            self._concepts[_normalised(text)].append((_RANKS[kind], concept))
        self._labels_by_marks: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for text, concepts in self._concepts.items():
            if any(rank for rank, _ in concepts):
                self._labels_by_marks[_marks(text)].append(text)

    def nearest(self, value: str) -> tuple[tuple[str, ...], int]:
        """The nearest concepts, and the edits to their label."""
        text = _normalised(value)
        if not text or text in self._concepts:
            return _best(self._concepts[text]) if text else (), 0
        labels = self._labels_by_marks.get(_marks(text), [])
        near = process.extract(text, labels, scorer=Levenshtein.distance, score_cutoff=_MOST_EDITS, limit=None)
        within = [(label, n) for label, n, _ in near if n <= self._threshold * max(len(text), len(label)) + 1e-9]
        concepts = _best(((n, rank), concept) for label, n in within for rank, concept in self._concepts[label])
        return concepts, min((int(n) for _, n in within), default=0)
