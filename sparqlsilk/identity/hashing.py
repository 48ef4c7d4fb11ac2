"""Rewrites blank nodes to IRIs made from their descriptions.

All IRIs are first collected in a scratch graph. The user's graph is then changed by one request.
"""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Unpack
from uuid import uuid4

from sparqlsilk.errors import InputError, RefusedError, StoreError
from sparqlsilk.identity.folding import Node, fold, iri_pair, reasons
from sparqlsilk.identity.graphs import OpenGraph, check_result, full_iris, open_graph, rewrite
from sparqlsilk.linker.options import StoreArguments
from sparqlsilk.spec.builder import Data
from sparqlsilk.spec.prefixes import checked_iri
from sparqlsilk.stores.profiles import Profile
from sparqlsilk.stores.templates import Select, render

DEFAULT_BASE = "urn:bnode:sha1:"
# A round reads every node that is left, so rounds go on only while each settles a good share: that keeps it linear.
_LEAST_SHARE_PER_ROUND = 0.25

log = logging.getLogger("sparqlsilk")


@dataclass(frozen=True)
class HashReport:
    """Numbers of blank nodes. `hashed` and the four reasons for not hashing add up to `blank_nodes`."""

    blank_nodes: int
    hashed: int
    # The distinct IRIs among the hashed nodes, and how many nodes fewer that makes.
    iris: int
    merged: int
    under_described: int
    empty: int
    in_cycles: int
    above_others: int
    # Of those not hashed, the ones that got an IRI of their own.
    made_unique: int
    # Of those that got an IRI, the ones that another graph also uses, and still does as blank nodes.
    shared: int
    rounds: int


@dataclass(frozen=True)
class _Job:
    """What the templates know."""

    profile: Profile
    graph: str
    map: str
    into: str | None
    base: str
    classes: Sequence[str]
    required: Sequence[str]


def hash_bnodes(
    data: Data | None = None,
    *,
    output: str | PathLike[str] | None = None,
    graph: str | None = None,
    into: str | None = None,
    replace: bool = False,
    base: str = DEFAULT_BASE,
    classes: Sequence[str] = (),
    require: Sequence[str] = (),
    prefixes: Mapping[str, str] | None = None,
    unique: bool = False,
    dry_run: bool = False,
    **store: Unpack[StoreArguments],
) -> HashReport:
    """Give equal blank nodes one IRI: those of the file `data`, written to `output`, or those of `graph` in a store.

    The options are those of the `hash-bnodes` command.
    """
    if not checked_iri(base).isascii():
        raise InputError("--base must be ASCII; percent-encode other characters")
    check_result(data, [graph], output, into, replace, needed=data is not None and not dry_run)
    names = [full_iris(classes, prefixes), full_iris(require, prefixes)]
    written = (None, None) if dry_run else (output, into or graph)
    with open_graph(data, graph, *written, replace, store) as opened:
        job = _Job(opened.store.profile, opened.name, opened.new(), into, base, *names)
        hasher = _Hasher(opened, job)
        report = hasher.find_iris(unique)
        if not dry_run and into is not None:
            stage = opened.copy([opened.name])
            rewrite(opened.store, stage, job.map)
            opened.deliver(stage, into)
        elif not dry_run and report.hashed + report.made_unique:
            hasher.rewrite_in_place()
    return report


class _Hasher:
    def __init__(self, opened: OpenGraph, job: _Job) -> None:
        self._opened, self._store, self._job = opened, opened.store, job

    def _select(self, what: str) -> Select:
        return Select.of("hashing/read.rq", job=self._job, what=what)

    def _count(self, what: str) -> int:
        return self._store.count(self._select(what))

    def _update(self, template: str, **values: object) -> None:
        self._store.update(render(f"hashing/{template}.ru", job=self._job, **values))

    def find_iris(self, unique: bool) -> HashReport:
        total = self._count("blank_nodes")
        rounds, hashed = self._hash_in_rounds(total)
        nodes = self._nodes_left() if hashed < total else {}
        if hashed + len(nodes) != total:
            raise StoreError(f"the blank nodes of <{self._job.graph}> changed while they were being hashed")
        folded = fold(nodes, self._job.base)
        self._adopt(folded)
        hashed, iris = hashed + len(folded), self._count("iris") if total else 0
        left = {handle: f"{self._job.base}unique-{uuid4()}" for handle in nodes.keys() - folded} if unique else {}
        self._adopt(left)
        why = reasons(nodes, folded)
        return HashReport(
            blank_nodes=total,
            hashed=hashed,
            iris=iris,
            merged=hashed - iris,
            under_described=why["under_described"],
            empty=why["empty"],
            in_cycles=why["in_cycles"],
            above_others=why["above_others"],
            made_unique=len(left),
            shared=self._count("shared") if hashed or left else 0,
            rounds=rounds,
        )

    def _hash_in_rounds(self, total: int) -> tuple[int, int]:
        """Each round hashes one level in the store. Gives the numbers of rounds and of nodes hashed."""
        rounds = hashed = 0
        while hashed < total:
            before = hashed
            try:
                self._update("round", first=not rounds)
                rounds += 1
            except RefusedError as error:
                # Virtuoso can run out of room for sorting this many digests.
                if "SR319" not in str(error):
                    raise
                log.warning("the remaining digests are put together in Python, because %s", error)
            hashed = self._count("hashed")
            if hashed - before < _LEAST_SHARE_PER_ROUND * (total - before):
                break
        return rounds, hashed

    def _nodes_left(self) -> dict[str, Node]:
        """Their shape and the digests of their pairs. No value leaves the store."""
        self._update("handles")
        nodes: dict[str, Node] = defaultdict(Node)

        def rows(what: str) -> list[tuple[str, ...]]:
            return self._store.select(self._select(what)).rows()

        for (handle,) in rows("handles"):
            nodes[handle] = Node()
        for (handle,) in rows("described"):
            nodes[handle].described = True
        for handle, pair in rows("ground"):
            nodes[handle].pairs.add(pair)
        for handle, predicate, iri in rows("hashed_objects"):
            nodes[handle].pairs.add(iri_pair(predicate, iri))
        for handle, predicate, child in rows("waiting_objects"):
            nodes[handle].waiting.append((predicate, child))
        return dict(nodes)

    def _adopt(self, iris: dict[str, str]) -> None:
        if iris:
            answers = self._opened.new()
            self._opened.insert(answers, ((handle, f"{answers}:iri", iri) for handle, iri in iris.items()))
            self._update("adopt", answers=answers)

    def rewrite_in_place(self) -> None:
        refill = self._job.profile.keeps_spelling and self._count("undeletable")
        through = self._opened.new() if refill else None
        rewrite(self._store, self._job.graph, self._job.map, through)
        if left := self._count("not_rewritten"):
            raise StoreError(f"{self._store.name} kept {left:,} blank nodes of <{self._job.graph}> beside their IRIs")
