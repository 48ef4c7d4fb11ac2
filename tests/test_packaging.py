"""An installed copy runs the main job away from the checkout, with the templates that it ships."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def wheel(folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT], check=True)
    (built,) = folder.glob("sparqlsilk-*-py3-none-any.whl")
    return built


def git_url(folder):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("needs git and a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy(folder, source):
    subprocess.run([*PIP, "install", *OFFLINE, "--target", "site", source(folder)], check=True)
    shutil.copytree(ROOT / "examples/cities", "cities")
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}

    def output(*command):
        return subprocess.check_output([sys.executable, *command], env=environment, text=True)

    assert output("-c", "import sparqlsilk; print(sparqlsilk.__file__)").startswith(str(folder / "site"))
    assert output("site/bin/sparqlsilk", "link", "cities/cities.xml").count("sameAs") == 7
    for shipped in ("workbench/static/index.html", "workbench/static/main.js", "linker/page.html.j2"):
        assert (folder / "site/sparqlsilk" / shipped).is_file()
