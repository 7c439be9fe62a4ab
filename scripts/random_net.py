"""Random pandapower nets, with every element and power flow option that openpoint follows."""

from __future__ import annotations

import copy
import math
import random
from collections.abc import Callable
from typing import Any

import pandapower as pp
import pandas as pd
from pandapower.control.util.auxiliary import create_q_capability_characteristics_object

EMPTY = pp.create_empty_network()
SIDES = ("hv", "mv", "lv")
OPTIONS: dict[str, list[Any]] = {
    "calculate_voltage_angles": [False, "auto"],
    "voltage_depend_loads": [False],
    "enforce_p_lims": [True],
    "trafo_model": ["pi"],
    "trafo3w_losses": ["mv", "lv", "star"],
    "switch_rx_ratio": [0.5, 5],
    "consider_line_temperature": [True],
    "neglect_open_switch_branches": [True],
}


def add_capability_curve(net: Any) -> None:
    """Give every generator the same reactive limits, which narrow as its P rises."""
    points = {"p_mw": [0.2, 0.8, 1.5], "q_min_mvar": [-0.9, -0.5, -0.05], "q_max_mvar": [0.8, 0.35, 0.1]}
    net["q_capability_curve_table"] = pd.DataFrame({"id_q_capability_curve": 0, **points})
    for table in (net.gen, net.sgen):
        table["id_q_capability_characteristic"] = pd.Series(0, table.index, "Int64")
        table["curve_style"] = "straightLineYValues"
    create_q_capability_characteristics_object(net)


class RandomNet:
    """A 110 kV grid, which may be meshed, above a few 20 kV feeders with ties."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.net = copy.deepcopy(EMPTY)
        self.indices = self.random.sample(range(self.random.choice([60, 500])), 60)
        self.has_line_switches = self.chance(0.75)
        self.shift = self.random.choice([0, 150])
        # pandapower refuses generators that disagree once a switch joins them.
        self.generator_pu = self.between(0.995, 1.02)
        self.steps: list[dict[str, float]] = []

        high = self.add_high_voltage_grid()
        busbars = [self.add_substation(self.random.choice(high)) for _ in range(self.random.randint(1, 2))]
        if self.chance(0.2):
            busbars.append(self.add_source_at_medium_voltage())
        feeders = self.add_feeders(busbars)
        self.add_customers(feeders)
        self.add_what_is_out_of_service(feeders)
        self.choose_options()

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def between(self, low: float, high: float) -> float:
        return round(self.random.uniform(low, high), 5)

    def bus(self, kv: float, **more: Any) -> int:
        return int(pp.create_bus(self.net, kv, index=self.indices.pop(), **more))

    def line(self, near: int, far: int, km: float, **more: Any) -> int:
        ends = self.random.sample([near, far], 2)
        per_km = self.between(0.1, 0.4), self.between(0.1, 0.4), self.between(10, 300)
        more |= {"parallel": self.random.choice([1, 1, 2]), "g_us_per_km": self.random.choice([0, 0, 1.5])}
        return int(pp.create_line_from_parameters(self.net, *ends, km, *per_km, max_i_ka=0.6, **more))

    def add_high_voltage_grid(self) -> list[int]:
        buses = [self.bus(110) for _ in range(self.random.choice([1, 1, 2, 3, 4]))]
        angle = self.random.choice([0, 10])
        pp.create_ext_grid(self.net, buses[0], self.between(1, 1.03), angle)
        for near, far in zip(buses, buses[1:], strict=False):
            self.line(near, far, self.between(5, 20))
        if len(buses) > 2 and self.chance(0.7):
            self.line(buses[-1], buses[0], self.between(5, 20))
        if len(buses) > 1 and self.chance(0.3):
            pp.create_ext_grid(self.net, buses[-1], self.between(1, 1.03), angle + self.between(-0.3, 0.3))
        if len(buses) > 2 and self.chance(0.3):
            pp.create_xward(self.net, buses[1], 2, 1, 0.5, 0.2, self.between(0, 5), self.between(20, 60), 1.01)
        return buses

    def tap(self, sides: tuple[str, ...], vk: dict[str, float]) -> dict[str, Any]:
        position = self.random.randint(-2, 2)
        tap = {"tap_side": self.random.choice(sides), "tap_neutral": 0, "tap_pos": position}
        kind = self.random.choice(["Ratio", "Ratio", "Symmetrical", "Ideal", "Tabular", None])
        if kind == "Tabular":
            table = len(self.steps)
            for step in range(-2, 3):
                row = {
                    "id_characteristic": table,
                    "step": step,
                    "voltage_ratio": 1 + 0.01 * step,
                    "angle_deg": step / 9,
                }
                self.steps.append(row | {column: percent * (1 + step / 50) for column, percent in vk.items()})
            return tap | {"tap_changer_type": kind, "tap_dependency_table": True, "id_characteristic_table": table}
        if kind == "Ideal":
            return tap | {"tap_changer_type": kind, self.random.choice(["tap_step_percent", "tap_step_degree"]): 0.4}
        degrees = self.random.choice([math.nan, 0, 0, 20])
        return tap | {"tap_changer_type": kind, "tap_step_percent": 1.0, "tap_step_degree": degrees}

    def transformer(self, high: int, low: int) -> int:
        vk = {"vk_percent": self.between(10, 14), "vkr_percent": self.between(0.2, 0.5)}
        plate: dict[str, Any] = {
            "sn_mva": 25,
            "vn_hv_kv": self.random.choice([110, 112]),
            "vn_lv_kv": 20.2,
            "shift_degree": self.shift,
        }
        plate |= {"pfe_kw": 14, "i0_percent": self.between(0.02, 0.3), "parallel": self.random.choice([1, 1, 2])}
        if self.chance(0.15):
            plate |= {"tap2_side": "lv", "tap2_neutral": 0, "tap2_pos": 1, "tap2_step_percent": 0.5}
            plate |= {"tap2_changer_type": self.random.choice(["Ratio", None])}
        tap = self.tap(("hv", "lv"), vk)
        trafo = int(pp.create_transformer_from_parameters(self.net, high, low, **vk, **plate, **tap))
        for bus in (high, low):
            if self.chance(0.3):
                pp.create_switch(self.net, bus, trafo, "t")
        return trafo

    def three_winding_transformer(self, high: int, middle: int) -> None:
        low = self.bus(10, in_service=self.chance(0.85))
        pp.create_load(self.net, low, self.between(0.5, 3), self.between(0, 1))
        vk = {f"vk_{side}_percent": self.between(8, 14) for side in SIDES}
        vk |= {f"vkr_{side}_percent": self.between(0.1, 0.6) for side in SIDES}
        plate = {"vn_hv_kv": 111, "vn_mv_kv": 20.2, "vn_lv_kv": 10.3, "sn_hv_mva": 40, "sn_mv_mva": 25, "sn_lv_mva": 15}
        plate |= {"pfe_kw": 30, "i0_percent": 0.3, "shift_mv_degree": self.shift, "shift_lv_degree": 30}
        tap = self.tap(SIDES, vk)
        tap["tap_at_star_point"] = tap["tap_changer_type"] != "Ideal" and self.chance(0.4)
        trafo = pp.create_transformer3w_from_parameters(self.net, high, middle, low, **vk, **plate, **tap)
        for bus in (high, middle, low):
            if self.chance(0.4):
                pp.create_switch(self.net, bus, trafo, "t3", closed=bus != low or self.chance(0.7))

    def add_substation(self, high: int) -> int:
        busbar = self.bus(20)
        if self.chance(0.4):
            self.three_winding_transformer(high, busbar)
        else:
            self.transformer(high, busbar)
        if self.chance(0.25):
            second = self.bus(20)
            self.transformer(high, second)
            pp.create_switch(self.net, busbar, second, "b", closed=self.chance(0.6))
        return busbar

    def add_source_at_medium_voltage(self) -> int:
        busbar = self.bus(20)
        if self.shift == 0 and self.net.ext_grid.va_degree.iloc[0] == 0:
            pp.create_gen(self.net, busbar, 0, self.generator_pu, slack=True)
        else:
            pp.create_ext_grid(self.net, busbar, self.generator_pu, self.net.ext_grid.va_degree.iloc[0] - self.shift)
        return busbar

    def link(self, near: int, far: int, *, closed: bool) -> None:
        if self.chance(0.2):
            pp.create_switch(self.net, near, far, "b", closed=closed, z_ohm=self.random.choice([0, 0, 0.1]))
        elif closed and self.chance(0.08):
            shunts = {"gf_pu": 1e-4, "bf_pu": 2e-3} if self.chance(0.5) else {}
            pp.create_impedance(self.net, near, far, self.between(0.005, 0.02), 0.02, 10, **shunts)
        elif self.has_line_switches and self.chance(0.85):
            line = self.line(near, far, self.between(0.5, 4))
            pp.create_switch(self.net, near, line, "l", closed=closed)
            if self.chance(0.6):
                pp.create_switch(self.net, far, line, "l", closed=closed or self.chance(0.8))
        else:
            self.line(near, far, self.between(0.5, 4), in_service=closed)

    def add_feeders(self, busbars: list[int]) -> list[int]:
        buses = list(busbars)
        for _ in range(self.random.randint(4, 9)):
            buses.append(self.bus(20))
            self.link(self.random.choice(buses[-5:-1]), buses[-1], closed=True)
        for _ in range(self.random.randint(1, 3)):
            near = self.random.choice(buses[len(busbars) :])
            self.link(near, self.random.choice([bus for bus in buses if bus != near]), closed=self.chance(0.1))
        return buses[len(busbars) :]

    def add_customers(self, buses: list[int]) -> None:
        net, depends_on_voltage = self.net, self.chance(0.5)
        for bus in buses + self.random.sample(buses, 2):
            shares = {}
            if depends_on_voltage and self.chance(0.6):
                shares = {f"const_{kind}_{power}_percent": self.between(0, 50) for kind in "zi" for power in "pq"}
            pp.create_load(net, bus, self.between(0.1, 1.2), self.between(0, 0.4), scaling=0.9, **shares)
        limits = {"min_p_mw": 0.3, "max_p_mw": 0.8, "min_q_mvar": -0.1, "max_q_mvar": 0.15}
        makers: list[Callable[[int], Any]] = [
            lambda bus: pp.create_sgen(net, bus, self.between(0, 1.5), self.between(-0.3, 0.3), scaling=0.8, **limits),
            lambda bus: pp.create_storage(net, bus, self.between(-0.4, 0.4), 1, q_mvar=0.05),
            lambda bus: pp.create_motor(net, bus, 0.3, 0.85, efficiency_percent=93, loading_percent=80),
            lambda bus: pp.create_shunt(net, bus, -0.2, 0.001, vn_kv=21, step=2, max_step=3),
            lambda bus: pp.create_ward(net, bus, 0.05, 0.02, 0.03, 0.01),
            lambda bus: pp.create_xward(net, bus, 0.05, 0.02, 0.03, 0.01, 2, 15, 1.0),
            lambda bus: pp.create_asymmetric_load(net, bus, 0.1, 0.05, 0.02, 0.01),
        ]
        for make in self.random.sample(makers, self.random.randint(0, 4)):
            make(self.random.choice(buses))
        for _ in range(self.random.choice([0, 0, 1, 1, 2, 3])):
            limits |= {"min_q_mvar": -self.between(0.1, 3), "max_q_mvar": self.between(0.1, 3)}
            pp.create_gen(net, self.random.choice(buses), self.between(0, 2), self.generator_pu, scaling=0.9, **limits)
        # At a limit, pandapower would let a generator vary with voltage as the loads beside it do.
        if self.chance(0.6) and not (depends_on_voltage and len(net.gen)):
            pp.set_user_pf_options(net, enforce_q_lims=True)
            if self.chance(0.2):
                add_capability_curve(net)

    def add_what_is_out_of_service(self, buses: list[int]) -> None:
        if self.chance(0.3):
            dead = self.bus(20, in_service=False)
            self.line(self.random.choice(buses), dead, 2)
            pp.create_load(self.net, dead, 5)
            pp.create_switch(self.net, self.random.choice(buses), dead, "b")
        if self.chance(0.2):
            dead = self.bus(20, in_service=False)
            trafo = self.transformer(self.net.ext_grid.bus.iloc[0], dead)
            pp.create_switch(self.net, dead, trafo, "t", closed=self.chance(0.5))
        if self.chance(0.2):
            near, far = self.random.sample(buses, 2)
            spare = self.line(near, far, 1, in_service=False)
            self.net.line.loc[spare, "r_ohm_per_km"] = math.nan

    def choose_options(self) -> None:
        chosen = {name: self.random.choice(values) for name, values in OPTIONS.items() if self.chance(0.15)}
        pp.set_user_pf_options(self.net, **chosen)
        self.net.line["temperature_degree_celsius"] = [self.between(0, 80) for _ in self.net.line.index]
        self.net.line["alpha"] = 0.0039
        if self.steps:
            self.net["trafo_characteristic_table"] = pd.DataFrame(self.steps)
        if len(self.net.trafo3w) and self.chance(0.2):
            self.net.trafo3w["loss_side"] = self.random.choice(SIDES)
