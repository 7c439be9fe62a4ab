"""Results as attributes, tables, pages, charts and pickles."""

import doctest
import html
import pickle
from copy import deepcopy
from pathlib import Path

import pandapower
import pandas as pd
import pytest
from conftest import BARAN_WU, BARAN_WU_BEST, BARAN_WU_BEST_KW, BARAN_WU_KW, command, runpp_loss_kw
from matplotlib import pyplot

import openpoint
from openpoint import study
from openpoint._records import Record

QUESTIONS = {
    "solve": lambda network: openpoint.solve(network, profile=[0.5, 1], price=0.1, vmin=0.92),
    "exact": lambda network: openpoint.solve(network, method="exact"),
    "restore": lambda network: openpoint.solve(network, outage=2, restore=True),
    "check": lambda network: openpoint.check(network, vmin=0.95),
    "schedule": lambda network: openpoint.schedule(network, profile=[0.5, 1], price=1, operation_cost=0.1),
    "operations": lambda network: study.operations(network, vmin=0.92),
    "outages": study.outages,
    "scaling": lambda network: study.scaling(network, threads=1, repeats=1, project=[4, 16]),
    "rcl": lambda network: study.rcl(network, sizes=2, runs=1),
}


@pytest.fixture(scope="module", params=QUESTIONS)
def result(request, baran_wu):
    return QUESTIONS[request.param](baran_wu)


def assert_mirrors(record, fields):
    for name, value in fields.items():
        own = getattr(record, name)
        if isinstance(own, pd.DataFrame):
            assert len(own) == len(value)
            continue
        assert name in record._declared(), f"{type(record).__name__}.{name} has no annotation"
        pairs = zip(own, value, strict=True) if isinstance(value, list) else [(own, value)]
        for part, stated in pairs:
            if isinstance(part, Record):
                assert_mirrors(part, stated)
            else:
                assert part == stated


def test_each_field_of_the_json_is_a_typed_attribute(result):
    assert_mirrors(result, result.to_dict())


def test_a_pickle_is_whole(result):
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert copy == result
    assert (repr(copy), str(copy), copy.to_html()) == (repr(result), str(result), result.to_html())
    assert len(repr(result)) < 100


def test_each_result_has_a_chart(result):
    axes = result.plot()
    assert axes.has_data() and axes.get_xlabel() and axes.get_ylabel()
    axes.figure.savefig("chart.png")
    pyplot.close(axes.figure)


def test_the_example_in_the_docstring_holds():
    assert doctest.testmod(openpoint) == (0, 3)


def test_the_figures_are_the_published_ones(baran_wu):
    result = openpoint.solve(baran_wu)
    assert repr(result) == "<Result 'baran_wu_33': feasible, 202.68 -> 139.55 kW, saving 31.1%, 5 open>"
    assert list(result.branches.branch[~result.branches.closed]) == BARAN_WU_BEST
    assert result.branches.loss_before_kw.sum() == pytest.approx(BARAN_WU_KW, abs=1e-3)
    assert result.plan.loss_kw[len(result.plan)] == pytest.approx(BARAN_WU_BEST_KW, abs=1e-3)
    assert result.buses.voltage_before_pu["18"] == pytest.approx(0.9131, abs=1e-4)


def test_a_check_has_no_plan_and_no_search():
    result = openpoint.check(BARAN_WU)
    assert result.plan.empty and "close" in result.plan
    assert (result.search, result.saving, result.best.energy_kwh) == (None, None, None)
    assert result.summary() == command("check", BARAN_WU).stdout


@pytest.mark.parametrize("name", ["baran_wu_33", "unbalanced_feeder"])
def test_the_tables_have_the_columns_of_the_files(name):
    result = openpoint.solve(openpoint.example(name), profile=[1, 0.5], flows="flows", plan="plan.csv")
    for table, file in ((result.buses, "bus_results"), (result.branches, "branch_results")):
        written = pd.read_csv(f"flows/{file}.csv")
        assert list(table) == list(written)
        figures = written.select_dtypes(float).drop(columns="name")
        pd.testing.assert_frame_equal(
            table[list(figures)].reset_index(drop=True), figures, check_dtype=False, atol=1e-3
        )
    assert set(result.plan.reset_index()) >= set(pd.read_csv("plan.csv"))


def test_a_pickled_result_can_be_applied(oberrhein):
    result = pickle.loads(pickle.dumps(openpoint.solve(oberrhein)))
    result.apply(oberrhein)
    assert result.branches.loss_kw.sum() == pytest.approx(runpp_loss_kw(oberrhein), rel=1e-7)


def test_a_network_can_be_pickled(baran_wu, oberrhein):
    for network in (baran_wu, openpoint.read(BARAN_WU), openpoint.read(oberrhein)):
        assert openpoint.check(pickle.loads(pickle.dumps(network))) == openpoint.check(network)


def test_the_report_stays_within_its_frame(oberrhein):
    oberrhein.name = '"><script>alert(1)'
    result = openpoint.solve(oberrhein)
    result.to_html("report.html")
    start, page, end = result._repr_html_().replace('" style="', 'srcdoc="').split('srcdoc="')
    assert start.startswith("<iframe") and end.endswith("</iframe>") and not set('<>"') & set(page)
    assert html.unescape(page) == Path("report.html").read_text(encoding="utf-8")
    assert "<script>alert(1)" not in html.unescape(page)


def test_a_pickled_network_refuses_a_file_that_has_changed(oberrhein):
    pandapower.to_json(oberrhein, "net.json")
    network = openpoint.read("net.json")
    oberrhein.load["p_mw"] *= 0.5
    pandapower.to_json(oberrhein, "net.json")
    with pytest.raises(openpoint.InputError, match="has changed"):
        openpoint.check(pickle.loads(pickle.dumps(network)))
    assert openpoint.check(deepcopy(network)) == openpoint.check(network)


def test_a_pickled_unbalanced_network_refuses_a_file_that_has_changed():
    model = "new circuit.c basekv=11 bus1=a\nnew line.l bus1=a bus2=b\nnew load.d bus1=b kv=11 kw={}\n"
    Path("model.dss").write_text(model.format(100))
    stored = pickle.dumps(openpoint.read("model.dss"))
    assert openpoint.check(pickle.loads(stored)).best.load_kw == pytest.approx(100, rel=1e-2)
    Path("model.dss").write_text(model.format(200))
    with pytest.raises(openpoint.InputError, match="has changed"):
        openpoint.check(pickle.loads(stored))


def test_a_network_keeps_its_file_in_another_working_folder(monkeypatch):
    Path("net.json").write_bytes(BARAN_WU.read_bytes())
    network = openpoint.read("net.json")
    Path("other").mkdir()
    monkeypatch.chdir("other")
    openpoint.solve(network, write="best.json")
    assert openpoint.read("best.json").open == BARAN_WU_BEST
