#!/usr/bin/env python3
"""Write the validation cases of tests/cases: small networks, with the figures that pandapower and PYPOWER give."""

from __future__ import annotations

import itertools
import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp
from pandapower import topology
from pandapower.control import SplineCharacteristic
from pypower.api import ppoption, runpf

from check_flows import branch_figures, loss_kw
from make_variants import save_variants
from random_net import add_capability_curve

CASES = Path(__file__).resolve().parent.parent / "tests" / "cases"
Figures = dict[str, Any]


def save(name: str, suffix: str, network: str, expected: Figures) -> None:
    folder = CASES / name
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"network{suffix}").write_text(network)
    # A list of figures stands on one line.
    text = re.sub(r"\[[-+.,e\d\s]+\]", lambda found: json.dumps(json.loads(found[0])), json.dumps(expected, indent=1))
    (folder / "expected.json").write_text(text + "\n")


def open_ids(net: Any) -> list[str]:
    lines = [f"line:{index}" for index in net.line.index[~net.line.in_service]]
    return lines + [f"switch:{index}" for index in net.switch.index[~net.switch.closed]]


def flow(net: Any, opened: Sequence[str]) -> Figures:
    """Set the open switches, and run the power flow."""
    net.switch["closed"] = [f"switch:{index}" not in opened for index in net.switch.index]
    net.switch["closed"] = net.switch.closed.astype(bool)
    net.line["in_service"] = [f"line:{index}" not in opened for index in net.line.index]
    pp.runpp(net, numba=False, tolerance_mva=1e-11, max_iteration=50)
    loadings = [pct for table in ("line", "trafo", "trafo3w") for pct in net[f"res_{table}"].loading_percent]
    voltages = {str(bus): pu for bus, pu in net.res_bus.vm_pu.dropna().items()}
    voltages |= {f"xward:{index}": pu for index, pu in net.res_xward.vm_internal_pu.items()}
    return {
        "open": open_ids(net),
        "loss_kw": loss_kw(net),
        "min_voltage_pu": float(net.res_bus.vm_pu.min()),
        "max_loading_pct": float(np.nanmax(loadings)),
        "voltages_pu": voltages,
        "branches": branch_figures(net),
    }


def best_of(net: Any, choices: Sequence[Sequence[str]]) -> Figures:
    """The least loss among the choices that feed every bus."""

    def loss(opened: Sequence[str]) -> float:
        figures = flow(net, opened)
        return math.inf if topology.unsupplied_buses(net) else float(figures["loss_kw"])

    return flow(net, min(choices, key=loss))


def as_json(net: Any) -> Any:
    """What `to_json` writes, without results, standard types and empty tables."""
    document = json.loads(pp.to_json(net))
    is_empty = {name for name, table in net.items() if hasattr(table, "empty") and table.empty}
    kept = (
        name for name in document["_object"] if name not in is_empty | {"std_types"} and not name.startswith("res_")
    )
    document["_object"] = {name: document["_object"][name] for name in kept}
    return document


def save_net(name: str, document: Any, expected: Figures) -> None:
    save(name, ".json", json.dumps(document, indent=1) + "\n", expected)


def add_line(net: Any, near: int, far: int, km: float, *, closed: Sequence[bool] = (), **more: Any) -> None:
    line = pp.create_line_from_parameters(net, near, far, km, 0.25, 0.13, 260, 0.3, **more)
    for bus, state in zip((near, far), closed, strict=False):
        pp.create_switch(net, bus, line, "l", closed=state)


def add_trafo(net: Any, high: int, low: int, **tap: Any) -> int:
    ratings = {"sn_mva": 16, "vn_hv_kv": 112, "vn_lv_kv": 20.5, "vkr_percent": 0.4, "vk_percent": 12}
    losses = {"pfe_kw": 14, "i0_percent": 0.2, "shift_degree": 150, "tap_neutral": 0, "tap_step_percent": 1.5}
    return int(pp.create_transformer_from_parameters(net, high, low, **(ratings | losses | tap)))


def switched() -> None:
    """Two unequal transformers in parallel through coupled busbars, and every kind of element that is read."""
    net = pp.create_empty_network(f_hz=60)
    for index, kv in enumerate([110, 20, 20, 20, 20, 20, 20, 20]):
        pp.create_bus(net, kv, geodata=(index % 3, index // 3))
    pp.create_bus(net, 20, in_service=False)
    pp.create_ext_grid(net, 0, vm_pu=1.02, va_degree=10)
    pp.create_switch(net, 1, 2, "b")
    pp.create_switch(net, 1, add_trafo(net, 0, 1, tap_side="hv", tap_pos=-2, tap_changer_type="Ratio"), "t")
    add_trafo(net, 0, 2, tap_side="lv", tap_pos=1, tap_changer_type="Ratio", parallel=2, df=0.9)
    both = (True, True)
    add_line(net, 1, 3, 3, closed=both, parallel=2, df=0.8)
    add_line(net, 3, 4, 2, closed=both, g_us_per_km=2)
    add_line(net, 4, 5, 4, closed=both)
    add_line(net, 2, 6, 1, closed=both)
    add_line(net, 5, 6, 2.5, closed=(True, False))
    add_line(net, 4, 7, 3, closed=both)
    add_line(net, 7, 6, 1.5, closed=(True, False))
    add_line(net, 3, 8, 2)
    for bus, mw in [(3, 1.2), (4, 0.9), (5, 2.0), (6, 0.4), (7, 1.6), (7, 0.3)]:
        pp.create_load(net, bus, mw, mw / 3, scaling=0.9)
    pp.create_load(net, 5, 9, in_service=False)
    pp.create_load(net, 8, 9)
    pp.create_sgen(net, 4, 0.8, 0.1, scaling=0.5)
    pp.create_storage(net, 3, 0.2, 1)
    pp.create_storage(net, 6, -0.3, 1, q_mvar=0.1)
    pp.create_shunt(net, 5, -0.2, 0.001, vn_kv=21, step=2, max_step=3)
    pp.create_motor(net, 6, 0.3, 0.85, efficiency_percent=93, loading_percent=80)
    pp.create_ward(net, 4, 0.05, 0.02, 0.03, 0.01)
    stored, document = open_ids(net), as_json(net)
    states = [
        flow(net, opened) for opened in (stored, [], stored[:1], ["switch:0", "switch:15"], ["switch:1", *stored])
    ]
    ties = {}
    for tie in stored:
        flow(net, [other for other in stored if other != tie])
        ties[tie] = 1e3 * float(net.res_line.i_to_ka[net.switch.element[int(tie.split(":")[1])]])
    pairs = itertools.combinations(net.switch.index[net.switch.et == "l"], 2)
    choices = [[f"switch:{a}", f"switch:{b}"] for a, b in pairs if net.switch.element[a] != net.switch.element[b]]
    save_net("pandapower_switched", document, {"states": states, "best": best_of(net, choices), "tie_currents_a": ties})


def ring(switches: bool, **tap: Any) -> Any:
    net = pp.create_empty_network()
    pp.create_buses(net, 5, [110, 20, 20, 20, 20])
    pp.create_ext_grid(net, 0)
    add_trafo(net, 0, 1, tap_side="hv", tap_pos=3, **tap)
    for near, mw in [(1, 0.5), (2, 0.6), (3, 2.5)]:
        add_line(net, near, near + 1, 3, closed=(True, True) if switches else ())
        pp.create_load(net, near + 1, mw, mw / 4)
    add_line(net, 4, 1, 2, closed=(False, False) if switches else (), in_service=switches)
    return net


def dead_line() -> None:
    """A tie that is open at both ends, and a tap that a null changer type turns off."""
    net = ring(switches=True, tap_changer_type=None)
    stored, document = open_ids(net), as_json(net)
    states = [flow(net, stored), flow(net, stored[:1])]
    best = best_of(net, [[f"switch:{index}"] for index in net.switch.index])
    save_net("pandapower_dead_line", document, {"states": states, "best": best})


def version_2(name: str, *, with_curves: bool) -> None:
    """No switches, in the columns of pandapower 2. The figures are those of the file as pandapower 3 converts it."""
    net = ring(switches=False, tap_changer_type="Ratio")
    net.trafo = net.trafo.drop(
        columns=["tap_changer_type", "tap_dependency_table", "id_characteristic_table"], errors="ignore"
    )
    net.trafo["tap_phase_shifter"] = False
    net.load = net.load.drop(columns=["const_z_q_percent", "const_i_q_percent"])
    net.load = net.load.rename(columns={"const_z_p_percent": "const_z_percent", "const_i_p_percent": "const_i_percent"})
    if with_curves:
        net.load.loc[2, ["const_z_percent", "const_i_percent"]] = [40.0, 25.0]
        net.trafo["tap_dependent_impedance"] = True
        curve = SplineCharacteristic(net, np.array([-3, 0, 3]), [0.3, 0.4, 0.55])
        net.trafo["vkr_percent_characteristic"] = curve.index
    net.version = net.format_version = "2.14.0"
    document = as_json(net)
    net = pp.from_json_string(pp.to_json(net), convert=True)
    states = [flow(net, ["line:3"]), flow(net, [])]
    save_net(name, document, {"states": states, "best": best_of(net, [[f"line:{i}"] for i in range(4)])})


def elements() -> None:
    """A 110 kV ring above a three-winding transformer, a generator, voltage-dependent loads and equivalents."""
    net = pp.create_empty_network()
    pp.create_buses(net, 12, [110, 110, 110, 20, 10, 20, 20, 20, 20, 20, 20, 20])
    pp.create_bus(net, 20, in_service=False)
    pp.create_ext_grid(net, 0, vm_pu=1.02, va_degree=10)
    for near, km in enumerate([12, 9, 15]):
        add_line(net, near, (near + 1) % 3, km)
    # The test resistances leave the middle winding a negative one.
    plate = {"vn_hv_kv": 111, "vn_mv_kv": 20.4, "vn_lv_kv": 10.3, "sn_hv_mva": 20, "sn_mv_mva": 16, "sn_lv_mva": 6}
    plate |= {"vk_hv_percent": 11, "vk_mv_percent": 6, "vk_lv_percent": 12, "pfe_kw": 20, "i0_percent": 0.3}
    plate |= {"vkr_hv_percent": 0.3, "vkr_mv_percent": 0.2, "vkr_lv_percent": 0.45}
    tap = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": -1, "tap_step_percent": 1.2, "tap_changer_type": "Ratio"}
    pp.create_transformer3w_from_parameters(net, 1, 3, 4, shift_mv_degree=150, shift_lv_degree=30, **plate, **tap)
    pp.create_switch(net, 4, 0, "t3")
    pp.create_switch(net, 5, add_trafo(net, 2, 5, tap_side="hv", tap_pos=-1, tap_changer_type="Ratio"), "t")
    pp.create_switch(net, 8, 9, "b")
    pp.create_switch(net, 6, 10, "b", z_ohm=0.3)
    for near, far, km in [(3, 6, 4), (6, 7, 5), (5, 8, 2)]:
        add_line(net, near, far, km, closed=[True])
    add_line(net, 7, 8, 2, closed=[False])
    add_line(net, 6, 8, 3, in_service=False)
    pp.create_impedance(net, 7, 11, 0.01, 0.02, 10, gf_pu=1e-4, bf_pu=2e-3)
    shares = {"const_z_p_percent": 30, "const_i_p_percent": 20, "const_z_q_percent": 60, "const_i_q_percent": 10}
    for bus, mw in [(4, 3.0), (9, 0.7), (8, 0.5)]:
        pp.create_load(net, bus, mw, mw / 3, **shares)
    for bus, mw in [(6, 1.2), (10, 1.5), (11, 3.0)]:
        pp.create_load(net, bus, mw, mw / 3)
    limits = {"min_p_mw": 0, "max_p_mw": 0.6, "min_q_mvar": -0.2, "max_q_mvar": 0.2}
    pp.create_sgen(net, 6, 0.9, 0.4, scaling=0.8, **limits)
    pp.create_gen(net, 7, 1.0, 1.015, scaling=0.9, **limits)
    add_capability_curve(net)
    net.gen["reactive_capability_curve"] = net.sgen["reactive_capability_curve"] = False
    pp.create_shunt(net, 9, -0.2, step=2, max_step=3)
    pp.create_xward(net, 2, 2, 1, 0.5, 0.2, 3, 40, 1.025)
    stored, document = open_ids(net), as_json(net)
    states = [flow(net, opened) for opened in (stored, ["line:7"], ["line:7", "switch:5"], [*stored, "switch:0"])]
    save_net("pandapower_elements", document, {"states": states})
    save_variants(document, CASES / "pandapower_elements" / "variants.json")


def matpower(name: str, stored: Sequence[int], others: Sequence[Sequence[int]]) -> None:
    """Two sources, taps either way round, a phase shift, shunts, charging, a generator and a negative load."""
    bus = [
        [10, 3, 0, 0, 0, 0, 1, 1, 0, 33, 1, 1.1, 0.9],
        [20, 1, 1.0, 0.4, 0, 0, 1, 1, 0, 11, 1, 1.1, 0.9],
        [30, 1, 2.2, 0.9, 0.02, 0.5, 1, 1, 0, 11, 1, 1.1, 0.9],
        [40, 1, -0.3, 0.1, 0, 0, 1, 1, 0, 11, 1, 1.1, 0.9],
        [50, 1, 3.0, 1.1, 0, -0.1, 1, 1, 0, 11, 1, 1.1, 0.9],
        [60, 3, 0.2, 0, 0, 0, 1, 1, -0.5, 11, 1, 1.1, 0.9],
    ]
    gen = [
        [number, p, q, 9, -9, v, 10, 1, 9, 0]
        for number, p, q, v in [(10, 0, 0, 1.03), (60, 0, 0, 1.01), (40, 0.6, 0.2, 1)]
    ]
    lines = [
        (10, 20, 0.004, 0.06, 0, 0.975, 1),
        (20, 30, 0.011, 0.02, 0.003, 0, 0),
        (40, 30, 0.03, 0.03, 0.002, 1.02, 0),
        (40, 50, 0.04, 0.03, 0.004, 0, 0),
        (50, 60, 0.01, 0.01, 0.001, 0.99, 0),
        (20, 50, 0.09, 0.05, 0.002, 0, 0),
    ]

    def branch(opened: Sequence[int]) -> list[list[float]]:
        return [[*line[:5], 9, 0, 0, *line[5:], int(row not in opened), -360, 360] for row, line in enumerate(lines, 1)]

    def figures(opened: Sequence[int]) -> Figures:
        case = {"version": "2", "baseMVA": 10.0, "bus": np.array(bus, float), "branch": np.array(branch(opened), float)}
        case["gen"] = np.pad(np.array(gen, float), ((0, 0), (0, 11)))
        result, converged = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-12))
        assert converged
        volts = {row[0]: row[7] for row in result["bus"]}
        ends = ((row[end], row[13 + 2 * end], row[14 + 2 * end]) for row in result["branch"] for end in (0, 1))

        def current_loading_loss(row: Any) -> list[float]:
            """The current of a transformer is that of its `to` side. The rating is 9 MVA at nominal voltage."""
            mva = [math.hypot(row[13 + 2 * end], row[14 + 2 * end]) / volts[row[end]] for end in (0, 1)]
            amperes = 1e3 * (mva[1] if row[8] else max(mva)) / (math.sqrt(3) * 11)
            return [amperes, 100 * max(mva) / 9, 1e3 * (row[13] + row[15])]

        return {
            "open": [str(row) for row in opened],
            "loss_kw": 1e3 * float(np.sum(result["branch"][:, 13] + result["branch"][:, 15])),
            "min_voltage_pu": min(volts.values()),
            "max_loading_pct": max(100 * math.hypot(p, q) / volts[number] / 9 for number, p, q in ends),
            "voltages_pu": {f"{number:g}": pu for number, pu in volts.items()},
            "branches": {str(at): current_loading_loss(row) for at, row in enumerate(result["branch"], 1)},
        }

    def matrix(field: str, rows: Sequence[Sequence[float]]) -> str:
        return f"mpc.{field} = [\n" + "".join("".join(f"\t{cell:g}" for cell in row) + ";\n" for row in rows) + "];\n"

    text = "function mpc = network\nmpc.version = '2';\nmpc.baseMVA = 10;\n"
    text += matrix("bus", bus) + matrix("gen", gen) + matrix("branch", branch(stored))
    save(name, ".m", text, {"states": [figures(opened) for opened in (stored, *others)]})


if __name__ == "__main__":
    switched()
    dead_line()
    version_2("pandapower_version_2", with_curves=False)
    version_2("pandapower_version_2_curves", with_curves=True)
    elements()
    matpower("matpower_radial", [5, 6], [[1, 6], [3, 6], [2, 5]])
    matpower("matpower_meshed", [], [[6], [5], [3], [1]])
