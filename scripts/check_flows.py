#!/usr/bin/env python3
"""Hold the tables of --flows against pandapower's res_bus, res_line and res_trafo, before and after switching."""

from __future__ import annotations

import csv
import math
import tempfile
from pathlib import Path
from typing import Any

import openpyxl
import pandapower as pp
from pandapower import networks

from check_reference import CASES
from common import require, solve

TOLERANCE = 1e-5
Rows = dict[str, dict[str, str]]


def branch_figures(net: Any) -> dict[str, list[float]]:
    """The current, loading and loss of each line and transformer in a solved net. What is dark carries nothing."""
    figures = {}
    for table, current in (("line", "i_ka"), ("trafo", "i_lv_ka")):
        for index, row in net[f"res_{table}"].fillna(0.0).iterrows():
            figures[f"{table}:{index}"] = [1e3 * row[current], row.loading_percent, 1e3 * row.pl_mw]
    return figures


def loss_kw(net: Any) -> float:
    """All that the branches of a solved net lose, with the impedances of its switches and extended wards."""
    mw = sum(net[f"res_{table}"].pl_mw.sum() for table in ("line", "trafo", "trafo3w", "impedance"))
    couplers = net.res_switch.loc[net.switch.index[(net.switch.et == "b") & (net.switch.z_ohm > 0)]]
    mw += (couplers.p_from_mw + couplers.p_to_mw).sum()
    for index, ward in net.xward[net.xward.in_service].iterrows():
        pu = net.res_bus.vm_pu[ward.bus]
        if not math.isnan(pu):
            mw += net.res_xward.p_mw[index] - ward.ps_mw - ward.pz_mw * pu**2
    return 1e3 * float(mw)


def read_rows(path: Path, key: str) -> Rows:
    with path.open(encoding="utf-8", newline="") as file:
        return {row[key]: row for row in csv.DictReader(file)}


def largest_error(path: Path, buses: Rows, branches: Rows, when: str) -> float:
    """Relative to each figure, or to 1 where that is smaller. `when` is "" or "_before"."""
    net = pp.from_json(str(path))
    pp.runpp(net, numba=False, tolerance_mva=1e-10)
    pairs = [(buses[str(bus)][f"voltage{when}_pu"], pu) for bus, pu in net.res_bus.vm_pu.dropna().items()]
    for branch, figures in branch_figures(net).items():
        ours = [branches[branch][column] for column in (f"current{when}_a", f"loading{when}_pct", f"loss{when}_kw")]
        pairs += zip(ours, figures, strict=True)
    for index, line in net.line.iterrows():
        row = branches[f"line:{index}"]
        require((row["from"], row["to"]) == (str(line.from_bus), str(line.to_bus)), f"the ends of line {index}")
        require(row["name"] == str(line["name"] or "").strip(), f"the name of line {index}")
    return max(abs(float(ours) - float(theirs)) / max(1.0, abs(float(theirs))) for ours, theirs in pairs)


def check_net(source: Path, folder: Path) -> None:
    switched = folder / "switched.json"
    solve(source, "--flows", folder, "--write", switched)
    buses, branches = read_rows(folder / "bus_results.csv", "bus"), read_rows(folder / "branch_results.csv", "branch")
    error = max(largest_error(source, buses, branches, "_before"), largest_error(switched, buses, branches, ""))
    require(error <= TOLERANCE, f"{source.name} differs from pandapower by {error:.1e}")
    print(f"ok {source.name}: within {error:.1e} of pandapower")


def check_workbook(folder: Path) -> None:
    net, names = networks.case33bw(), ["=1+1", "007", "@SUM(A1)", "Mühle <3>"]
    net.bus["name"] = names + [None] * (len(net.bus) - len(names))
    pp.to_json(net, str(folder / "named.json"))
    run = solve(folder / "named.json", "--flows", folder / "flows.xlsx")
    book = openpyxl.load_workbook(folder / "flows.xlsx")
    cells = book["bus_results"]["B"][1 : 1 + len(names)]
    require([(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names], "names stay text")
    require(math.isclose(sum(cell.value for cell in book["branch_results"]["H"][1:]), run.loss), "the losses add up")
    print("ok workbook")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for build in (networks.create_cigre_network_mv, networks.mv_oberrhein):
            source = folder / f"own_{build.__name__}.json"
            pp.to_json(build(), str(source))
            check_net(source, folder)
        check_workbook(folder)
        if not CASES.exists():
            print(f"skipped: the reference cases are not in {CASES}")
        for source in sorted(CASES.glob("pandapower/*.json")):
            check_net(source, folder)


if __name__ == "__main__":
    main()
