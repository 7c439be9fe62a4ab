"""Threads, signals, forks and bars. Each endless search here ends only if what is tested works."""

import _thread
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from conftest import BARAN_WU, BARAN_WU_BEST

import openpoint
from openpoint import study

ENDLESS = {"iterations": 10**12, "time_limit": 120}


def test_a_callback_watches_and_cancels(baran_wu):
    seen = []

    def watch(progress):
        seen.append(progress)
        return len(seen) >= 3

    result = openpoint.solve(baran_wu, callback=watch, **ENDLESS)
    assert result.search.stopped_by == "interrupt"
    assert [own.iterations for own in seen] == sorted(own.iterations for own in seen)
    assert (seen[-1].initial_kw, seen[-1].best_kw) == pytest.approx((result.initial.loss_kw, result.best.loss_kw))


def test_only_true_cancels(baran_wu):
    calls = []
    result = openpoint.solve(baran_wu, time_limit=0.3, callback=lambda progress: calls.append(progress) or 17)
    assert calls and result.search.stopped_by == "time_limit"


def test_an_error_in_a_callback_ends_the_search(baran_wu):
    with pytest.raises(ZeroDivisionError) as failure:
        openpoint.solve(baran_wu, callback=lambda _: 1 / 0, **ENDLESS)
    assert failure.value.result.search.stopped_by == "interrupt"


@pytest.fixture(autouse=True)
def heeding_ctrl_c():
    """A shell's background job starts with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("patience", [0, 60_000])
def test_ctrl_c_stops_a_search_and_keeps_the_best_so_far(baran_wu, patience, monkeypatch):
    monkeypatch.setattr(openpoint._call, "_PATIENCE_MILLISECONDS", patience)
    has_started = threading.Event()
    threading.Thread(target=lambda: has_started.wait() and _thread.interrupt_main(), daemon=True).start()
    with pytest.raises(KeyboardInterrupt) as interrupt:
        openpoint.solve(baran_wu, callback=lambda _: has_started.set(), **ENDLESS)
    assert interrupt.value.result.search.stopped_by == "interrupt"
    assert openpoint.solve(baran_wu).search.stopped_by == "converged"


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_ends_the_command_with_its_result():
    arguments = [sys.executable, "-m", "openpoint", "solve", BARAN_WU, "--time-limit=120", "--json", "-v"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert '"stopped_by": "interrupt"' in process.communicate()[0]
    assert process.returncode == 130


def test_other_threads_run_during_a_search(baran_wu):
    has_started, others = threading.Event(), []
    threading.Thread(target=lambda: has_started.wait() and others.append(openpoint.solve(baran_wu))).start()
    result = openpoint.solve(baran_wu, callback=lambda _: has_started.set() or bool(others), **ENDLESS)
    assert result.search.stopped_by == "interrupt" and others[0].best.open == BARAN_WU_BEST


def ask_everything(network):
    result = openpoint.solve(network, threads=2)
    assert len(result.buses) == 33 and result.to_html() and openpoint.check(network, profile=[1, 0.5]).to_html()
    assert study.outages(network).to_html() and study.operations(network).to_html()
    assert openpoint.schedule(network, profile=[1, 0.5], price=1, operation_cost=1).to_html()
    return result


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_a_child_process_solves_after_its_parent_has(baran_wu, method):
    ask_everything(baran_wu)
    with multiprocessing.get_context(method).Pool(2) as pool:
        results = pool.map_async(ask_everything, [baran_wu] * 2).get(timeout=300)
        with pytest.raises(openpoint.InputError, match="--lock") as refusal:
            pool.apply_async(openpoint.solve, [baran_wu], {"lock": 99}).get(timeout=300)
    assert [result.best.open for result in results] == [BARAN_WU_BEST] * 2
    assert refusal.value.__notes__ == ["In Python, --lock is the keyword lock"]


def test_nothing_is_printed_unless_it_is_asked_for(baran_wu, capfd):
    openpoint.solve(baran_wu, outage=1)
    assert tuple(capfd.readouterr()) == ("", "")
    openpoint.solve(baran_wu, progress=True)
    assert "best 139.55 kW, saving 31.1%, done" in capfd.readouterr().err.split("\r")[-1]
    openpoint.solve(baran_wu, verbose=1)
    assert "139.55" in capfd.readouterr().err
    openpoint.solve(baran_wu)
    assert tuple(capfd.readouterr()) == ("", "")


def test_only_pandas_is_needed_and_only_for_tables():
    script = (
        "import sys, openpoint; result = openpoint.solve(openpoint.example('five_bus')); repr(result);"
        "assert 'pandas' not in sys.modules; result.plan; assert not {'pandapower', 'matplotlib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
    assert Path(openpoint.__file__).with_name("py.typed").exists()


def test_ctrl_c_before_the_search_has_no_result(baran_wu):
    def factors():
        yield 1
        raise KeyboardInterrupt

    with pytest.raises(openpoint.Interrupted) as interrupt:
        openpoint.solve(baran_wu, profile=factors())
    assert interrupt.value.result is None


def test_an_interrupted_batch_says_so(monkeypatch):
    def press_ctrl_c(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(openpoint._call._Watch, "_report", press_ctrl_c)
    with pytest.raises(openpoint.Interrupted) as interrupt:
        openpoint.batch(BARAN_WU, out="results", **ENDLESS)
    batch = interrupt.value.result
    assert batch.is_interrupted and "interrupted" in str(batch) and batch.jobs.empty
    assert repr(batch) == "<Batch: 0 jobs, 0 failed, interrupted>"
