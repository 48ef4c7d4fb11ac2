"""The F1 of `suggest` and of `learn` on published reference links, and the cost of `suggest` on large data."""

import gzip
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random

import sparqlsilk
from benchmarks.places import ROLES, places
from benchmarks.runs import header, row
from tests.support import SHARED

GOLDEN = SHARED / "golden"
# The two files, and the class.
TASKS = {
    "restaurants-corrected": ("restaurants-a", "restaurants-b", "Restaurant"),
    "persons1": ("persons1-a", "persons1-b", "Person"),
    "persons2": ("persons2-a", "persons2-b", "Person"),
    "drugs": ("drugs-dailymed", "drugs-drugbank", "Drug"),
    "movies": ("movies-dbpedia", "movies-linkedmdb", "Movie"),
    "dblp-acm": ("dblp", "acm", "Publication"),
    "abt-buy": ("abt", "buy", "Product"),
    "amazon-google": ("amazon", "google", "Product"),
    "books": ("books-a", "books-b", "Book"),
}
_LABELS = 200
Pair = tuple[str, str]


def reference(task: str) -> set[Pair]:
    return sparqlsilk.read_links(GOLDEN / "gold" / f"{task}.tsv").pairs()


def data(task: str) -> list[Path]:
    return [GOLDEN / "data" / f"{name}.nt.gz" for name in TASKS[task][:2]]


def f1(found: set[Pair], true: set[Pair]) -> float:
    return 2 * len(found & true) / (len(found) + len(true))


def suggested(task: str, files: list[Path], spec: Path, **options: object) -> tuple[sparqlsilk.Suggestion, set[Pair]]:
    name = TASKS[task][2]
    suggestion = sparqlsilk.suggest(*files, output=spec, source_class=name, target_class=name, **options)
    return suggestion, sparqlsilk.link(spec).pairs()


def thinned(task: str, folder: Path) -> tuple[list[Path], set[Pair]]:
    """Each side keeps 56% of its entities, chosen so that only 12% of the matches keep both ends."""
    random, true, files, kept = Random(0), sorted(reference(task)), [], []
    fates = {source: random.random() for source, _ in true}
    fates |= {target: fates[source] for source, target in true}
    for side, file in enumerate(data(task)):
        lines = gzip.decompress(file.read_bytes()).decode().split("\n")
        members = [
            line[1 : line.index(">")] for line in lines if line.endswith(f"{TASKS[task][2]}> .") and "#type>" in line
        ]
        gone = {iri for iri in members if abs(side - fates.get(iri, random.random())) >= 0.56}
        files.append(folder / f"thin-{side}.nt")
        files[-1].write_text("\n".join(line for line in lines if line[1:].partition(">")[0] not in gone), "utf-8")
        kept.append(set(members) - gone)
    return files, {(source, target) for source, target in true if source in kept[0] and target in kept[1]}


def _labels(true: set[Pair], found: set[Pair]) -> Iterator[tuple[Pair, bool]]:
    """Half are true links drawn at random. The others are wrong: links of `suggest` first, then random pairs."""
    random = Random(0)
    matches = random.sample(sorted(true), min(_LABELS // 2, len(true) // 2))
    wrong = random.sample(sorted(found - true), min(_LABELS // 4, len(found - true) // 2))
    sources, targets = map(sorted, map(set, zip(*true, strict=True)))
    while len(matches) + len(wrong) < _LABELS:
        wrong += {(random.choice(sources), random.choice(targets))} - true - set(wrong)
    return ((pair, pair in true) for pair in matches + wrong)


def learned(spec: Path, true: set[Pair], found: set[Pair]) -> tuple[float, float]:
    """The F1 before and after, without the pairs that were labelled."""
    labels, sheet, new = dict(_labels(true, found)), spec.with_name("labels.tsv"), spec.with_name("learned.xml")
    sheet.write_text(
        "".join(["source\ttarget\tverdict\n", *(f"{a}\t{b}\t{v}\n" for (a, b), v in labels.items())]), "utf-8"
    )
    sparqlsilk.learn(spec, sheet, output=new)
    return f1(found - labels.keys(), true - labels.keys()), f1(
        sparqlsilk.link(new).pairs() - labels.keys(), true - labels.keys()
    )


def quality(root: Path, size: int) -> None:
    if not GOLDEN.is_dir():
        print("\nThe quality table needs the shared test material; set SPARQLSILK_SHARED.")
        return
    header(
        "Task",
        "`suggest`",
        "Cardinality",
        "Pairs compared",
        "Missed",
        "`--silk-only`",
        "Few matches",
        "Unlabelled, before",
        "After `learn`",
    )
    with tempfile.TemporaryDirectory() as temporary:
        spec = Path(temporary) / "spec.xml"
        for task in TASKS:
            true, (thin_files, thin_true) = reference(task), thinned(task, spec.parent)
            thin, in_silk = suggested(task, thin_files, spec)[1], suggested(task, data(task), spec, silk_only=True)[1]
            suggestion, found = suggested(task, data(task), spec, audit=True)
            scores = [
                f"{s:.3f}"
                for s in (f1(found, true), f1(in_silk, true), f1(thin, thin_true), *learned(spec, true, found))
            ]
            share = f"{suggestion.pairs_compared / suggestion.pairs_possible:.0%}"
            missed = f"{len(suggestion.missed)} of {len(suggestion.missed) + len(suggestion.correspondences)}"
            row(task, scores[0], suggestion.cardinality, share, missed, *scores[1:])


def suggest(root: Path, size: int) -> None:
    header("Places, from files", "`suggest` after loading, s", "`link`, s", "F1")
    for count in (size // 10, size):
        folder = places(root, count)
        with tempfile.TemporaryDirectory() as temporary:
            spec, times = Path(temporary) / "spec.xml", [time.perf_counter()]
            files = [folder / f"{role}.nt" for role in ROLES]
            sparqlsilk.suggest(
                *files, output=spec, progress=lambda stage, share, t=times: t.append(time.perf_counter())
            )
            seconds = time.perf_counter() - times[-1]
            links = sparqlsilk.link(spec)
        true = {tuple(f"http://example.org/{role}/{n}" for role in ROLES) for n in range(count)}
        row(f"{count:,} a side", seconds, links.report.seconds["total"], f"{f1(links.pairs(), true):.3f}")
