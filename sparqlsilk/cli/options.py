"""Options that several commands share. Their names are the library's keyword arguments."""

import os
import sys
from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def _together(*decorators: Decorator) -> Decorator:
    def apply(command: Callable[..., None]) -> Callable[..., None]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


endpoint_options = _together(
    click.option("--update-endpoint", metavar="URL", help="Where --endpoint takes updates, if it cannot be derived."),
    click.option(
        "--user", metavar="NAME", help="Log in to --endpoint. The password is SPARQLSILK_PASSWORD, or is asked for."
    ),
    click.option("--ca-file", metavar="FILE", help="Also trust the certificate authorities in this PEM file."),
    click.option(
        "--retries",
        type=click.IntRange(min=0),
        metavar="N",
        help="How often to try a request again.  [default: the spec's retryCount, or 5]",
    ),
    click.option(
        "--timeout", type=float, metavar="SECONDS", help="The longest wait for a query's answer.  [default: 300]"
    ),
    click.option(
        "--deadline",
        type=float,
        metavar="SECONDS",
        help="Give up a request this long after it first failed.  [default: 300]",
    ),
)

store_options = _together(
    click.option("--endpoint", metavar="URL", help="The SPARQL endpoint that does the work and receives --graph."),
    click.option("--store", metavar="DIR", help="Use the embedded store in this folder instead."),
    endpoint_options,
)

dialect_option = click.option(
    "--dialect", type=click.Choice(["2.3", "2.7", "3"]), help="Read the spec as this Silk did.  [default: detected]"
)
skip_option = click.option("--skip-bad-lines", is_flag=True, help="Leave out and count the broken lines of data files.")

data_options = _together(
    store_options,
    click.option("--source-graph", metavar="IRI", help="Read the source from this graph."),
    click.option("--target-graph", metavar="IRI", help="Read the target from this graph."),
    skip_option,
)

fitting_options = _together(
    click.option("--silk-only", is_flag=True, help="Use only what Silk itself can run."),
    click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="For all random choices."),
)

reading_options = _together(
    data_options,
    click.option("--source", metavar="FILE|URL", help="Read the source from here, whatever the spec says."),
    click.option("--target", metavar="FILE|URL", help="Read the target from here, whatever the spec says."),
    click.option("--interlink", metavar="ID", help="Take only this Interlink."),
    dialect_option,
    click.option("--one-to-one", is_flag=True, help="Keep one link for each entity, the best first."),
    click.option("--dedupe", is_flag=True, help="Drop links of an entity to itself, and one of two mirrored links."),
    click.option("--same-language", is_flag=True, help="Compare only values whose language tags agree."),
)

link_options = _together(
    reading_options,
    click.option("--graph", metavar="IRI", help="Add the links to this named graph."),
    click.option("--replace", is_flag=True, help="Also remove everything else from --graph."),
    click.option("--provenance", metavar="IRI", help="Describe the links, with their confidences, in this graph."),
    click.option(
        "--resume", metavar="DIR", help="Keep fetched pages here until the run succeeds, and use those that are there."
    ),
    click.option(
        "-o",
        "--output",
        metavar="FILE",
        help="Write the links to a .nt, .ttl, .rdf, .sssom.tsv, .csv or .tsv file, or with - to stdout.",
    ),
    click.option(
        "--sample",
        type=click.IntRange(min=1),
        metavar="N",
        help="Try the spec on N entities a side. Its own outputs are not written.",
    ),
    click.option(
        "--pushdown",
        type=click.Choice(["auto", "always", "never"]),
        default="auto",
        show_default=True,
        help="When transforms, key joins and blocking run in the store. The links are the same.",
    ),
    click.option(
        "--no-blocking", "blocking", flag_value=False, default=True, help="Score every pair, without indexes."
    ),
    click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Threads to use.  [default: all cores]"),
    click.option("--memory", metavar="SIZE", help="Keep within so much memory, such as 2GB, by working in parts."),
    click.option(
        "--max-links",
        type=click.IntRange(min=0),
        default=100_000_000,
        metavar="N",
        help="Do not start if more links than this are expected.  [default: 100 million]",
    ),
    click.option("--scheduler", metavar="URL", help="Read and match on the Dask cluster with this scheduler."),
)


def as_mapping(split: Callable[[str, str], tuple[str, str, str]]) -> Callable[..., dict[str, str]]:
    """Reads a repeated NAME=VALUE option."""

    def read(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
        if wrong := [text for text in texts if "=" not in text]:
            raise click.BadParameter(f'"{wrong[0]}" is not {option.metavar}')
        return dict(split(text, "=")[::2] for text in texts)

    return read


graph_options = _together(
    store_options,
    click.option("-o", "--output", metavar="FILE", help="Write the result to this file."),
    click.option("--into", metavar="IRI", help="Add the result to this named graph, and leave --graph as it is."),
    click.option("--replace", is_flag=True, help="Also remove everything else from --into."),
    click.option(
        "--prefix",
        "prefixes",
        metavar="NAME=IRI",
        multiple=True,
        callback=as_mapping(str.partition),
        help="Declare a prefix for the other options.",
    ),
)

description_options = _together(
    click.option(
        "--class", "classes", metavar="IRI", multiple=True, help="Take only entities of one of these classes."
    ),
    click.option(
        "--require", metavar="PROPERTY", multiple=True, help="Take only descriptions with all these properties."
    ),
)

summary_options = _together(
    click.option("--report", "report_file", metavar="FILE.json", help="Write the summary as JSON."),
    click.option("-q", "--quiet", is_flag=True, help="Print no progress and no summary."),
)


schema_options = _together(
    click.option("-s", "--schema", metavar="FILE", required=True, help="The LinkML schema."),
    click.option("-r", "--rules", metavar="FILE", multiple=True, help="Further rules, in Souffle's syntax."),
    click.option(
        "-C", "--target-class", metavar="CLASS", help="The class of DATA's root or rows.  [default: the tree_root]"
    ),
    click.option("--graph", metavar="IRI", help="Read this named graph of --endpoint or --store, or of DATA."),
    store_options,
    click.option("-d", "--directory", metavar="DIR", help="Keep the rules, their SPARQL and each relation there."),
    click.option(
        "--max-rounds",
        type=click.IntRange(min=1),
        metavar="N",
        help="Stop a recursion after so many rounds.  [default: 1000]",
    ),
    click.option("-q", "--quiet", is_flag=True, help="Print no progress and no summary."),
)


def with_password(options: dict[str, Any]) -> dict[str, Any]:
    """Ask for the password of --user, where there is a terminal to ask on."""
    if options["user"] and "SPARQLSILK_PASSWORD" not in os.environ and sys.stdin.isatty():
        return options | {"password": click.prompt(f"Password for {options['user']}", hide_input=True, err=True)}
    return options


def link_arguments(options: dict[str, Any]) -> dict[str, Any]:
    """The library has no stdout: `-o -` only turns the spec's outputs off."""
    return with_password(options) | ({"output": None, "write": False} if options["output"] == "-" else {})
