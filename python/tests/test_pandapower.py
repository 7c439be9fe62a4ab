"""A net goes in as it is in memory, and comes out switched. pandapower's own power flow is the referee."""

import copy

import numpy as np
import pandapower as pp
import pandapower.control
import pandapower.networks
import pandas as pd
import pytest
from conftest import BARAN_WU_BEST_KW, ROOT, printed_json, runpp_loss_kw, untimed

import openpoint


def changed_columns(before, after):
    tables = [name for name, table in before.items() if isinstance(table, pd.DataFrame)]
    return {(name, own) for name in tables for own in before[name] if not before[name][own].equals(after[name][own])}


def without_input(result):
    document = untimed(result)
    del document["assumptions"]["input"]
    return document


def test_apply_gives_the_loss_that_runpp_finds(oberrhein):
    stored = copy.deepcopy(oberrhein)
    result = openpoint.solve(oberrhein)
    assert changed_columns(stored, oberrhein) == set()
    result.apply(oberrhein)
    assert changed_columns(stored, oberrhein) == {("switch", "closed")}
    assert runpp_loss_kw(stored) == pytest.approx(result.initial.loss_kw, rel=1e-7)
    assert runpp_loss_kw(oberrhein) == pytest.approx(result.best.loss_kw, rel=1e-7)
    assert result.best.loss_kw < 0.95 * result.initial.loss_kw


def test_buses_and_branches_have_the_figures_of_runpp(oberrhein):
    result = openpoint.solve(oberrhein, max_operations=4)
    result.apply(oberrhein)
    runpp_loss_kw(oberrhein)
    assert len(result.plan) == 2
    np.testing.assert_allclose(result.buses.voltage_pu[oberrhein.bus.index.astype(str)], oberrhein.res_bus.vm_pu, 1e-7)
    lines = result.branches.loc[[f"line:{index}" for index in oberrhein.line.index]]
    np.testing.assert_allclose(lines.loading_pct, oberrhein.res_line.loading_percent, atol=1e-4)


@pytest.mark.parametrize("dtype", [bool, int, float, object, "boolean"])
def test_a_net_without_switches_has_its_lines_switched(dtype):
    net = pandapower.networks.case33bw()
    net.line["in_service"] = net.line.in_service.astype(dtype)
    openpoint.solve(net).apply(net)
    assert net.line.in_service.dtype == dtype
    net.line["in_service"] = net.line.in_service.astype(bool)
    assert runpp_loss_kw(net) == pytest.approx(BARAN_WU_BEST_KW, abs=1e-3)


def test_apply_starts_from_whatever_state_the_net_has(oberrhein):
    result = openpoint.solve(oberrhein)
    oberrhein.switch = oberrhein.switch.iloc[::-1].copy()
    oberrhein.switch["closed"] = oberrhein.switch.index % 7 > 0
    for _ in range(2):
        result.apply(oberrhein)
        assert {f"switch:{at}" for at in oberrhein.switch.index[~oberrhein.switch.closed]} == set(result.best.open)


def test_a_restoration_is_applied_with_its_outage(oberrhein):
    result = openpoint.solve(oberrhein, outage="line:10", restore=True)
    result.apply(oberrhein)
    assert runpp_loss_kw(oberrhein) == pytest.approx(result.best.loss_kw, rel=1e-7)
    assert oberrhein.res_line.pl_mw.fillna(0)[10] == 0


def add_a_line(net):
    pp.create_line(net, net.bus.index[0], net.bus.index[9], 1.0, "NA2XS2Y 1x185 RM/25 12/20 kV")


def drop_a_switch(net):
    net.switch.drop(index=net.switch.index[-1], inplace=True)


def move_a_transformer(net):
    net.trafo.loc[net.trafo.index[0], "lv_bus"] = net.bus.index[0]


@pytest.mark.parametrize("alter", [add_a_line, drop_a_switch, move_a_transformer])
def test_a_net_that_does_not_fit_is_refused_untouched(oberrhein, alter):
    result = openpoint.solve(oberrhein)
    alter(oberrhein)
    before = copy.deepcopy(oberrhein)
    with pytest.raises(openpoint.InputError, match="not the network 'MV Oberrhein' that was solved"):
        result.apply(oberrhein)
    assert changed_columns(before, oberrhein) == set()


def test_to_apply_a_result_beyond_limits_warns(oberrhein):
    result = openpoint.check(oberrhein, vmin=1.01)
    with pytest.warns(openpoint.OpenpointWarning, match="breaks a limit"):
        result.apply(oberrhein)


def with_controller():
    net = pandapower.networks.mv_oberrhein()
    pandapower.control.DiscreteTapControl(net, net.trafo.index[0], 0.99, 1.01)
    pp.set_user_pf_options(net, trafo_model="pi", calculate_voltage_angles=np.False_)
    net["remarks"] = pd.DataFrame({"text": ["ünïcode", None], "object": [object, {1, 2}]})
    return net


def from_cases(name):
    return lambda: pp.from_json(str(ROOT / "tests/cases" / name / "network.json"))


NETS = [pandapower.networks.example_multivoltage, with_controller]
NETS += [from_cases(path.name) for path in sorted(ROOT.glob("tests/cases/pandapower_*"))]


@pytest.mark.parametrize("build", NETS)
def test_a_net_in_memory_gives_what_its_saved_file_gives(build):
    net = build()
    net.name = "saved"
    pp.to_json(net, "saved")
    assert without_input(openpoint.check(net).to_dict()) == without_input(printed_json("check", "saved"))


@pytest.mark.parametrize("take", [lambda net: net, openpoint.read])
def test_write_saves_a_whole_net(oberrhein, take):
    result = openpoint.solve(take(oberrhein), write="switched.json")
    saved = pp.from_json("switched.json")
    assert saved.std_types == oberrhein.std_types
    assert runpp_loss_kw(saved) == pytest.approx(result.best.loss_kw, rel=1e-7)


@pytest.mark.parametrize(("name", "shown"), [("", "net"), ("v1.2 of a/b.xlsx", "v1.2 of a-b.xlsx"), (None, "net")])
def test_a_net_may_have_any_name(oberrhein, name, shown):
    oberrhein.name = name
    assert openpoint.check(oberrhein).network.name == shown


def test_a_profile_by_load_is_not_taken_for_one_by_bus():
    net = pandapower.networks.case33bw()
    factors = pd.DataFrame([np.linspace(0.2, 1.2, len(net.load))], columns=net.load.index)
    with pytest.raises(openpoint.InputError, match=r"numbers of net\.load"):
        openpoint.check(net, profile=factors)
    result = openpoint.check(net, profile=factors.rename(columns=net.load.bus.astype(str)))
    net.load["scaling"] = factors.iloc[0]
    assert result.best.energy_kwh == pytest.approx(runpp_loss_kw(net), rel=1e-7)
