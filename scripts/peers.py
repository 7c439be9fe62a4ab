"""The other solvers of the benchmark: a mixed-integer model on SCIP, and the use of pandapower and OpenDSS."""

from __future__ import annotations

import math
import time
from collections import Counter
from pathlib import Path
from statistics import median
from typing import Any

from common import read_network

PARTS = ("real", "imag")


def scip(path: Path, limit_seconds: float) -> tuple[float, float, bool]:
    """Solve the quadratic problem. Returns the loss, the time, and whether it was proven.

    Each branch has two arcs, and each bus takes exactly one arc in. Flows are zero on an open branch.
    A bus without load is given a tiny one, so that no loop can stay dark.
    """
    from pyscipopt import Model, quicksum

    network = read_network(path)
    kv = {bus["bus"]: bus["kv"] for bus in network["buses"]}
    mva: dict[str, complex] = {}
    for bus in network["buses"]:
        if "source_pu" not in bus:
            mva[bus["bus"]] = (complex(bus["p_kw"], bus["q_kvar"]) or 0.01) / 1e3
    drawn = {part: sum(max(getattr(load, part), 0) for load in mva.values()) for part in PARTS}
    fed = {part: sum(max(-getattr(load, part), 0) for load in mva.values()) for part in PARTS}

    model = Model()
    model.hideOutput()
    model.setParam("limits/time", limit_seconds)
    parents: dict[str, list[Any]] = {bus: [] for bus in kv}
    inflow: dict[tuple[str, str], list[Any]] = {(bus, part): [] for bus in kv for part in PARTS}
    losses = []
    for branch in network["branches"]:
        near, far = branch["from"], branch["to"]
        forward = model.addVar(vtype="B", ub=int(far in mva))
        backward = model.addVar(vtype="B", ub=int(near in mva))
        model.addCons(forward + backward <= 1)
        parents[far].append(forward)
        parents[near].append(backward)
        kw_per_square_mva = 1e3 * branch["r_ohm"] / kv[far] ** 2
        for part in PARTS:
            flow, square = model.addVar(lb=None), model.addVar()
            model.addCons(flow <= drawn[part] * forward + fed[part] * backward)
            model.addCons(flow >= -drawn[part] * backward - fed[part] * forward)
            model.addCons(kw_per_square_mva * flow * flow <= square)
            inflow[far, part].append(flow)
            inflow[near, part].append(-flow)
            losses.append(square)
    for bus, load in mva.items():
        model.addCons(quicksum(parents[bus]) == 1)
        for part in PARTS:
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


def opendss_exchange(master: Path) -> tuple[float, float]:
    """Move each open switch to the best place on its loop, until none gains. Returns the loss and the whole time.

    The controls stay where the stored state settles, and act only on the answer."""
    import networkx

    from make_opendss_figures import Referee

    started = time.perf_counter()
    engine = Referee(master)
    engine.set_controls(False)
    fixed = networkx.Graph([*engine.wires, *engine.couplings.values()])
    zone = {node: number for number, nodes in enumerate(networkx.connected_components(fixed)) for node in nodes}
    wires = {name: [(zone.get(a, a), zone.get(b, b)) for a, b in own] for name, own in engine.switches.items()}
    solution = engine.circuit.Solution
    solution.Tolerance = 1e-5

    def loss_with(opened: frozenset[str]) -> float:
        engine.apply(opened)
        solution.SolveSnap()
        return float(engine.circuit.Losses[0]) if solution.Converged else math.inf

    def on_loop(tie: str, opened: frozenset[str]) -> list[str]:
        """The switches that break the tie's loop on each of its phases, and have no other phase."""
        graph = networkx.Graph((a, b, {"name": name}) for name in wires.keys() - opened for a, b in wires[name])
        try:
            paths = [networkx.utils.pairwise(networkx.shortest_path(graph, a, b)) for a, b in wires[tie]]
        except networkx.NetworkXException:
            return []
        names = set(wires).intersection(*({graph[a][b]["name"] for a, b in path} for path in paths))
        return sorted(name for name in names if len(wires[name]) == len(wires[tie]))

    opened, gained = engine.stored_open, True
    least = loss_with(opened)
    while gained:
        gained = False
        for tie in sorted(opened):
            for candidate in [opened - {tie} | {switch} for switch in on_loop(tie, opened)]:
                if (loss := loss_with(candidate)) < least * (1 - 1e-6):
                    least, opened, gained = loss, candidate, True
    engine.apply(opened)
    engine.run("set controlmode=static")
    engine.solve()
    return float(engine.circuit.Losses[0]) / 1e3, time.perf_counter() - started


def opendss_flow(master: Path) -> tuple[list[str], float, list[float]]:
    """Open and close one switch in turn, or one line if the model has no switch, with controls held.

    It is the last closed one that has no other element between its buses, and that the engine can solve without.
    Returns its id and kind, the median seconds of a change and a flow at the default tolerance, and both losses."""
    from make_opendss_figures import Referee

    def held(kind: str) -> Referee:
        engine = Referee(master, all_lines=kind == "line")
        engine.set_controls(False)
        engine.circuit.Solution.Tolerance = 1e-4
        return engine

    def candidates(kind: str) -> list[str]:
        engine = held(kind)
        buses = {}
        for element in engine.circuit.PDElements:
            ends = engine.circuit.ActiveCktElement.BusNames
            buses[element.Name.lower()] = frozenset(end.split(".")[0] for end in ends)
        counts = Counter(buses.values())
        closed = (name for name in reversed(engine.switches) if name not in engine.stored_open)
        return [name for name in closed if counts[buses.get(f"line.{name}", frozenset())] == 1]

    def is_solvable(switch: str, kind: str) -> bool:
        engine = held(kind)
        engine.apply(engine.stored_open | {switch})
        engine.circuit.Solution.SolveSnap()
        return math.isfinite(engine.circuit.Losses[0])

    switch, kind = next(
        (own, kind) for kind in ("switch", "line") for own in candidates(kind) if is_solvable(own, kind)
    )
    engine = held(kind)
    seconds, losses_kw = [], [0.0, 0.0]
    for turn in range(40):
        started = time.perf_counter()
        engine.apply(engine.stored_open if turn % 2 else engine.stored_open | {switch})
        engine.circuit.Solution.SolveSnap()
        losses_kw[turn % 2] = float(engine.circuit.Losses[0]) / 1e3
        seconds.append(time.perf_counter() - started)
    return [f"line.{switch}", kind], median(seconds), losses_kw
