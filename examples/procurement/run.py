"""Integrates made-up procurement data from start to end, and measures the links against the known answers.

Without an address it uses a temporary embedded store. In a store of yours it replaces the graphs urn:procurement:...
"""

import argparse
import tempfile
from collections import defaultdict
from pathlib import Path

from made_up_data import generate

import sparqlsilk
from sparqlsilk import LinkSet

HERE = Path(__file__).parent
REGISTER = "http://example.org/register"
RAW, DATA, LINKS, FUSED = (f"urn:procurement:{name}" for name in ("raw", "data", "links", "fused"))


def quality(links: LinkSet, truth: dict[str, str | None]) -> tuple[float, float, float]:
    """Precision, recall and the unlinked share, for the register entries that each bidder reaches through links."""
    clusters = defaultdict(set)
    for source, target in links.pairs():
        merged = clusters[source] | clusters[target] | {source, target}
        clusters.update(dict.fromkeys(merged, merged))
    found = {bidder: {iri for iri in clusters[bidder] if iri.startswith(REGISTER)} for bidder in truth}
    right = sum(truth[bidder] in entries for bidder, entries in found.items())
    unlinked = sum(not entries for entries in found.values())
    return right / sum(map(len, found.values())), right / sum(map(bool, truth.values())), unlinked / len(truth)


def integrate(folder: Path, store: dict) -> dict[str, tuple[float, float, float]]:
    options = {"prefixes": {"ex": "http://example.org/vocab/"}, **store}
    turtle, truth = generate()
    (folder / "notices.ttl").write_text(turtle, "utf-8")
    print(f"Loaded {sparqlsilk.load(folder / 'notices.ttl', graph=RAW, replace=True, **store):,} triples")

    for what, minimum in [("addresses", ["ex:street", "ex:postalCode"]), ("prices", ["ex:amount", "ex:currency"])]:
        hashed = sparqlsilk.hash_bnodes(graph=RAW, require=minimum, base="http://example.org/hash/", **options)
        print(f"Hashed {hashed.hashed} {what} to {hashed.iris} IRIs")

    by_number = sparqlsilk.keys(graph=RAW, key=["ex:number"], **options)
    by_email = sparqlsilk.keys(graph=RAW, key=["ex:email"], **options)
    skipped = ", ".join(f"{value.values[0]} ({value.entities} bidders)" for value in by_number.report.skipped)
    print(f"Keys gave {len(by_number.links)} links by number and {len(by_email.links)} by e-mail; skipped {skipped}")

    codes = {"property": "ex:procedure", "codes": HERE / "procedures.ttl"}
    values = sparqlsilk.reconcile(graph=RAW, into=DATA, replace=True, **codes, **options).values
    print("Procedure types:", ", ".join(f"{match.value} ({match.status})" for match in values))

    def link(spec: str, data: str, **output: str) -> LinkSet:
        return sparqlsilk.link(HERE / spec, source_graph=data, target_graph=data, **output, **store)

    print(f"Geocoded {len(link('geocode.xml', DATA, graph=DATA))} addresses")

    links = LinkSet([*by_number.links, *by_email.links, *link("organisations.xml", DATA)])
    print(f"Loaded {sparqlsilk.load(links, graph=LINKS, replace=True, **store):,} links into <{LINKS}>")

    policies = {"ex:number": "prefer", "ex:name": "prefer"}
    fused = sparqlsilk.fuse(
        graph=DATA, links_graph=LINKS, prefer=[REGISTER], policies=policies, into=FUSED, replace=True, **options
    )
    print(f"Fused {fused.members:,} entities into {fused.clusters}")

    # A fused bidder has the name from one notice and the address from another.
    again = link("organisations.xml", FUSED, graph=LINKS)
    print(f"Linking again found {len(again)} more")
    stages = {
        "Registration number alone": by_number.links,
        "Keys and rule": links,
        "Fused and linked again": LinkSet([*links, *again]),
    }
    return {stage: quality(found, truth) for stage, found in stages.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("endpoint", nargs="?", help="a SPARQL endpoint that takes updates")
    endpoint = parser.parse_args().endpoint
    with tempfile.TemporaryDirectory() as temporary:
        where = {"endpoint": endpoint} if endpoint else {"store": Path(temporary) / "store"}
        try:
            results = integrate(Path(temporary), where)
        except sparqlsilk.SparqlSilkError as error:
            parser.exit(error.exit_status, f"error: {error}\n")
    print(f"\n{'':26}{'precision':>10}{'recall':>8}{'unlinked':>10}")
    for stage, (precision, recall, unlinked) in results.items():
        print(f"{stage:26}{precision:10.3f}{recall:8.3f}{unlinked:10.1%}")
