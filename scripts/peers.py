"""The other solvers of the benchmark: a mixed-integer model on SCIP, and branch exchange over pandapower."""

from __future__ import annotations

import importlib
import math
import sys
import time
from pathlib import Path
from typing import Any

from common import SHARED


def scip(path: Path, limit_seconds: float) -> tuple[float, float, bool]:
    """Solve the quadratic problem. Returns the loss, the time, and whether it was proven.

    Each branch has two arcs, and each bus takes exactly one arc in. Flows are zero on an open branch.
    A bus without load is given a tiny one, so that no loop can stay dark.
    """
    from pyscipopt import Model, quicksum

    sys.path.insert(0, str(SHARED / "tools"))
    case = importlib.import_module("referee").read(path)
    model = Model()
    model.hideOutput()
    model.setParam("limits/time", limit_seconds)
    mva = {bus: (load or 0.01) / 1e3 for bus, load in case.loads.items() if bus not in case.sources}
    parents: dict[int, list[Any]] = {bus: [] for bus in case.loads}
    inflow: dict[tuple[int, str], list[Any]] = {(bus, part): [] for bus in case.loads for part in ("real", "imag")}
    losses = []
    for branch in case.branches:
        forward, backward = (model.addVar(vtype="B", ub=int(end in mva)) for end in (branch.b, branch.a))
        model.addCons(forward + backward <= 1)
        parents[branch.b].append(forward)
        parents[branch.a].append(backward)
        for part in ("real", "imag"):
            drawn, fed = (sum(max(sign * getattr(load, part), 0) for load in mva.values()) for sign in (1, -1))
            flow, square = model.addVar(lb=None), model.addVar()
            model.addCons(flow <= drawn * forward + fed * backward)
            model.addCons(flow >= -drawn * backward - fed * forward)
            model.addCons(branch.z.real * 1e6 * flow * flow <= square)
            inflow[branch.b, part].append(flow)
            inflow[branch.a, part].append(-flow)
            losses.append(square)
    for bus, load in mva.items():
        model.addCons(quicksum(parents[bus]) == 1)
        for part in ("real", "imag"):
            model.addCons(quicksum(inflow[bus, part]) == getattr(load, part))
    model.setObjective(quicksum(losses))
    started = time.perf_counter()
    model.optimize()
    loss_kw = model.getObjVal() if model.getNSols() else math.nan
    return loss_kw, time.perf_counter() - started, model.getStatus() == "optimal"


def pandapower_exchange(path: Path) -> tuple[float, float]:
    """Move each open line switch to the best place on its loop, until none gains. Returns the loss and the time."""
    import networkx
    import pandapower as pp
    from pandapower import topology

    net = pp.from_json(str(path))
    switches = net.switch[net.switch.et == "l"]

    def loss_with(opened: int) -> float:
        net.switch.loc[opened, "closed"] = False
        try:
            pp.runpp(net, numba=False)
            return 1e3 * float(net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum())
        except pp.LoadflowNotConverged:
            return math.inf
        finally:
            net.switch.loc[opened, "closed"] = True

    started, best_kw, gained = time.perf_counter(), math.inf, True
    while gained:
        gained = False
        for tie in switches.index[~net.switch.closed[switches.index]]:
            graph, line = topology.create_nxgraph(net), net.switch.element[tie]
            graph.add_edges_from(("grid", bus, ("grid", bus)) for bus in net.ext_grid.bus)
            buses = networkx.shortest_path(graph, net.line.from_bus[line], net.line.to_bus[line])
            keys = [key for pair in networkx.utils.pairwise(buses) for key in graph[pair[0]][pair[1]]]
            on_loop = switches.element.isin([line, *(index for kind, index in keys if kind == "line")])
            net.switch.loc[tie, "closed"] = True
            loss_kw, choice = min((loss_with(switch), switch) for switch in switches.index[on_loop])
            net.switch.loc[choice, "closed"] = False
            gained |= choice != tie and loss_kw < best_kw - 1e-6
            best_kw = min(best_kw, loss_kw)
    return best_kw, time.perf_counter() - started
