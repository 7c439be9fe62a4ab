#!/usr/bin/env python3
"""Hold openpoint against pandapower's runpp on random nets: as stored, and as `solve --write` leaves them."""

from __future__ import annotations

import argparse
import copy
import json
import logging
import math
import shutil
import subprocess
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import pandapower as pp
from pandapower.pypower.idx_bus import CID_P, CZD_P

from check_flows import loss_kw, read_rows
from common import BINARY, Json, require
from make_cases import as_json
from random_net import EMPTY, RandomNet

TOLERANCE = 1e-6
COMMANDS = (["check"], ["solve"], ["solve", "--operate", "all"])


class Mismatch(Exception):
    pass


def solved(path: Path) -> Any:
    """The loaded net with its power flow, or None if pandapower finds none."""
    # To copy an empty net is much faster than to make one.
    net = pp.from_json(str(path), empty_dict_like_object=copy.deepcopy(EMPTY))
    try:
        pp.runpp(net, numba=False, tolerance_mva=1e-10, max_iteration=100)
    except pp.LoadflowNotConverged:
        return None
    # From a poor start, Newton's method may end at the collapsed solution.
    return net if net.res_bus.vm_pu.min() > 0.7 else None


def load_kw(net: Any) -> float:
    """What the loads drew in the power flow. `res_load` would not do, as it goes by each load's own percentages."""
    mw = 0.0
    for table in ("load", "motor", "storage", "ward", "xward", "asymmetric_load"):
        for index, row in net[table][net[table].in_service].iterrows():
            if table.endswith("ward"):
                stated = row.ps_mw
            else:
                stated = row.p_mw * row.scaling if table == "load" else net[f"res_{table}"].p_mw[index]
            pu = net.res_bus.vm_pu[row.bus]
            if stated > 0 and not math.isnan(pu):
                current, impedance = net._ppc["bus"][net._pd2ppc_lookups["bus"][row.bus], [CID_P, CZD_P]]
                mw += stated * (1 + current * (pu - 1) + impedance * (pu**2 - 1))
    return 1e3 * mw


def deviation(net: Any, state: Json, folder: Path) -> float:
    """The largest relative deviation in the loss, the load drawn and the bus voltages."""
    buses = read_rows(folder / "bus_results.csv", "bus")
    pairs = {"the loss": (state["loss_kw"], loss_kw(net)), "the load": (state["load_kw"], load_kw(net))}
    for bus, pu in net.res_bus.vm_pu[net.bus.in_service].fillna(0.0).items():
        pairs[f"the voltage of bus {bus}"] = (float(buses[str(bus)]["voltage_pu"] or 0), pu)
    errors = {what: abs(ours - theirs) / max(1.0, abs(theirs)) for what, (ours, theirs) in pairs.items()}
    worst = max(errors, key=lambda what: errors[what])
    if not errors[worst] <= TOLERANCE:
        raise Mismatch(f"{worst} is {pairs[worst][0]}, and pandapower gives {pairs[worst][1]}")
    return float(errors[worst])


def is_followed_only_as_stored(stored: Any, switched: Any) -> bool:
    """Whether the switching is one of the two that docs/pandapower.md names as changing pandapower's model."""
    moved = stored.switch[stored.switch.closed != switched.switch.closed]
    if stored._options["neglect_open_switch_branches"] and (moved.et != "b").any():
        return True
    return bool(stored._options["voltage_depend_loads"] and ((moved.et == "b") & (moved.z_ohm == 0)).any())


def has_arbitrary_shares(net: Any) -> bool:
    """Whether fused buses took their voltage dependence from another than the last, as the manual says they may."""
    point, loaded = net._pd2ppc_lookups["bus"], set(net.load.bus[net.load.in_service])
    picked = {point[bus]: bus for bus in set(net.load.bus) if bus in loaded}
    last = {point[bus]: bus for bus in net.bus.index if bus in loaded}
    return bool(net._options["voltage_depend_loads"]) and picked != last


def check_net(source: Path, folder: Path, tally: Counter[str]) -> float:
    stored, written, worst = solved(source), folder / "switched.json", 0.0
    if stored is None:
        tally["without a flow in pandapower"] += 1
        return worst
    if has_arbitrary_shares(stored):
        tally["with shares that pandapower picks arbitrarily"] += 1
        return worst
    for command in COMMANDS:
        write = ["--write", str(written)] if command[0] == "solve" else []
        words = [str(BINARY), *command, str(source), *write, "--flows", str(folder), "--json"]
        run = subprocess.run(words, capture_output=True, text=True, check=False)
        try:
            if run.returncode not in (0, 3):
                raise Mismatch(f"exit {run.returncode}: {run.stderr.strip()}")
            net = solved(written) if write and written.read_bytes() != source.read_bytes() else stored
            if net is None:
                tally["without a flow in pandapower"] += 1
            elif is_followed_only_as_stored(stored, net):
                tally["not comparable after switching"] += 1
            else:
                worst = max(worst, deviation(net, json.loads(run.stdout)["best"], folder))
                tally["compared as stored" if net is stored else "compared after switching"] += 1
        except Mismatch as mismatch:
            raise Mismatch(f"{' '.join(command)}: {mismatch}") from None
    return worst


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nets", type=int, default=20, help="how many nets to try")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first net")
    parser.add_argument("--keep", type=Path, help="a folder for the nets that go wrong")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)

    tally: Counter[str] = Counter()
    worst, wrong = 0.0, 0
    for seed in range(args.seed, args.seed + args.nets):
        with tempfile.TemporaryDirectory() as name:
            source = Path(name) / f"net{seed}.json"
            source.write_text(json.dumps(as_json(RandomNet(seed).net)))
            try:
                worst = max(worst, check_net(source, Path(name), tally))
            except Mismatch as mismatch:
                wrong += 1
                print(f"seed {seed}: {mismatch}", flush=True)
                if args.keep:
                    args.keep.mkdir(parents=True, exist_ok=True)
                    shutil.copy(source, args.keep)
    print(f"{args.nets} nets, within {worst:.1e}; states:", ", ".join(f"{n} {what}" for what, n in tally.items()))
    require(wrong == 0, f"{wrong} nets differ from pandapower")
    require(tally["compared after switching"] >= args.nets // 2, "too few nets were switched to show anything")


if __name__ == "__main__":
    main()
