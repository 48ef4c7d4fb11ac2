"""A store behind the SPARQL protocol."""

import re
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import product
from threading import Lock
from urllib.parse import parse_qsl, urlencode, urlsplit

import polars as pl
from SPARQLWrapper import GET, POST, SPARQLWrapper
from SPARQLWrapper.Wrapper import INSERT, SELECT

from sparqlsilk.errors import RefusedError, StoreError
from sparqlsilk.stores import profiles
from sparqlsilk.stores.access import Endpoint, shown
from sparqlsilk.stores.connections import Connections
from sparqlsilk.stores.http import Client, Response, is_same_server
from sparqlsilk.stores.page_cache import PageCache
from sparqlsilk.stores.paging import CompleteRead
from sparqlsilk.stores.profiles import Profile
from sparqlsilk.stores.results import rows_of
from sparqlsilk.stores.retrying import Retrier
from sparqlsilk.stores.store import Store, in_batches
from sparqlsilk.stores.templates import Select, render
from sparqlsilk.stores.terms import SCRATCH_PREFIX

_JSON, _XML = "application/sparql-results+json", "application/sparql-results+xml"
_ACCEPTS = (f"text/csv, {_JSON};q=0.5, {_XML};q=0.4", _JSON, _XML)
# A function that only one kind of store has gives it away, where a proxy has removed the headers.
_OWN_FUNCTIONS = {"http://jena.apache.org/ARQ/function#strlen": profiles.FUSEKI, "bif:length": profiles.VIRTUOSO}
# What servers say to a method or a format that they do not offer.
_NOT_OFFERED = (400, 403, 404, 405, 406, 411, 415, 500, 501)
# A store is silent for as long as it works on a large update.
_UPDATE_TIMEOUTS = 12
_CLEAN_UP_SECONDS = 30
# Servers take some 8,000 characters in an address, and encoding makes an IRI up to twice as long.
_LONGEST_LIST_IN_GET = 2_500
_UPDATE_CHARACTERS = 2_000_000
_PROTOCOL_PARAMETERS = ("default-graph-uri", "named-graph-uri")
# A shorter value is hidden only with its name, because it may well be a part of other words.
_SHORTEST_KEY = 6


class _Protocol(SPARQLWrapper):
    """Builds requests. `Client` sends them, because SPARQLWrapper keeps Digest logins process-wide."""

    def request(self, text: str, kind: str, method: str, accept: str, parameters: str = "") -> urllib.request.Request:
        self.setMethod(method)
        self.setOnlyConneg(True)
        self.addCustomHttpHeader("Accept", accept)
        for name, value in parse_qsl(parameters):
            self.addParameter(name, value)
        self.queryString, self.queryType = text, kind
        return self._createRequest()


class RemoteStore(Store):
    is_local = False

    def __init__(self, endpoint: Endpoint, pages: PageCache | None = None) -> None:
        self.endpoint, self._pages = endpoint, pages
        self.name = shown(endpoint.url)
        self._query_url, _, in_address = endpoint.url.partition("?")
        given = [*parse_qsl(in_address), *parse_qsl(endpoint.parameters)]
        # With it, Virtuoso sends part of an answer as if it were all.
        self._parameters = urlencode([(name, value) for name, value in given if name != "timeout"])
        in_update_address = parse_qsl(urlsplit(endpoint.update_url or "").query)
        keys = [
            value if len(value) >= _SHORTEST_KEY else f"{name}={value}"
            for name, value in (*given, *in_update_address)
            if name not in _PROTOCOL_PARAMETERS
        ]
        self._connections, self._retrier = Connections(endpoint.ca_file), Retrier(endpoint.patience)
        self._reader = self._writer = Client(self._connections, endpoint.login, keys)
        if endpoint.update_url and (endpoint.update_login or not is_same_server(endpoint.url, endpoint.update_url)):
            self._writer = Client(self._connections, endpoint.update_login, keys)
        self.method, self._accept = POST, _ACCEPTS[0]
        self.greeting: Response | None = None
        self._profile: Profile | None = None
        self._greeting_lock = Lock()
        self.has_graph_store = endpoint.update_url is None

    def __reduce__(self) -> tuple[object, ...]:
        """Another process makes connections of its own."""
        return RemoteStore, (self.endpoint,)

    def close(self) -> None:
        self._retrier.stop()
        self._connections.cut()

    @contextmanager
    def in_haste(self) -> Iterator[None]:
        usual = self._retrier.patience
        timeout = min(usual.timeout, _CLEAN_UP_SECONDS / _UPDATE_TIMEOUTS)
        self._retrier.patience = replace(usual, retries=min(usual.retries, 1), timeout=timeout, deadline=2)
        try:
            yield
        finally:
            self._retrier.patience = usual

    @property
    def profile(self) -> Profile:
        with self._greeting_lock:
            if self._profile is None:
                self._profile = self._detect()
                if self._logs_in_elsewhere(self._profile):
                    self._query_where_known(self._profile)
            return self._profile

    @property
    def longest_list(self) -> int:
        _ = self.profile
        return _LONGEST_LIST_IN_GET if self.method == GET else super().longest_list

    def _detect(self) -> Profile:
        self.greeting = self._greet()
        if profile := profiles.from_headers(self.greeting.headers):
            return profile
        for function, profile in _OWN_FUNCTIONS.items():
            with suppress(RefusedError):
                if self._ask(render("probe.rq", function=function))[1].rows() == [("3",)]:
                    return profile
        return profiles.UNKNOWN

    def _greet(self) -> Response:
        """Find a method and a format that the endpoint offers. If there is none, the first refusal says why."""
        refusals: dict[str, list[StoreError]] = {POST: [], GET: []}
        for self.method, self._accept in product((POST, GET), _ACCEPTS):
            if all(getattr(refusal, "status", 0) in (406, 415) for refusal in refusals[self.method]):
                try:
                    return self._ask(render("probe.rq", function=None))[0]
                except RefusedError as refusal:
                    if refusal.status not in (*_NOT_OFFERED, 200):
                        raise
                    refusals[self.method].append(refusal)
        raise refusals[GET if getattr(refusals[POST][0], "status", 0) in (405, 501) else POST][0]

    def _logs_in_elsewhere(self, profile: Profile) -> bool:
        """Virtuoso knows its users only at other addresses. A login that was asked for here belongs to a proxy."""
        known = self._reader.authenticator
        return bool(profile.login_path and known and known.login.user and not known.was_asked_by(self.endpoint.url))

    def _query_where_known(self, profile: Profile) -> None:
        """To an anonymous query, a private graph looks empty."""
        anonymous, self._query_url = self._query_url, self._service(("^", ""), profile)
        try:
            self._ask(render("probe.rq", function=None))
        except RefusedError as error:
            if error.status == 401:
                raise
            self._query_url = anonymous

    def _ask(self, query: str) -> tuple[Response, pl.DataFrame]:
        def once() -> tuple[Response, pl.DataFrame]:
            request = _Protocol(self._query_url).request(query, SELECT, self.method, self._accept, self._parameters)
            response = self._reader.send(request, "query", self._retrier.patience.timeout)
            return response, rows_of(response, query, self.name, self._reader.excerpt)

        return self._retrier.run(once, repeatable=True)

    def answer(self, query: str) -> pl.DataFrame:
        _ = self.profile
        return self._ask(query)[1]

    def select(self, select: Select, counted: int | None = None) -> pl.DataFrame:
        select, login = select.suited_to(self.profile), self.endpoint.login
        pages = self._pages if SCRATCH_PREFIX not in select.pattern else None
        read = f"{self.name} {select}"

        def fetch(query: str, due: int) -> pl.DataFrame:
            # A token names its user, and is too long to be guessed from a digest.
            key = [self._query_url, self._parameters, login and (login.user or login.password), query, due]
            return pages.get(read, key, lambda: self.answer(query)) if pages else self.answer(query)

        def distrust() -> None:
            if pages:
                pages.drop(read)

        reading = CompleteRead(self, select, fetch, distrust, self.endpoint.patience.page_size, bool(pages))
        return reading.rows(self.count(select) if counted is None else counted)

    def forget(self) -> None:
        if self._pages:
            self._pages.drop()

    def _service(self, path_rule: tuple[str, str], profile: Profile) -> str:
        """The address of another service of the same store."""
        parts = urlsplit(shown(self.endpoint.url))
        path = re.sub(*path_rule, parts.path, count=1)
        if profile.login_path and (self._logs_in_elsewhere(profile) or parts.path.rstrip("/").endswith("-auth")):
            path = re.sub(*profile.login_path, path, count=1)
        return parts._replace(path=path).geturl()

    @property
    def update_address(self) -> str:
        in_address = self.endpoint.url.removeprefix(self.name)
        return self.endpoint.update_url or self._service(self.profile.update_path, self.profile) + in_address

    def _write(self, request: urllib.request.Request, action: str, *, repeatable: bool) -> None:
        def once() -> None:
            try:
                response = self._writer.send(request, action, self._retrier.patience.timeout * _UPDATE_TIMEOUTS)
                self._check_done(response, action)
            except RefusedError:
                raise
            except BaseException as error:
                self.may_be_writing |= getattr(error, "may_have_run", True)
                raise

        self._retrier.run(once, repeatable=repeatable)

    def _check_done(self, response: Response, action: str) -> None:
        if state := response.headers.get("x-sql-state"):
            raise StoreError(f"{self.name} gave up on an {action} when it was partly done ({state})")
        if response.body.strip() and not re.search(self.profile.confirmation.encode(), response.body):
            raise StoreError(f'{self.name} did not confirm the {action}: "{self._writer.excerpt(response.body)[:200]}"')

    def update(self, *operations: str, repeatable: bool = False) -> None:
        for text in [" ;\n".join(operations)] if self.profile.atomic_requests else operations:
            request = _Protocol(self.update_address).request(self.profile.update_prologue + text, INSERT, POST, "*/*")
            self._write(request, "update", repeatable=repeatable)

    def insert(self, graph: str, triples: Sequence[str], *, bulk: bool = False) -> None:
        # Not exact, but a needless True only keeps a batch in one piece.
        blank_nodes = any(line.startswith("_:") or "> _:" in line for line in triples)
        if bulk and self._post(graph, triples, repeatable=not blank_nodes):
            return
        batches = [triples] if blank_nodes else in_batches(triples, self.profile.triples_per_insert, _UPDATE_CHARACTERS)
        for batch in batches:
            update = render("insert.ru", graph=graph, triples=batch, blank_nodes=blank_nodes)
            self.update(update, repeatable=not blank_nodes)

    def _post(self, graph: str, triples: Sequence[str], *, repeatable: bool) -> bool:
        """Send triples by the Graph Store Protocol, if the store offers it."""
        if not (self.has_graph_store and self.profile.graph_store_path):
            return False
        address = f"{self._service(self.profile.graph_store_path, self.profile)}?{urlencode({'graph': graph})}"
        body, headers = "\n".join(triples).encode(), {"Content-Type": "text/turtle; charset=utf-8"}
        try:
            if self._writer.authenticator and not self._writer.authenticator.was_asked_by(address):
                # A server that wants a login may hang up on a large body, and not say why.
                self._write(urllib.request.Request(address, b"@prefix : <urn:> .", headers), "upload", repeatable=True)
            self._write(urllib.request.Request(address, body, headers), "upload", repeatable=repeatable)
        except RefusedError as error:
            # Virtuoso guesses the format from the text, and turns down what starts with markup or a long line.
            if "is of unsupported type" in str(error):
                return False
            if error.status not in (400, 401, 403, 404, 405, 413, 415, 501):
                raise
            self.has_graph_store = False
        return self.has_graph_store
