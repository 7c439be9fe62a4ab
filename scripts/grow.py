#!/usr/bin/env python3
"""Write a large network in the native format: copies of a small one, with random loads and ties between the copies."""

from __future__ import annotations

import argparse
import json
import random
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

from common import Json, read_network

LOAD_SPREAD = 0.3
CROSSING_CHANCE = 0.2
# Random loads could put a limit out of reach, and all copies would be drawn on the same spot.
LEFT_OUT = ("vmin_pu", "vmax_pu", "capacity_kva", "rating_a", "rating_from_a", "max_loading_pct", "x", "y")


def find_ties(network: Json) -> set[str]:
    """The branches that a copy can do without: the open ones, and closed ones that only close a loop."""
    # Buses that are joined so far have the same group. All sources count as joined.
    group = {bus["bus"]: None if "source_pu" in bus else bus["bus"] for bus in network["buses"]}
    ties = set()
    for branch in network["branches"]:
        near, far = group[branch["from"]], group[branch["to"]]
        if not branch["closed"] or near == far:
            if branch.get("switchable", True):
                ties.add(branch["branch"])
            continue
        for bus in group:
            if group[bus] == far:
                group[bus] = near
    return ties


def copied_buses(network: Json, copies: int, chance: random.Random) -> Iterator[Json]:
    """Each load is scaled by its own factor, and keeps its power factor."""
    for copy in range(copies):
        for bus in network["buses"]:
            factor = chance.uniform(1 - LOAD_SPREAD, 1 + LOAD_SPREAD)
            yield bus | {
                "bus": f"{copy}.{bus['bus']}",
                "p_kw": round(bus["p_kw"] * factor, 4),
                "q_kvar": round(bus["q_kvar"] * factor, 4),
            }


def copied_branches(network: Json, copies: int, chance: random.Random) -> Iterator[Json]:
    """A crossing tie is open, and ends at the same bus of the next copy. The last copy's next is the first."""
    ties = find_ties(network)
    for copy in range(copies):
        for branch in network["branches"]:
            copied = branch | {key: f"{copy}.{branch[key]}" for key in ("branch", "from", "to")}
            if branch["branch"] in ties and chance.random() < CROSSING_CHANCE:
                copied["to"] = f"{(copy + 1) % copies}.{branch['to']}"
                copied["closed"] = False
            yield copied


def write_rows(file: TextIO, rows: Iterable[Json]) -> None:
    """One row at a time, so that a million buses need no more memory than one copy."""
    separator = "\n"
    for row in rows:
        file.write(separator + json.dumps(row, separators=(",", ":")))
        separator = ",\n"


def behind_transformer(network: Json, buses: Iterable[Json], branches: Iterable[Json], copies: int) -> list[list[Json]]:
    """All sources become one busbar, behind a reactance that drops the voltage by a few hundredths of a per cent."""
    buses = list(buses)
    sources = {bus["bus"] for bus in buses if "source_pu" in bus}
    first = next(bus for bus in buses if "source_pu" in bus)
    ohms = 0.4 * first["kv"] ** 2 / (copies * sum(bus["p_kw"] for bus in network["buses"]))
    station = [first | {"bus": "grid", "p_kw": 0, "q_kvar": 0}, {"bus": "busbar", "kv": first["kv"]}]
    moved = [branch | {end: "busbar" for end in ("from", "to") if branch[end] in sources} for branch in branches]
    transformer = {"branch": "T", "from": "grid", "to": "busbar", "r_ohm": ohms / 20, "x_ohm": ohms, "closed": True}
    return [station + [bus for bus in buses if bus["bus"] not in sources], [*moved, transformer]]


def grow(source: Path, copies: int, seed: int, target: Path, has_transformer: bool = False) -> None:
    network = read_network(source)
    for row in network["buses"] + network["branches"]:
        for field in LEFT_OUT:
            row.pop(field, None)
    chance = random.Random(seed)
    buses: Iterable[Json] = copied_buses(network, copies, chance)
    branches: Iterable[Json] = copied_branches(network, copies, chance)
    if has_transformer:
        buses, branches = behind_transformer(network, buses, branches, copies)
    write(network, buses, branches, target)


def put_behind_transformer(source: Path, target: Path) -> None:
    """The network itself, with its own loads and limits."""
    network = read_network(source)
    buses, branches = behind_transformer(network, network["buses"], network["branches"], 1)
    write(network, buses, branches, target)


def write(network: Json, buses: Iterable[Json], branches: Iterable[Json], target: Path) -> None:
    with target.open("w", encoding="utf-8") as file:
        file.write(f'{{"format_version": {network["format_version"]}, "buses": [')
        write_rows(file, buses)
        file.write('\n], "branches": [')
        write_rows(file, branches)
        file.write("\n]}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="a network in any format that openpoint reads")
    parser.add_argument("copies", type=int)
    parser.add_argument("target", type=Path, help="the .json file to write")
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--transformer", action="store_true", help="feed all copies from one busbar")
    options = parser.parse_args()
    if options.copies < 1:
        parser.error("there must be at least one copy")
    grow(options.source, options.copies, options.seed, options.target, options.transformer)


if __name__ == "__main__":
    main()
