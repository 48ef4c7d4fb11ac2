"""Retries, timeouts, logins, redirects, proxies and TLS."""

import gzip
import ssl
import threading
from itertools import pairwise

import pytest
import trustme

import sparqlsilk
from sparqlsilk import StoreError
from tests import servers
from tests.proxy import proxy
from tests.support import LEFT, RIGHT, as_endpoint, fresh_graph, run, short, write_spec

QUICK = '<Param name="retryPause" value="1"/>'
LOGIN = '<Param name="login" value="ann"/><Param name="password" value="secret"/>'
BASIC = "Basic YW5uOnNlY3JldA=="


@pytest.fixture(scope="module")
def fuseki(stores):
    return stores("fuseki")


@pytest.fixture
def spec_at(fuseki, folder):
    graph = fuseki.add(LEFT)
    return lambda url, params=QUICK: as_endpoint(write_spec(folder), "left", url, graph, params)


def pairs(spec, **options):
    return short(sparqlsilk.link(spec, **options).pairs())


def asks_for(authorization, scheme="Basic"):
    def ask(exchange):
        if exchange.request_headers.get("Authorization") != authorization:
            exchange.answer(401, "", **{"WWW-Authenticate": f'{scheme} realm="data"'})

    return ask


@pytest.mark.parametrize("status", [429, 502, 503, 504, "reset"])
def test_report_24_a_passing_fault_at_every_request(fuseki, spec_at, status):
    def fail_twice(exchange):
        if exchange.number % 3 != 2:
            exchange.reset() if status == "reset" else exchange.answer(status)

    with proxy(fuseki.url, before=fail_twice) as (url, _):
        assert pairs(spec_at(url), workers=1) == {"a1-b1"}


@pytest.mark.parametrize("status", [400, 401, 403, 404, 500])
def test_a_refusal_is_not_tried_again(fuseki, spec_at, status):
    def refuse(exchange):
        if "Thing" in exchange.query:
            exchange.answer(status, "no")

    with proxy(fuseki.url, before=refuse) as (url, exchanges), pytest.raises(StoreError, match=f"HTTP {status}"):
        pairs(spec_at(url))
    assert len({exchange.query for exchange in exchanges}) == len(exchanges)


def gaps(exchanges):
    return [later.arrived - earlier.arrived for earlier, later in pairwise(exchanges)]


def test_the_specs_retries_back_off(fuseki, spec_at):
    params = '<Param name="retryCount" value="3"/><Param name="retryPause" value="50"/>'
    with proxy(fuseki.url, before=lambda e: e.answer(503)) as (url, exchanges):
        with pytest.raises(StoreError, match="tried 4 times"):
            pairs(spec_at(url, params))
        assert all(gap >= least for gap, least in zip(gaps(exchanges), [0.05, 0.08, 0.16], strict=True))
        assert run("link", spec_at(url, params), "--retries", 0).exit_code == 1
    assert len(exchanges) == 5


def test_the_specs_pause_keeps_requests_apart(fuseki, spec_at):
    with proxy(fuseki.url) as (url, exchanges):
        pairs(spec_at(url, '<Param name="pauseTime" value="100"/>'))
    assert sum(gaps(exchanges)) >= 0.1 * (len(exchanges) - 2)


def test_report_23_a_descriptive_agent_that_obeys_retry_after(fuseki, spec_at):
    def police(exchange):
        if not exchange.request_headers["User-Agent"].startswith(f"sparqlsilk/{sparqlsilk.__version__} ("):
            exchange.answer(403)
        elif exchange.number == 0:
            exchange.answer(429, **{"Retry-After": "1"})

    with proxy(fuseki.url, before=police) as (url, exchanges):
        assert pairs(spec_at(url)) == {"a1-b1"}
    assert gaps(exchanges)[0] >= 1


@pytest.mark.parametrize("until", ["3600", "Fri, 31 Dec 2999 23:59:59 GMT"])
def test_a_wait_beyond_the_deadline_is_not_begun(fuseki, spec_at, until):
    with proxy(fuseki.url, before=lambda e: e.answer(429, **{"Retry-After": until})) as (url, exchanges):
        result = run("link", spec_at(url), "--deadline", 60)
    assert (result.exit_code, len(exchanges)) == (1, 1)
    assert "would pass the deadline of 60 s" in result.stderr


def test_a_silent_server_times_out(fuseki, spec_at):
    released = threading.Event()
    with proxy(fuseki.url, before=lambda exchange: released.wait()) as (url, _):
        result = run("link", spec_at(url), "--timeout", 0.1, "--retries", 1)
        released.set()
    assert result.stderr == f"error: {url} was silent for 0.1 s after the query (--timeout) (tried 2 times)\n"


def test_gzip(fuseki, spec_at):
    def compress(exchange):
        assert exchange.request_headers["Accept-Encoding"] == "gzip"
        exchange.response, exchange.headers["Content-Encoding"] = gzip.compress(exchange.response), "gzip"

    with proxy(fuseki.url, after=compress) as (url, _):
        assert pairs(spec_at(url)) == {"a1-b1"}


def test_a_proxy_from_the_environment(fuseki, spec_at, monkeypatch):
    closed = f"http://127.0.0.1:{servers.free_port()}/ds/sparql"
    with proxy(fuseki.url) as (url, exchanges):
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", url.removesuffix("/ds/sparql"))
        assert pairs(spec_at(closed)) == {"a1-b1"}
    assert {exchange.path for exchange in exchanges} == {closed}


def test_a_custom_certificate_authority(fuseki, spec_at):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path("ca.pem")
    with proxy(fuseki.url, tls=tls) as (url, _):
        with pytest.raises(StoreError, match="--ca-file"):
            pairs(spec_at(url))
        assert pairs(spec_at(url), ca_file="ca.pem") == {"a1-b1"}
        assert "left.ttl: cannot be read as certificates" in run("link", spec_at(url), "--ca-file", "left.ttl").stderr


def check_login(url, folder, monkeypatch, user, password):
    link = ["link", write_spec(folder), "--endpoint", url, "--graph", "urn:links", "--source-graph", "urn:data"]
    anonymous = run(*link)
    monkeypatch.setenv("SPARQLSILK_PASSWORD", "not-the-secret")
    wrong = run(*link, "--user", user)
    monkeypatch.setenv("SPARQLSILK_PASSWORD", password)
    loaded = run("load", "left.ttl", "--endpoint", url, "--graph", "urn:data", "--user", user)
    right = run(*link, "--user", user)

    assert (anonymous.exit_code, wrong.exit_code, loaded.exit_code, right.exit_code) == (1, 1, 0, 0)
    assert "refused the" in anonymous.stderr
    assert f'the login of "{user}" was not accepted' in wrong.stderr
    assert "secret" not in wrong.stderr + right.stderr
    assert "Wrote 1 link to <urn:links>" in right.stderr


def test_report_20_virtuosos_digest_login(folder, monkeypatch):
    with servers.local_virtuoso(folder, "status();") as server:
        check_login(server.url, folder, monkeypatch, "dba", "dba")


@pytest.mark.parametrize("scheme", ["basic", "digest"])
def test_report_20_fusekis_logins(folder, monkeypatch, scheme):
    (folder / "passwords").write_text("ann: secret\n")
    with servers.local_fuseki(folder, "--mem", "--passwd=passwords", f"--auth={scheme}") as server:
        check_login(server.url, folder, monkeypatch, "ann", "secret")


def test_a_bearer_token_reads_and_writes(fuseki, folder, monkeypatch):
    monkeypatch.setenv("SPARQLSILK_TOKEN", "a.secret.token")
    graph = fresh_graph()
    with proxy(fuseki.url, before=asks_for("Bearer a.secret.token", "Bearer")) as (url, _):
        sparqlsilk.link(write_spec(folder), endpoint=url, source_graph=fuseki.add(LEFT), graph=graph)
    assert short(fuseki.pairs(graph)) == {"a1-b1"}


def test_each_side_has_its_own_login(fuseki, spec_at, monkeypatch):
    monkeypatch.setenv("SPARQLSILK_TARGET_TOKEN", "other")
    with (
        proxy(fuseki.url, before=asks_for(BASIC)) as (source, at_source),
        proxy(fuseki.url, before=asks_for("Bearer other", "Bearer")) as (target, at_target),
    ):
        assert pairs(spec_at(source, LOGIN), target=target, target_graph=fuseki.add(RIGHT)) == {"a1-b1"}
    assert {exchange.request_headers.get("Authorization") for exchange in at_source} == {None, BASIC}
    assert {exchange.request_headers.get("Authorization") for exchange in at_target} == {"Bearer other"}


def test_a_specs_login_goes_only_to_its_own_endpoint(fuseki, spec_at, folder):
    with proxy(fuseki.url, asks_for(BASIC)) as (own, _), proxy(fuseki.url, asks_for(BASIC)) as (other, seen):
        spec = spec_at(own, LOGIN)
        results = [
            run("link", spec, "--report", "report.json"),
            run("plan", spec),
            run("link", spec, "--endpoint", other),
        ]

    assert [result.exit_code for result in results] == [0, 0, 1]
    assert not any("Authorization" in exchange.request_headers for exchange in seen)
    assert "secret" not in "".join(result.output for result in results) + (folder / "report.json").read_text()


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_a_redirect_to_another_server_gets_the_query_but_no_login(fuseki, folder, status):
    options = {"source_graph": fuseki.add(LEFT), "token": "secret"}
    with (
        proxy(fuseki.url) as (other, seen),
        proxy(fuseki.url, before=lambda exchange: exchange.answer(status, Location=other)) as (url, _),
    ):
        assert pairs(write_spec(folder), endpoint=url, **options) == {"a1-b1"}
        with pytest.raises(StoreError, match="redirects the update to another server"):
            pairs(write_spec(folder), endpoint=url, graph=fresh_graph(), **options)
    assert not any("Authorization" in exchange.request_headers or exchange.writes for exchange in seen)


def test_a_server_that_repeats_a_secret_does_not_get_it_shown(fuseki, folder):
    def echo(exchange):
        asks_for(BASIC)(exchange)
        if not exchange.status:
            exchange.answer(500, f"{exchange.request_headers['Authorization']} ann:secret {exchange.form('key')}")

    with proxy(fuseki.url, before=echo) as (url, _):
        result = run("link", write_spec(folder), "--source", url.replace("//", "//ann:secret@") + "?key=private-key")
    assert result.stderr == f"error: {url} refused the query (HTTP 500): Basic *** ann:*** ***\n"


@pytest.mark.parametrize("key", ["Zq9x1", "private%20key"])
def test_a_key_in_the_update_address_is_not_shown(fuseki, folder, key):
    write_spec(folder)
    with proxy(fuseki.url, before=lambda exchange: exchange.answer(403, exchange.path)) as (url, _):
        result = run("load", "left.ttl", *fuseki.flags, "--update-endpoint", f"{url}?key={key}", "--graph", "urn:g")
    assert "HTTP 403" in result.stderr
    assert key not in result.stderr


def test_a_login_in_an_address_without_a_scheme_is_not_shown(folder):
    result = run("link", write_spec(folder), "--source", "ann:secret@127.0.0.1:1/sparql")
    assert result.stderr == "error: what looks like an address with a login lacks http:// or https://\n"


def test_an_address_that_is_not_ascii(fuseki):
    with proxy(fuseki.url) as (url, exchanges):
        assert "HTTP 404" in run("doctor", "--endpoint", url.replace("/ds", "/zürich")).stderr
    assert exchanges[0].path == "/z%C3%BCrich/sparql"
