"""The loss of a configuration by PYPOWER's Newton power flow, which shares no arithmetic with openpoint's."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

import networkx
import numpy as np
from pypower.api import ppoption, runpf
from pypower.idx_brch import PF, PT
from pypower.idx_bus import PQ, REF

from common import read_network, require


def loss_kw(path: Path, opened: Collection[str]) -> float:
    """Fails unless the configuration is radial and feeds every bus.

    Only sources, loads and series impedances are modelled, which is all that a REDS file holds.
    """
    network = read_network(path)
    index = {bus["bus"]: number for number, bus in enumerate(network["buses"])}
    graph = networkx.MultiGraph()
    graph.add_nodes_from(index)
    buses, sources, branches = [], [], []
    for number, bus in enumerate(network["buses"]):
        kind = PQ
        if "source_pu" in bus:
            kind = REF
            sources.append([number, 0, 0, 1e6, -1e6, bus["source_pu"], 1, 1, 1e6] + [0] * 12)
            graph.add_edge(("grid",), bus["bus"])
        buses.append([number, kind, bus["p_kw"] / 1e3, bus["q_kvar"] / 1e3, 0, 0, 1, 1, 0, bus["kv"], 1, 2, 0])
    for branch in network["branches"]:
        if branch["branch"] in opened:
            continue
        graph.add_edge(branch["from"], branch["to"])
        near, far = index[branch["from"]], index[branch["to"]]
        base_ohm = network["buses"][far]["kv"] ** 2
        r_pu, x_pu = branch["r_ohm"] / base_ohm, branch["x_ohm"] / base_ohm
        branches.append([near, far, r_pu, x_pu, 0, 0, 0, 0, 0, 0, 1, -360, 360])
    require(networkx.is_tree(graph), f"the configuration of {path.name} is radial and feeds every bus")

    case = {
        "version": "2",
        "baseMVA": 1.0,
        "bus": np.array(buses, float),
        "gen": np.array(sources, float),
        "branch": np.array(branches, float),
    }
    result, converged = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    require(converged, f"PYPOWER's flow of {path.name} converges")
    return 1e3 * float(np.sum(result["branch"][:, PF] + result["branch"][:, PT]))
