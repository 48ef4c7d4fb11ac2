"""A store behind the SPARQL protocol."""

import re
import urllib.request
from collections.abc import Sequence
from contextlib import suppress
from urllib.parse import parse_qsl, urlencode, urlsplit

import polars as pl
import pyoxigraph as ox
from SPARQLWrapper import POST, SPARQLWrapper
from SPARQLWrapper.Wrapper import INSERT, SELECT

from sparqlsilk.errors import RefusedError, StoreError
from sparqlsilk.stores import http, profiles
from sparqlsilk.stores.http import Login, Response
from sparqlsilk.stores.paging import read_completely
from sparqlsilk.stores.profiles import Profile
from sparqlsilk.stores.store import Store, read_csv_results
from sparqlsilk.stores.templates import Select, render

_ACCEPT = "text/csv, application/sparql-results+json;q=0.5, application/sparql-results+xml;q=0.4"
# What Fuseki and Oxigraph append when their timeout strikes after the status 200 has been sent.
_CANCELLED = re.compile(rb"(Incomplete results +\*+ +##|The SPARQL operation has been cancelled)\s*\Z")
# A function that only one kind of store has gives it away, where a proxy has removed the headers.
_OWN_FUNCTIONS = {"http://jena.apache.org/ARQ/function#strlen": profiles.FUSEKI, "bif:length": profiles.VIRTUOSO}


class _Protocol(SPARQLWrapper):
    """Builds requests. `http.send` sends them, because SPARQLWrapper keeps Digest logins process-wide."""

    def request(self, text: str, kind: str, parameters: str = "") -> urllib.request.Request:
        self.setMethod(POST)
        self.setOnlyConneg(True)
        self.addCustomHttpHeader("Accept", _ACCEPT)
        for name, value in parse_qsl(parameters):
            self.addParameter(name, value)
        self.queryString, self.queryType = text, kind
        return self._createRequest()


class RemoteStore(Store):
    is_local = False

    def __init__(
        self, url: str, *, update_url: str | None = None, login: Login | None = None, parameters: str = ""
    ) -> None:
        self._url, login_in_url = http.split_login(url)
        self.name = self._url.partition("?")[0]
        self._login = login_in_url or login
        self._update_url, update_login = http.split_login(update_url) if update_url else ("", None)
        self._update_login = update_login or self._login
        self._parameters = parameters
        self._profile: Profile | None = None
        self._has_graph_store = update_url is None

    @property
    def profile(self) -> Profile:
        if self._profile is None:
            self._profile = self._detect()
        return self._profile

    def _detect(self) -> Profile:
        response = self._query(render("probe.rq", function=None))
        self._rows(response)
        if profile := profiles.from_headers(response.headers):
            return profile
        for function, profile in _OWN_FUNCTIONS.items():
            with suppress(RefusedError):
                if self.answer(render("probe.rq", function=function)).rows() == [("3",)]:
                    return profile
        return profiles.UNKNOWN

    def _query(self, query: str) -> Response:
        return http.send(_Protocol(self._url).request(query, SELECT, self._parameters), self._login, "query")

    def _rows(self, response: Response) -> pl.DataFrame:
        if state := response.headers.get("x-sql-state"):
            raise StoreError(f"{self.name} gave up on a query and sent part of the answer ({state})")
        if _CANCELLED.search(response.body[-200:]):
            raise StoreError(f"{self.name} ran out of time on a query and sent part of the answer")
        try:
            if response.media_type == "text/csv":
                return read_csv_results(response.body)
            if syntax := ox.QueryResultsFormat.from_media_type(response.media_type):
                solutions = ox.parse_query_results(response.body, syntax)
                if isinstance(solutions, ox.QuerySolutions):
                    return read_csv_results(solutions.serialize(format=ox.QueryResultsFormat.CSV) or b"")
        except (SyntaxError, pl.exceptions.PolarsError) as error:
            cause = str(error).partition("\n")[0]
            raise StoreError(f"{self.name} sent results that cannot be read: {cause}") from error
        sent = response.media_type or "no content type"
        raise StoreError(f"{self.name} answered with {sent}, not with SPARQL results. Is it a SPARQL endpoint?")

    def answer(self, query: str) -> pl.DataFrame:
        return self._rows(self._query(query))

    def select(self, select: Select) -> pl.DataFrame:
        return read_completely(self, select.suited_to(self.profile))

    def _service(self, path_rule: tuple[str, str]) -> str:
        """The address of another service of the same store."""
        parts = urlsplit(self._url)
        path = re.sub(*path_rule, parts.path, count=1)
        if self._login and self.profile.login_path:
            path = re.sub(*self.profile.login_path, path, count=1)
        return parts._replace(path=path).geturl()

    def update(self, *operations: str) -> None:
        address = self._update_url or self._service(self.profile.update_path)
        for text in [" ;\n".join(operations)] if self.profile.atomic_requests else operations:
            request = _Protocol(address).request(self.profile.update_prologue + text, INSERT)
            http.send(request, self._update_login, "update")

    def insert(self, graph: str, triples: Sequence[str], *, bulk: bool = False) -> None:
        if bulk and self._post(graph, triples):
            return
        # Not exact, but a needless True only keeps a batch in one piece.
        blank_nodes = bulk and any(line.startswith("_:") or "> _:" in line for line in triples)
        size = len(triples) if blank_nodes else self.profile.triples_per_insert
        for start in range(0, len(triples), size):
            batch = triples[start : start + size]
            self.update(render("insert.ru", graph=graph, triples=batch, blank_nodes=blank_nodes))

    def _post(self, graph: str, triples: Sequence[str]) -> bool:
        """Send triples by the Graph Store Protocol, if the store offers it."""
        if not (self._has_graph_store and self.profile.graph_store_path):
            return False
        address = self._service(self.profile.graph_store_path).partition("?")[0]
        body, headers = "\n".join(triples).encode(), {"Content-Type": "text/turtle; charset=utf-8"}
        try:
            request = urllib.request.Request(f"{address}?{urlencode({'graph': graph})}", body, headers)
            http.send(request, self._login, "upload")
        except RefusedError as error:
            # Virtuoso guesses the format from the text, and turns down what starts with markup or a long line.
            if "is of unsupported type" in str(error):
                return False
            if error.status not in (400, 401, 403, 404, 405, 415, 501):
                raise
            self._has_graph_store = False
        return self._has_graph_store
