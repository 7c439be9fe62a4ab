"""Small edits of one test net, each with the loss that runpp then gives. make_cases.py saves them."""

from __future__ import annotations

import copy
import io
import json
from pathlib import Path
from typing import Any

import pandapower as pp

from check_flows import loss_kw

# By "table:index", the cells to set. By any other name, a value of the net itself; a list of rows makes a table.
Edits = dict[str, Any]


def options(**chosen: Any) -> Edits:
    return {"user_pf_options": chosen}


def version(number: str) -> Edits:
    return {"version": number, "format_version": number}


SECOND_TAP = {"tap2_side": "lv", "tap2_neutral": 0, "tap2_pos": 2, "tap2_step_percent": 1.0}
TABULAR = {"tap_changer_type": "Tabular", "tap_dependency_table": True, "id_characteristic_table": 7}
AT_STAR = {"tap_at_star_point": True, "tap_step_degree": 0.0}
STEP = {"id_characteristic": 7, "voltage_ratio": 0.98, "angle_deg": 1.5, "vk_percent": 10.0, "vkr_percent": 0.6}
STEP |= {f"vk_{side}_percent": 9.0 for side in ("hv", "mv", "lv")}
STEP |= {f"vkr_{side}_percent": 0.5 for side in ("hv", "mv", "lv")}
TAP_TABLE = {"trafo_characteristic_table": [STEP | {"step": -1}, STEP | {"step": 0, "voltage_ratio": 1.0}]}
TIE_CLOSED = {"switch:7": {"closed": True}}
DEAD = {"in_service": False}

VARIANTS: dict[str, Edits] = {
    "no angles": options(calculate_voltage_angles=False) | TIE_CLOSED | {"trafo:0": {"shift_degree": 0.0}},
    "automatic angles": options(calculate_voltage_angles="auto") | TIE_CLOSED | {"trafo:0": {"shift_degree": 148.0}},
    "constant power": options(voltage_depend_loads=False),
    "an option of numpy's type": options(switch_rx_ratio={"_module": "numpy", "_class": "float64", "_object": 4.0}),
    "reactive limits": options(enforce_q_lims=True),
    "wider reactive limits": options(enforce_q_lims=True, delta_q=0.1),
    "capability curves": options(enforce_q_lims=True)
    | {place: {"reactive_capability_curve": True} for place in ("gen:0", "sgen:0")},
    "active limits": options(enforce_p_lims=True),
    "pi model": options(trafo_model="pi"),
    "iron on the low side": options(trafo3w_losses="lv"),
    "iron at the star point": options(trafo3w_losses="star"),
    "a loss side of its own": options(trafo3w_losses="lv") | {"trafo3w:0": {"loss_side": "mv"}},
    "another R/X of switches": options(switch_rx_ratio=0.5),
    "warm lines": options(consider_line_temperature=True)
    | {f"line:{index}": {"temperature_degree_celsius": 40.0 + 5 * index} for index in range(7)},
    "open branches neglected": options(neglect_open_switch_branches=True),
    "a second tap": {"trafo:0": SECOND_TAP | {"tap2_changer_type": "Ratio"}},
    "a second tap without a type": {"trafo:0": SECOND_TAP},
    "a tabular tap without a table": {"trafo:0": {"tap_changer_type": "Tabular"}},
    "a tap table": TAP_TABLE | {"trafo:0": TABULAR} | TIE_CLOSED,
    "a tap table of three windings": TAP_TABLE | {"trafo3w:0": TABULAR} | TIE_CLOSED,
    "a tap table at the star point": TAP_TABLE | {"trafo3w:0": TABULAR | AT_STAR | {"tap_side": "mv"}} | TIE_CLOSED,
    "a tap on the middle winding": {"trafo3w:0": {"tap_side": "mv", "tap_step_degree": 30.0}} | TIE_CLOSED,
    "a tap at the star point": {"trafo3w:0": AT_STAR | {"tap_step_degree": 30.0}} | TIE_CLOSED,
    "a tap at the star point without degrees": {"trafo3w:0": {"tap_at_star_point": True}},
    "a step table": {
        "shunt_characteristic_table": [
            {"id_characteristic": 1, "step": step, "q_mvar": -0.7 * step, "p_mw": 0.01} for step in (1, 2, 3)
        ],
        "shunt:0": {"step_dependency_table": True, "id_characteristic_table": 1},
    },
    "version 2, where the steps give the type": version("2.14.0") | {"trafo:0": {"tap_changer_type": None}},
    "a preview of version 3": {"version": "3.0.0.dev1", "trafo3w:0": {"tap_changer_type": None}},
    "unlike loads on a bus": {"load:3": {"bus": 4}},
    "unlike loads on fused buses": {"load:1": {"const_z_p_percent": 80.0}, "load:2": {"const_i_q_percent": 40.0}},
    "a static generator beside a voltage-dependent load": {"sgen:0": {"bus": 4}},
    "a generator beside a voltage-dependent load": {"gen:0": {"bus": 8}},
    "a generator at the source": {"gen:0": {"bus": 0, "vm_pu": 1.02}},
    "a slack generator at the source": {"gen:0": {"bus": 0, "vm_pu": 1.02, "slack": True}},
    "a fused bus of another voltage": {"bus:9": {"vn_kv": 21.0}, "load:2": {"bus": 9}},
    "a switch's impedance between two voltages": {"bus:10": {"vn_kv": 21.0}},
    "a winding on a dead bus": {"bus:4": DEAD},
    "three windings on dead buses": {f"bus:{bus}": DEAD for bus in (1, 3, 4)}
    | {f"line:{index}": DEAD for index in (0, 1, 3)}
    | TIE_CLOSED,
    "a transformer open towards a dead bus": {"bus:5": DEAD, "switch:1": {"closed": False}} | TIE_CLOSED,
    "a spare line without figures": {"line:7": {"r_ohm_per_km": None, "c_nf_per_km": None}},
    "a line to a dead bus without a voltage": {"line:7": {"to_bus": 12, "in_service": True}, "bus:12": {"vn_kv": None}},
    "a line from a bus to itself": {"line:7": {"to_bus": 6, "in_service": True}},
    "ratings that are none": {"line:3": {"df": None}, "line:4": {"df": 0.0}, "trafo:0": {"df": None}},
    "a closed switch at neither end": {"switch:4": {"bus": 9}},
    "a negative impedance of a switch": {"switch:3": {"z_ohm": -1.0}},
    "a table of the user's own": {"customers": [{"bus": 6, "in_service": True}]},
}


def edited(document: Any, edits: Edits) -> Any:
    document = copy.deepcopy(document)
    net = document["_object"]
    for place, value in edits.items():
        name, _, index = place.partition(":")
        if index:
            table = json.loads(net[name]["_object"])
            for column, cell in value.items():
                if column not in table["columns"]:
                    table["columns"].append(column)
                    table["data"] = [[*row, None] for row in table["data"]]
                table["data"][int(index)][table["columns"].index(column)] = cell
            net[name]["_object"] = json.dumps(table)
        elif isinstance(value, list):
            table = {"columns": list(value[0]), "index": list(range(len(value)))}
            table["data"] = [list(row.values()) for row in value]
            net[name] = {"_module": "pandas", "_class": "DataFrame", "_object": json.dumps(table), "orient": "split"}
        else:
            net[name] = value
    return document


def save_variants(document: Any, path: Path) -> None:
    lines = []
    for what, edits in VARIANTS.items():
        net = pp.from_json(io.StringIO(json.dumps(edited(document, edits))))
        pp.runpp(net, numba=False, tolerance_mva=1e-10, max_iteration=50)
        lines.append(f"{json.dumps(what)}: {json.dumps({'loss_kw': loss_kw(net), 'edits': edits})}")
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
