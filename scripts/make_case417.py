#!/usr/bin/env python3
"""Write case417.m, a MATPOWER case, from the tables in code/d417_v2.m of github.com/zhanjunpeng/SOE."""

from __future__ import annotations

import argparse
import re
import sys
from pathlib import Path

KV = 10
BASE_MVA = 100  # With 10 kV, this makes one ohm one per unit.
SUBSTATION = "1"


def read_table(script: str, name: str) -> list[list[str]]:
    without_comments = re.sub(r"%.*", "", script)
    match = re.search(rf"^{name}\s*=\s*\[(.*?)\]", without_comments, re.MULTILINE | re.DOTALL)
    if match is None:
        sys.exit(f"the file has no table named {name}: is it d417_v2.m?")
    return [line.split() for line in match[1].splitlines() if line.strip()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="d417_v2.m")
    parser.add_argument("target", type=Path, help="the case417.m to write")
    options = parser.parse_args()
    script = options.source.read_text(encoding="latin-1")
    branches = read_table(script, "Branch")
    in_use = {bus for branch in branches for bus in branch[:2]}

    lines = ["function mpc = case417", "mpc.version = '2';", f"mpc.baseMVA = {BASE_MVA};", "mpc.bus = ["]
    for bus, kw, kvar, _ in read_table(script, "Bus"):
        if bus in in_use:
            kind = 3 if bus == SUBSTATION else 1
            lines.append(f"{bus} {kind} {float(kw) / 1e3:g} {float(kvar) / 1e3:g} 0 0 1 1 0 {KV} 1 1.05 0.95;")
    lines += ["];", f"mpc.gen = [{SUBSTATION} 0 0 100 -100 1 {BASE_MVA} 1 100 0];", "mpc.branch = ["]
    for near, far, r_ohm, x_ohm in branches:
        lines.append(f"{near} {far} {r_ohm} {x_ohm} 0 0 0 0 0 0 1 -360 360;")
    lines.append("];")
    options.target.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
