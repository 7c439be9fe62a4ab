#!/usr/bin/env python3
"""Write a dense mesh in the native format: a square grid of streets, with a substation at its middle crossing."""

from __future__ import annotations

import argparse
import json
import random
from itertools import product
from pathlib import Path

from common import Json

KV = 10
LOAD_KW = 12_000
# The mean resistance of one street, from one edge of the grid to the other.
STREET_OHMS = 4


def write(side: int, seed: int, target: Path) -> None:
    """Every length of street is a closed switch. Loads and resistances vary at random about their means."""
    chance = random.Random(seed)
    crossings = list(product(range(side), repeat=2))
    buses: list[Json] = []
    for east, north in crossings:
        kw = chance.uniform(0.2, 1.8) * LOAD_KW / len(crossings)
        role = {"source_pu": 1} if east == north == side // 2 else {"p_kw": kw, "q_kvar": 0.4 * kw}
        buses.append({"bus": f"{east}/{north}", "kv": KV, **role})

    lengths = [(f"{east - 1}/{north}", f"{east}/{north}") for east, north in crossings if east > 0]
    lengths += [(f"{east}/{north - 1}", f"{east}/{north}") for east, north in crossings if north > 0]
    branches: list[Json] = []
    for near, far in lengths:
        ohms = chance.uniform(0.5, 1.5) * STREET_OHMS / side
        figures = {"r_ohm": ohms, "x_ohm": 0.7 * ohms, "closed": True}
        branches.append({"branch": f"{near}-{far}", "from": near, "to": far, **figures})
    target.write_text(json.dumps({"format_version": 1, "buses": buses, "branches": branches}), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("side", type=int, help="the crossings along one street")
    parser.add_argument("target", type=Path, help="the .json file to write")
    parser.add_argument("--seed", type=int, default=2027)
    options = parser.parse_args()
    if options.side < 2:
        parser.error("a grid has at least two crossings along a street")
    write(options.side, options.seed, options.target)


if __name__ == "__main__":
    main()
