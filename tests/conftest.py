import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests import servers
from tests.support import SHARED, StoreUnderTest

# Seeded, so that a run is repeatable. SPARQLSILK_EXAMPLES asks for a longer, unseeded search.
LONG_SEARCH = int(os.environ.get("SPARQLSILK_EXAMPLES", "0"))
settings.register_profile(
    "sparqlsilk",
    derandomize=not LONG_SEARCH,
    max_examples=LONG_SEARCH or 100,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("sparqlsilk")


def some_of(cases, step):
    """All of them in a long search."""
    return cases if LONG_SEARCH else cases[::step]


@pytest.fixture(scope="session")
def stores(tmp_path_factory):
    """Gives the store of a kind, which is started on first use and then shared."""
    started = {}
    with ExitStack() as stack:

        def get(kind):
            if kind not in started:
                folder = tmp_path_factory.mktemp(kind)
                if kind == "embedded":
                    started[kind] = StoreUnderTest(kind, {"store": folder})
                else:
                    url = stack.enter_context(getattr(servers, kind)(folder))
                    started[kind] = StoreUnderTest(kind, {"endpoint": url})
            return started[kind]

        yield get


@pytest.fixture(params=["embedded", "fuseki", "virtuoso"])
def store(request, stores):
    return stores(request.param)


@pytest.fixture(params=["fuseki", "virtuoso"])
def server(request, stores):
    return stores(request.param)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the shared test material is not beside the checkout; set SPARQLSILK_SHARED")
    return SHARED


@pytest.fixture
def folder(tmp_path, monkeypatch) -> Path:
    monkeypatch.chdir(tmp_path)
    return tmp_path
