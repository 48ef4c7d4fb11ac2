"""Prints the tables of docs/performance.md: python -m benchmarks [PART...] [--size N]"""

import argparse
import tempfile
from pathlib import Path

from benchmarks import endpoints, files, peers, quality, validation

PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (
        *(files.floor, peers.matching, peers.splink, files.start_up, files.growth),
        *(endpoints.join, endpoints.pushdown, endpoints.paging, endpoints.memory, endpoints.large),
        *(quality.quality, quality.suggest, validation.validation),
    )
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}; by default all")
parser.add_argument("--size", type=int, default=200_000, help="entities a side; other sizes follow from it")
parser.add_argument("--data", type=Path, help="keep the generated data in this folder")
arguments = parser.parse_args()
if unknown := set(arguments.parts) - PARTS.keys():
    parser.error(f"unknown part: {', '.join(unknown)}")
with tempfile.TemporaryDirectory() as temporary:
    for name in arguments.parts or PARTS:
        PARTS[name](arguments.data or Path(temporary), arguments.size)
