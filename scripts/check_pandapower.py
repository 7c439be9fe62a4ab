#!/usr/bin/env python3
"""Open what openpoint writes in the programs that it is for: pandapower, and openpyxl for workbooks."""

from __future__ import annotations

import math
import tempfile
from pathlib import Path

import openpyxl
import pandapower as pp
from pandapower import networks

from common import BINARY, ROOT, require, solve, timed


def check_net(source: Path, written: Path) -> None:
    run = solve(source, "--write", written)
    net = pp.from_json(str(written))
    pp.runpp(net, numba=False)
    loss_kw = 1e3 * float(net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum())
    require(bool(run.result["plan"]), f"{source.name} needs no switching, so it shows nothing")
    require(math.isclose(loss_kw, run.loss, rel_tol=1e-6), f"pandapower gives {loss_kw} kW, not {run.loss}")
    print(f"ok {source.name}: pandapower gives {loss_kw:.4f} kW")


def check_workbook(folder: Path) -> None:
    plain, own, switched = folder / "plain.xlsx", folder / "own.xlsx", folder / "switched.xlsx"
    timed(BINARY, "convert", ROOT / "networks/baran_wu_33.json", plain)
    book = openpyxl.load_workbook(plain)
    for row in book["branches"].iter_rows(min_row=2):
        row[5].value = "Closed" if row[5].value else "Open"
    book["branches"].insert_rows(1)
    book["branches"]["A1"] = "Branches of the north feeder"
    book.create_sheet("notes")["A1"] = "=1+1"
    book.save(own)
    solve(own, "--write", switched)
    book = openpyxl.load_workbook(switched)
    opened = [row[0] for row in book["branches"].iter_rows(values_only=True) if row[5] == "Open"]
    require(opened == ["7", "9", "14", "32", "37"] and book["notes"]["A1"].value == "=1+1", "the workbook")
    print("ok workbook")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for build in (networks.case33bw, networks.mv_oberrhein):
            source = folder / f"{build.__name__}.json"
            pp.to_json(build(), str(source))
            check_net(source, folder / "switched.json")
        check_workbook(folder)


if __name__ == "__main__":
    main()
