"""`sparqlsilk fuse`"""

from typing import Any

import click

import sparqlsilk
from sparqlsilk.cli.display import counted, reported, some
from sparqlsilk.cli.failures import reports_failures, say
from sparqlsilk.cli.options import as_mapping, graph_options, summary_options


@click.command(short_help="Merge linked entities into one.")
@click.argument("data", metavar="[FILE]...", nargs=-1)
@click.option("--graph", metavar="IRI", multiple=True, help="Read this named graph. Repeat it, the preferred first.")
@click.option("--links", metavar="FILE", multiple=True, help="A file of owl:sameAs links, if they are not in the data.")
@click.option("--links-graph", metavar="IRI", multiple=True, help="A named graph of such links.")
@click.option("--prefer", metavar="NAMESPACE", multiple=True, help="Name a cluster by its member in this namespace.")
@click.option(
    "--policy",
    "policies",
    metavar="PROPERTY=POLICY",
    multiple=True,
    callback=as_mapping(str.rpartition),
    help="Settle conflicts by all (the default), prefer, frequent, longest, min, max or latest.",
)
@click.option("--modified", metavar="PROPERTY", help="What dates an entity for `latest`.  [default: dcterms:modified]")
@click.option("--large", type=int, metavar="N", help="Warn of clusters with more members.  [default: 50]")
@graph_options
@summary_options
@reports_failures
def fuse(report_file: str | None, quiet: bool, **options: Any) -> None:
    """Copy files, or graphs of a store, with each cluster of owl:sameAs links as one resource."""
    report = reported(sparqlsilk.fuse, "Fusing", options, report_file, quiet)
    some([f"the cluster <{iri}> has {size:,} members" for iri, size in report.large.items()])
    some(
        [f"one cluster has the reference identities {', '.join(found)}" for found in report.several_references.values()]
    )
    if not report.clusters:
        say("warning: there are no owl:sameAs links, so nothing was merged")
    if not quiet:
        say(f"Fused {counted(report.members, 'entity', 'entities')} into {report.clusters:,}")
        say(f"Wrote {counted(report.triples, 'triple')}; {counted(report.values_dropped, 'value')} lost a conflict")
