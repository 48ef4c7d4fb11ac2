"""Reads the answer to a query, and refuses one that is not whole."""

import re
from collections.abc import Callable

import polars as pl
import pyoxigraph as ox

from sparqlsilk.errors import RefusedError, StoreError
from sparqlsilk.stores.http import Response
from sparqlsilk.stores.retrying import PassingError
from sparqlsilk.stores.store import read_csv_results

# What Fuseki and Oxigraph append when their timeout strikes after the status 200 has been sent.
_CANCELLED = re.compile(rb"(Incomplete results +\*+ +##|The SPARQL operation has been cancelled)\s*\Z")
# `select.rq.j2` ends each row with it, so that a cut row or an appended message cannot pass for a row.
SEAL = "sealed"


class PartialError(StoreError):
    """The store gave up on a query. A smaller one may succeed."""


def _syntax(response: Response) -> ox.QueryResultsFormat | None:
    """By the text, because servers also say `text/plain`, `application/json` or nothing."""
    start = response.body[:1000].lstrip(b"\xef\xbb\xbf \t\r\n")
    if start.startswith(b"{") and re.search(b'"(head|results)"', start):
        return ox.QueryResultsFormat.JSON
    if start.startswith(b"<"):
        return ox.QueryResultsFormat.XML if b"sparql-results#" in start else None
    if start.startswith(b"?"):
        return ox.QueryResultsFormat.TSV
    is_csv = response.media_type == "text/csv" or re.match(rb'("?\w+"?,)*"?\w+"?\r?\n', start)
    return ox.QueryResultsFormat.CSV if is_csv else None


def rows_of(response: Response, query: str, store: str, excerpt: Callable[[bytes], str]) -> pl.DataFrame:
    if state := response.headers.get("x-sql-state"):
        raise PartialError(f"{store} gave up on a query and sent an incomplete answer ({state})")
    if _CANCELLED.search(response.body[-200:]):
        raise PartialError(f"{store} ran out of time on a query and sent an incomplete answer")
    syntax = _syntax(response)
    if syntax is None and response.body.strip():
        sent = f'{response.media_type or "no content type"}, not with SPARQL results: "{excerpt(response.body)[:200]}"'
        raise RefusedError(f"{store} answered with {sent}", 200)
    try:
        rows = _parsed(response.body.removeprefix(b"\xef\xbb\xbf"), syntax)
    except (SyntaxError, pl.exceptions.PolarsError):
        rows = pl.DataFrame()
    projected = re.findall(r" AS \?(\w+)\)", query.partition(" WHERE {")[0])
    if sorted(rows.columns) != sorted(projected) or (SEAL in projected and not (rows[SEAL] == ".").all()):
        raise PassingError(
            f'{store} sent an incomplete or broken answer, which ends in "{excerpt(response.body[-300:])[-120:]}"'
        )
    return rows.select(name for name in projected if name != SEAL)


def _parsed(body: bytes, syntax: ox.QueryResultsFormat | None) -> pl.DataFrame:
    if syntax != ox.QueryResultsFormat.CSV:
        ending = (
            {ox.QueryResultsFormat.JSON: b"}", ox.QueryResultsFormat.XML: b"sparql>"}.get(syntax, b"")
            if syntax
            else b""
        )
        solutions = ox.parse_query_results(body, syntax) if syntax and body.rstrip().endswith(ending) else None
        if not isinstance(solutions, ox.QuerySolutions):
            return pl.DataFrame()
        body = solutions.serialize(format=ox.QueryResultsFormat.CSV) or b""
    return read_csv_results(body.rstrip(b"\r\n") + b"\n")
