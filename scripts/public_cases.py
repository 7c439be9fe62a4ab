"""The cases of the benchmark. docs/performance.md says who published each one, and how to get it."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path

from common import ROOT


@dataclass(frozen=True)
class Case:
    file: str
    best_kw: float
    """The lowest AC loss known to this project."""
    quadratic_kw: float | None = None
    """The proven optimum of `--model quadratic`, for the cases on which the proof is timed."""
    flags: tuple[str, ...] = ()


# E. A. Bueno's thesis. These two are in networks/, beside their cable table.
THESIS = [
    Case("five_bus.dat", 9.0000133e-05),
    Case("pbauru.dat", 305.14839, 285.1266),
]
# MATPOWER 8.1, but for case417.m, which has the figures that Zhan et al. published with their code.
MATPOWER = [
    # The file holds a load bus at exactly 1 pu, which no configuration can meet.
    Case("case16ci.m", 285.7223, flags=("--no-limits",)),
    Case("case33bw.m", 139.55135, 127.3614),
    Case("case69.m", 224.99169),
    Case("case118zh.m", 869.72993, 793.064),
    Case("case136ma.m", 280.19321, 265.0187),
    Case("case141.m", 632.69558),
    Case("case417.m", 581.54945),
    Case("case533mt_hi.m", 143.89015, 137.8167),
]
# C. Ababei and R. Kavasseri's REDS.
REDS = [
    Case("bus_32_1.pos", 139.55135, 127.3614),
    Case("bus_83_11.pos", 469.87751, 438.2111),
    Case("bus_135_8.pos", 280.13217),
    Case("bus_873_7.pos", 457.03201, 452.2777),
    Case("bus_10476_84.pos", 8893.856),
]
# pandapower's own networks, and SimBench's.
PANDAPOWER = [
    Case("case33bw.json", 139.55135),
    Case("cigre_mv.json", 164.28431),
    Case("mv_oberrhein.json", 946.46162),
    Case("simbench_mv_rural.json", 154.77624),
    Case("simbench_mv_urban.json", 247.84887),
]
CASES = [*THESIS, *MATPOWER, *REDS, *PANDAPOWER]


def find(folder: Path) -> dict[str, Path]:
    """The path of each case that is in the folder, at any depth, by file name. Says which are not."""
    paths = {}
    for case in CASES:
        if case in THESIS:
            paths[case.file] = ROOT / "networks" / case.file
            continue
        matches = sorted(folder.rglob(case.file))
        if not matches:
            print(f"skipped: {case.file} is not in {folder}", file=sys.stderr)
            continue
        for other in matches[1:]:
            if other.read_bytes() != matches[0].read_bytes():
                sys.exit(f"{matches[0]} and {other} have the same name but differ: keep only one of them")
        paths[case.file] = matches[0]
    return paths
