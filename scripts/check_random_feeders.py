#!/usr/bin/env python3
"""Solve small random unbalanced feeders, and compare each with every configuration that the OpenDSS engine accepts."""

from __future__ import annotations

import argparse
import random
import sys
import tempfile
from pathlib import Path

from check_reference import SHARED
from common import solve


def feeder(seed: int, is_rated: bool = False) -> str:
    """Three-phase trunks with single-phase spurs, and ties of one phase or three. Ratings overload most."""
    chance, ratings = random.Random(seed), random.Random(-seed)
    count = chance.randint(6, 12)
    lines = ["New Circuit.random bus1=b0 basekv=12.47 pu=1.03 mvasc3=500 mvasc1=500"]
    phases, pairs = {0: "1.2.3"}, set()

    def add_line(name: str, ends: tuple[int, int], nodes: str, is_switch: bool) -> None:
        r, x = chance.uniform(0.2, 1.2), chance.uniform(0.3, 1.0)
        lines.append(
            f"New Line.{name} phases={len(nodes.split('.'))} bus1=b{ends[0]}.{nodes} bus2=b{ends[1]}.{nodes} "
            f"switch={'yes' if is_switch else 'no'} r1={r:.3f} x1={x:.3f} r0={2.5 * r:.3f} x0={3 * x:.3f} length=1"
        )
        if is_rated:
            lines.append(f"~ normamps={ratings.uniform(30, 160):.0f}")
        pairs.add(frozenset(ends))

    switched = chance.sample(range(1, count), min(count - 1, 6))
    for bus in range(1, count):
        parent = chance.randrange(max(0, bus - 4), bus)
        phases[bus] = chance.choice(phases[parent].split(".")) if chance.random() < 0.2 else phases[parent]
        add_line(f"l{bus}", (parent, bus), phases[bus], bus in switched)
        for phase in phases[bus].split("."):
            load = f"kw={chance.randint(10, 250)} pf=0.92 model={chance.choice((1, 1, 2, 5))} vminpu=0.8"
            lines.append(f"New Load.b{bus}_{phase} bus1=b{bus}.{phase} phases=1 kv=7.2 {load}")
    for tie in range(3):
        a, b = chance.sample(range(count), 2)
        shared = [phase for phase in phases[a].split(".") if phase in phases[b]]
        if shared and frozenset((a, b)) not in pairs:
            add_line(f"tie{tie}", (a, b), ".".join(shared), True)
            lines.append(f"Open Line.tie{tie} 1")
    return "\n".join([*lines, "Set VoltageBases=[12.47]", "CalcV", "Solve", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=40)
    options = parser.parse_args()
    if not (SHARED / "tools/dss_referee.py").exists():
        print(f"skipped: the OpenDSS referee is not in {SHARED}")
        return
    from harmless import least_harmless_kw
    from make_opendss_figures import best_by_enumeration

    faults = []
    with tempfile.TemporaryDirectory() as scratch:
        master = Path(scratch) / "master.dss"
        for seed in range(options.count):
            master.write_text(feeder(seed), encoding="utf-8")
            best, found = best_by_enumeration(master), solve(master).result["best"]
            if abs(found["loss_kw"] / best["loss_kw"] - 1) > 1e-5:
                faults.append(f"seed {seed}: {found['loss_kw']} kW with {found['open']} open, and not {best}")
            master.write_text(feeder(seed, is_rated=True), encoding="utf-8")
            least_kw, found = least_harmless_kw(master), solve(master).result["best"]
            if abs(found["loss_kw"] / least_kw - 1) > 1e-5:
                faults.append(
                    f"seed {seed}, rated: {found['loss_kw']} kW with {found['open']} open, and not {least_kw}"
                )
    print(f"{2 * options.count - len(faults)} of {2 * options.count} equal enumeration")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
