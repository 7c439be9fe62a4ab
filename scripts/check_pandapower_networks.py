#!/usr/bin/env python3
"""Hold `openpoint check` against runpp on every network that pandapower ships, and list those that are refused."""

from __future__ import annotations

import inspect
import json
import logging
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandapower as pp
from pandapower import networks

from check_flows import TOLERANCE, loss_kw
from common import BINARY, require

DICKERT = [("short", "cable", "single"), ("short", "cable", "multiple"), ("middle", "cable", "multiple")]
DICKERT += [("middle", "C&OHL", "multiple"), ("long", "cable", "multiple"), ("long", "C&OHL", "multiple")]
# The arguments of the functions that make more than one network.
ARGUMENTS: dict[str, list[tuple[Any, ...]]] = {
    "create_cigre_network_mv": [(False,), ("pv_wind",), ("all",)],
    "create_dickert_lv_network": [(*kind, case) for kind in DICKERT for case in ("good", "average", "worse")],
    "create_synthetic_voltage_control_lv_network": [
        (kind,) for kind in ("rural_1", "rural_2", "village_1", "village_2", "suburb_1")
    ],
    "ieee_european_lv_asymmetric": [("on_peak_566",), ("off_peak_1",), ("off_peak_1440",)],
    "mv_oberrhein": [("load",), ("generation",), ("load", 0.98, 1.0, True)],
}


def shipped() -> Iterator[tuple[str, Any]]:
    for name, make in inspect.getmembers(networks, inspect.isfunction):
        needs = [p for p in inspect.signature(make).parameters.values() if p.default is p.empty and p.name != "kwargs"]
        if make.__module__.startswith("pandapower.networks") and not needs:
            for arguments in ARGUMENTS.get(name, [()]):
                net = make(*arguments)
                if isinstance(net, pp.pandapowerNet):
                    yield " ".join(map(str, [name, *arguments])), net


def deviation(name: str, net: Any, path: Path) -> float | None:
    """The relative deviation of the loss, or None if there is nothing to compare."""
    pp.to_json(net, str(path))
    run = subprocess.run([BINARY, "check", path, "--json"], capture_output=True, text=True, check=False)
    if run.returncode == 2 and "transmission" in run.stderr:
        print(f"{name}: refused as a transmission case")
        return None
    net = pp.from_json(str(path))
    try:
        pp.runpp(net, numba=False, tolerance_mva=1e-10, max_iteration=50)
    except pp.LoadflowNotConverged:
        print(f"{name}: pandapower finds no power flow")
        return None
    if run.returncode not in (0, 3):
        print(f"{name}: {run.stderr.strip()}")
        return float("inf")
    ours, theirs = json.loads(run.stdout)["best"]["loss_kw"], loss_kw(net)
    print(f"{name}: {ours:.4f} kW, and pandapower gives {theirs:.4f}")
    return float(abs(ours - theirs) / theirs)


def main() -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        found = [deviation(name, net, Path(folder) / "net.json") for name, net in shipped()]
    read = [error for error in found if error is not None]
    print(f"{len(read)} of {len(found)} networks are read, within {max(read):.1e} of pandapower")
    require(max(read) <= TOLERANCE, "a network is refused, or its loss differs")


if __name__ == "__main__":
    main()
