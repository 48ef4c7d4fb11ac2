"""`sparqlsilk workbench`"""

import sys
import webbrowser
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Any

import click

from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import reading_options, with_password


@click.command(short_help="Tune a rule and review its links in the browser.")
@click.argument("spec")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, help="The port on 127.0.0.1.  [default: any free one]"
)
@click.option(
    "--labels", metavar="FILE.csv", help="Keep the verdicts here.  [default: beside SPEC, as NAME.verdicts.csv]"
)
@click.option("--sample", type=click.IntRange(min=1), metavar="N", help="Tune on N entities a side.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@reading_options
@reports_failures
def workbench(spec: str, port: int, labels: str | None, no_browser: bool, **options: Any) -> None:
    """Serve a page on this machine for editing the rule of SPEC, and for judging and publishing its links."""
    from sparqlsilk.linker.options import Options
    from sparqlsilk.workbench.server import serve

    verdicts = Path(labels) if labels else Path(spec).parent / f"{Path(spec).stem}.verdicts.csv"

    def started(address: str) -> None:
        click.echo(address)
        say(f"The workbench is at that address, and keeps verdicts in {verdicts}. Ctrl-C stops it.")
        if sys.stdout.isatty() and not no_browser:
            Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with suppress(KeyboardInterrupt):
        serve(Path(spec), verdicts, port, Options(**with_password(options)), started)
