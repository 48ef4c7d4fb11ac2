"""The command line. Commands import the library when they run, which keeps `--help` quick."""

import atexit
import gc

import click

from sparqlsilk.cli.check import check
from sparqlsilk.cli.doctor import doctor
from sparqlsilk.cli.evaluate import evaluate
from sparqlsilk.cli.explain import explain
from sparqlsilk.cli.fuse import fuse
from sparqlsilk.cli.hash_bnodes import hash_bnodes
from sparqlsilk.cli.infer import infer
from sparqlsilk.cli.keys import keys
from sparqlsilk.cli.learn import learn
from sparqlsilk.cli.link import link
from sparqlsilk.cli.load import load
from sparqlsilk.cli.plan import plan
from sparqlsilk.cli.reconcile import reconcile
from sparqlsilk.cli.sample import sample
from sparqlsilk.cli.suggest import suggest
from sparqlsilk.cli.translate import translate
from sparqlsilk.cli.upgrade import upgrade
from sparqlsilk.cli.validate import validate
from sparqlsilk.cli.workbench import workbench
from sparqlsilk.version import __version__


@click.group(
    commands=[
        link,
        plan,
        check,
        explain,
        upgrade,
        suggest,
        translate,
        learn,
        sample,
        evaluate,
        workbench,
        load,
        hash_bnodes,
        keys,
        reconcile,
        fuse,
        infer,
        validate,
        doctor,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="sparqlsilk")
@click.option("--debug", is_flag=True, help="Show the traceback of an error.")
def main(debug: bool) -> None:
    """Find which RDF identifiers name the same thing, with Silk link specifications.

    Exit status: 0 done, 1 the run failed or found violations, 2 bad usage or input.
    """


def run() -> None:
    """Run `main` as a process of its own."""
    # The libraries make many long-lived objects. Sweeping them at import and exit is a third of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    main(prog_name="sparqlsilk")
