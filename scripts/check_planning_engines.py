#!/usr/bin/env python3
"""Put rows of the studies and periods of a schedule before pandapower and the OpenDSS engine."""

from __future__ import annotations

import copy
import math
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandapower as pp
from pandapower import networks

from check_flows import loss_kw
from check_reference import CASES
from common import BINARY, ROOT, Json, require, timed

LOAD_FACTORS = [0.4, 1.0, 0.7]
SAMPLE = 8
"""So many outages of each kind are checked: those with the most operations, and those that leave the most dark."""


@dataclass
class Figures:
    """What an engine makes of a configuration."""

    loss_kw: float
    unserved_kw: float
    min_voltage_pu: float


Engine = Callable[[list[str], float], Figures]
"""Takes the ids of all open branches, and a factor on the loads."""


def rows_of(network: Path, flags: list[str], scratch: Path) -> Iterator[tuple[Json, float]]:
    """Rows that have `open` and its figures, each with its factor on the loads."""

    def ask(command: str, *more: object) -> Json:
        return timed(BINARY, *command.split(), network, *flags, *more, "--json").result

    operations = ask("study operations")["rows"]
    outages = [row for row in ask("study outages")["rows"] if row["min_voltage_pu"] and row["loss_kw"]]
    hardest = sorted(outages, key=lambda row: -row["operations"])[:SAMPLE]
    darkest = sorted(outages, key=lambda row: -row["unserved_kw"])[:SAMPLE]
    yield from ((row, 1.0) for row in operations + hardest + darkest)

    day = scratch / "day.csv"
    day.write_text("hours,default\n" + "".join(f"8,{factor}\n" for factor in LOAD_FACTORS), encoding="utf-8")
    schedule = ask("schedule", "--profile", day, "--price", 0.1, "--operation-cost", 0.01)
    does_switch = len(operations) > 1 and hardest[0]["operations"] > 0 and schedule["operations"] > 0
    require(does_switch, f"{network.name} needs no switching, so it shows nothing")
    yield from zip(schedule["periods"], LOAD_FACTORS, strict=True)


def confirm(network: Path, flags: list[str], engine: Engine, tolerance: float, scratch: Path) -> None:
    rows = list(rows_of(network, flags, scratch))
    for row, factor in rows:
        theirs = engine(row["open"], factor)
        ours = Figures(row["loss_kw"], row.get("unserved_kw", 0.0), row["min_voltage_pu"])
        pairs = zip(vars(ours).values(), vars(theirs).values(), strict=True)
        agrees = all(math.isclose(*pair, rel_tol=tolerance, abs_tol=tolerance) for pair in pairs)
        require(agrees, f"{network.name} with {row['open']} open: {ours}, and by its engine {theirs}")
    print(f"ok {' '.join([network.name, *flags])}: its engine confirms {len(rows)} rows to {tolerance:.0e}")


def by_pandapower(stored: Any, opened: list[str], factor: float) -> Figures:
    net = copy.deepcopy(stored)
    net.switch["closed"] = [f"switch:{index}" not in opened for index in net.switch.index]
    for table in ("line", "trafo"):
        net[table]["in_service"] = [f"{table}:{index}" not in opened for index in net[table].index]
    net.load["scaling"] *= factor
    pp.runpp(net, numba=False, tolerance_mva=1e-10)
    dark = net.load[net.res_bus.vm_pu[net.load.bus].isna().to_numpy()]
    return Figures(loss_kw(net), 1e3 * float((dark.p_mw * dark.scaling).sum()), float(net.res_bus.vm_pu.min()))


def by_opendss(master: Path, opened: list[str], factor: float) -> Figures:
    from make_opendss_figures import Referee

    referee = Referee(master, all_lines=True)
    referee.run(f"set loadmult={factor}")
    referee.solve()
    figures = referee.judge(opened, True)
    return Figures(figures["loss_kw"], figures["unserved_kw"], figures["min_voltage_pu"])


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        overloaded = networks.create_cigre_network_mv, ["--no-worse", "--operate", "all"]
        for build, flags in ((networks.mv_oberrhein, []), overloaded):
            net, source = build(), scratch / f"{build.__name__}.json"
            pp.to_json(net, str(source))
            confirm(source, flags, partial(by_pandapower, net), 1e-6, scratch)
        if not CASES.exists():
            print(f"skipped: the OpenDSS referee and models are not in {CASES.parent}")
            return
        for master in (ROOT / "networks/unbalanced_feeder.dss", CASES / "opendss/unbalanced_136/master.dss"):
            confirm(master, ["--no-limits"], partial(by_opendss, master), 1e-3, scratch)


if __name__ == "__main__":
    main()
