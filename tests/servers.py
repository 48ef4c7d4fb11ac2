"""Real Fuseki and Virtuoso servers on loopback: from the environment, a local binary or Docker."""

import os
import shutil
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import pytest

DOCKER = Path(__file__).parent.parent / "docker"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sparqlsilk"
FUSEKI_MAIN = "org.apache.jena.fuseki.main.cmds.FusekiMainCmd"
# The optimising compiler and a parallel collector would cost more than they save in a test run.
SHORT_LIVED_JVM = ("-Xmx2g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
VIRTUOSO_IMAGE = "openlink/virtuoso-opensource-7:7.2"
ALLOW_UPDATES = " ".join((DOCKER / "allow-updates.sql").read_text().split())

# The two caps are those that Virtuoso is shipped with.
VIRTUOSO_INI = """
[Database]
DatabaseFile = data.db
TransactionFile = data.trx
ErrorLogFile = errors.log
xa_persistent_file = data.pxa
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
CaseMode = 2
NumberOfBuffers = 40000
MaxDirtyBuffers = 30000
CheckpointInterval = 0
MaxSortedTopRows = 10000
[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
ServerRoot = .
ServerThreads = 10
[SPARQL]
ResultSetMaxRows = {row_cap}
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def wait_until(ready, what):
    deadline = time.monotonic() + 120
    while not ready():
        assert time.monotonic() < deadline, f"{what} did not start"
        time.sleep(0.1)


def answers(url):
    try:
        with urllib.request.urlopen(f"{url}?query=ASK%7B%7D", timeout=5):
            return True
    except OSError:
        return False


class Process:
    def __init__(self, command, folder, sign_of_life, url):
        self._command, self._folder, self._sign_of_life, self.url = command, folder, sign_of_life, url

    def start(self):
        log = self._folder / "output.log"
        with log.open("w") as output:
            self._server = server = subprocess.Popen(
                self._command, cwd=self._folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
        wait_until(
            lambda: server.poll() is not None or self._sign_of_life in log.read_text(errors="replace"), self._command[0]
        )
        assert server.poll() is None, log.read_text(errors="replace")

    def kill(self):
        self._server.kill()
        self._server.wait()

    @contextmanager
    def running(self):
        try:
            self.start()
            yield self
        finally:
            self.kill()


def docker_runs():
    return bool(shutil.which("docker")) and subprocess.run(["docker", "info"], capture_output=True).returncode == 0


def fuseki_jar():
    jars = sorted(CACHE.glob("jena-fuseki-server-5.*.jar"))
    return jars[-1] if jars and shutil.which("java") else None


def local_fuseki(folder, *options, jvm=SHORT_LIVED_JVM):
    if not fuseki_jar():
        unavailable("needs a local Fuseki: run `make fuseki`")
    port = free_port()
    command = ["java", *jvm, "-cp", fuseki_jar(), FUSEKI_MAIN, "--localhost", "--port", str(port)]
    (folder / "database").mkdir()
    url = f"http://127.0.0.1:{port}/ds/sparql"
    return Process([*command, *options, "--update", "/ds"], folder, "Start Fuseki", url).running()


@contextmanager
def fuseki(folder, jvm=SHORT_LIVED_JVM):
    if url := os.environ.get("SPARQLSILK_TEST_FUSEKI"):
        yield url
    elif fuseki_jar():
        with local_fuseki(folder, "--tdb2", "--loc=database", jvm=jvm) as server:
            yield server.url
    elif docker_runs():
        from testcontainers.core.container import DockerContainer
        from testcontainers.core.image import DockerImage

        with DockerImage(DOCKER / "fuseki", tag="sparqlsilk-fuseki", clean_up=False) as image:
            container = DockerContainer(str(image))
            with published(container, 3030) as origin:
                wait_until(lambda: answers(f"{origin}/ds/sparql"), "Fuseki")
                yield f"{origin}/ds/sparql"
    else:
        unavailable(
            "no Fuseki: run `make fuseki` (needs Java 17 and Maven), start Docker or set SPARQLSILK_TEST_FUSEKI"
        )


@contextmanager
def published(container, port):
    host_port = free_port()
    with container.with_bind_ports(port, ("127.0.0.1", host_port)):
        yield f"http://127.0.0.1:{host_port}"


def has_virtuoso():
    return bool(shutil.which("virtuoso-t") and shutil.which("isql-vt"))


@contextmanager
def local_virtuoso(folder, statements, row_cap=10_000):
    if not has_virtuoso():
        unavailable("needs a local virtuoso-t")
    sql_port, http_port = free_port(), free_port()
    (folder / "virtuoso.ini").write_text(VIRTUOSO_INI.format(sql_port=sql_port, http_port=http_port, row_cap=row_cap))
    url = f"http://127.0.0.1:{http_port}/sparql"
    with Process(["virtuoso-t", "+foreground"], folder, " Server online at", url).running() as server:
        isql = ["isql-vt", f"127.0.0.1:{sql_port}", "dba", "dba", f"exec={statements}"]
        subprocess.run(isql, check=True, capture_output=True)
        yield server


@contextmanager
def virtuoso(folder):
    if url := os.environ.get("SPARQLSILK_TEST_VIRTUOSO"):
        yield url
    elif has_virtuoso():
        with local_virtuoso(folder, ALLOW_UPDATES) as server:
            yield server.url
    elif docker_runs():
        from testcontainers.core.container import DockerContainer

        container = DockerContainer(VIRTUOSO_IMAGE).with_env("DBA_PASSWORD", "dba")
        with published(container, 8890) as origin:
            wait_until(lambda: answers(f"{origin}/sparql"), "Virtuoso")
            assert container.exec(["isql", "1111", "dba", "dba", f"exec={ALLOW_UPDATES}"]).exit_code == 0
            yield f"{origin}/sparql"
    else:
        unavailable("no Virtuoso: install virtuoso-opensource-7-bin, start Docker or set SPARQLSILK_TEST_VIRTUOSO")
