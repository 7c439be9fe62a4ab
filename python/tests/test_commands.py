"""Each function beside the command that it follows."""

import inspect
import re
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import BARAN_WU, BARAN_WU_BEST_KW, command, printed_json, untimed

import openpoint
from openpoint import _keywords, study

# These only shape what a terminal shows: `to_dict()` is the JSON, and there is no bar unless it is asked for.
TERMINAL_FLAGS = {"json", "quiet", "help"}


def subcommands(*words):
    listed = command(*words, "--help").stdout.partition("Commands:\n")[2].partition("\n\n")[0]
    return [name for name in re.findall(r"^  (\w+)", listed, re.MULTILINE) if name != "help"]


COMMANDS = [[name] for name in subcommands() if name not in ("study", "example", "completions")]
COMMANDS += [["study", name] for name in subcommands("study")]


def test_the_commands_were_found():
    assert ["solve"] in COMMANDS and ["study", "outages"] in COMMANDS


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_each_flag_is_a_keyword_and_each_keyword_a_flag(words):
    listed = re.findall(r"^  (?:-\w, |    )--([a-z-]+)( <)?", command(*words, "--help").stdout, re.MULTILINE)
    flags = {flag.replace("-", "_"): bool(value) for flag, value in listed if flag not in TERMINAL_FLAGS}
    parameters = inspect.signature(getattr(study if words[0] == "study" else openpoint, words[-1])).parameters
    keywords = {name for name, own in parameters.items() if own.kind is own.KEYWORD_ONLY} - {"progress", "callback"}
    hidden = {"restore"} if words == ["study", "outages"] else set()
    assert keywords == flags.keys() | hidden
    assert {name for name, has_value in flags.items() if not has_value} - {"verbose"} <= _keywords.SWITCHES


@pytest.mark.parametrize(
    ("function", "keywords", "flags"),
    [
        (openpoint.solve, {}, "solve"),
        (
            openpoint.solve,
            {"max_operations": np.int64(4), "lock": [7, 9.0], "no_limits": True, "no_worse": False, "seed": None},
            "solve --max-operations 4 --lock 7,9 --no-limits",
        ),
        (
            openpoint.solve,
            {"outage": 8, "restore": np.True_, "vmin": 0.92, "time_limit": timedelta(minutes=1)},
            "solve --outage 8 --restore --vmin 0.92 --time-limit 60",
        ),
        (openpoint.solve, {"method": "exact", "model": "quadratic"}, "solve --method exact --model quadratic"),
        (openpoint.check, {"open": "7,9,14,32,37"}, "check --open 7,9,14,32,37"),
        (openpoint.check, {"open": []}, "check --open="),
        (study.operations, {"max_operations": 6.0}, "study operations --max-operations 6"),
        (study.outages, {"outages": pd.Index([3, 8])}, "study outages --outages 3,8"),
        (study.rcl, {"sizes": range(2, 4), "runs": 2}, "study rcl --sizes 2,3 --runs 2"),
        (
            openpoint.schedule,
            {"profile": Path("day.csv"), "price": 0.1, "operation_cost": 1e-5},
            "schedule --profile day.csv --price 0.1 --operation-cost 0.00001",
        ),
    ],
)
def test_to_dict_is_the_json_of_the_command(function, keywords, flags):
    Path("day.csv").write_text("hour,load\n0,0.5\n1,1\n")
    assert untimed(function(BARAN_WU, **keywords).to_dict()) == untimed(printed_json(*flags.split(), BARAN_WU))


def test_a_scaling_study_has_a_row_for_each_count(baran_wu):
    rows = study.scaling(baran_wu, threads=[1, 2], repeats=1).rows
    assert list(rows.threads) == [1, 2]
    assert list(rows.loss_kw) == pytest.approx([BARAN_WU_BEST_KW] * 2, abs=1e-3)


def test_a_batch_resumes_and_warns_of_a_job_that_fails():
    assert list(openpoint.batch(BARAN_WU, out="results", seeds=range(1, 5), shard=(1, 2)).jobs.seed) == [1, 3]
    with pytest.warns(openpoint.OpenpointWarning, match=r"a job failed: missing\.m"):
        batch = openpoint.batch([BARAN_WU, "missing.m"], out="results", seeds="1..2")
    assert repr(batch) == "<Batch: 4 jobs, 2 failed>"
    assert list(batch.jobs.is_recalled) == [True, False, False, False]
    assert list(batch.jobs.loss_kw.dropna()) == pytest.approx([BARAN_WU_BEST_KW] * 2, abs=1e-3)
    assert len(pd.read_csv("results/summary.csv")) == 4
    assert list(batch.jobs.status) == ["feasible", "feasible", "error", "error"]


def test_a_batch_of_nothing_is_refused():
    with pytest.raises(openpoint.InputError, match="no networks"):
        openpoint.batch([], out="results")


def test_a_batch_takes_only_files(baran_wu, oberrhein):
    for networks in (baran_wu, oberrhein, [BARAN_WU, oberrhein]):
        with pytest.raises(openpoint.InputError, match="in memory"):
            openpoint.batch(networks, out="results")


def test_files_are_written_as_by_the_command():
    openpoint.solve(BARAN_WU, plan="a/plan.csv", write="a/net.json", flows="a/flows")
    command("solve", BARAN_WU, "--plan", "b/plan.csv", "--write", "b/net.json", "--flows", "b/flows")
    ours, theirs = ({own.name: own.read_bytes() for own in Path(top).rglob("*.*")} for top in "ab")
    assert len(ours) == 4 and ours == theirs


def test_a_file_that_fails_after_the_search_loses_no_result(baran_wu):
    def block(_):
        Path("plan.csv").mkdir(exist_ok=True)

    with pytest.raises(OSError, match="cannot write") as failure:
        openpoint.solve(baran_wu, plan="plan.csv", iterations=10**12, callback=lambda now: block(now) or True)
    assert failure.value.result.best.loss_kw == pytest.approx(BARAN_WU_BEST_KW, abs=1e-3)


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [({"lock": "99"}, "--lock 99"), ({"vmin": 95}, "--vmin 95"), ({"out": BARAN_WU}, f"--out {BARAN_WU}")],
)
def test_bad_input_raises_the_message_of_the_command(keywords, flags):
    with pytest.raises(ValueError) as refusal:
        openpoint.solve(BARAN_WU, **keywords)
    assert type(refusal.value) is openpoint.InputError
    assert command("solve", BARAN_WU, *flags.split(" ", 1)).stderr == f"error: {refusal.value}\n"


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"max_operation": 2}, TypeError, "did you mean max_operations"),
        ({"max_operations": -1}, openpoint.InputError, "'-1' for '--max-operations"),
        ({"seed": -1}, openpoint.InputError, "a whole number, and not negative"),
        ({"max_operations": 2.5}, openpoint.InputError, "'2.5'"),
        ({"max_operations": False}, openpoint.InputError, "'False'"),
        ({"vmin": float("nan")}, openpoint.InputError, "vmin"),
        ({"no_limits": "no"}, openpoint.InputError, "True or False"),
        ({"method": "best"}, openpoint.InputError, "possible values: grasp"),
        ({"html": True}, TypeError, "must be a path"),
        ({"callback": 1}, TypeError, "must be a function"),
        ({"kv": 11}, openpoint.InputError, "already read"),
        ({"mpi": True}, openpoint.InputError, "mpirun"),
    ],
)
def test_a_bad_keyword_is_refused(baran_wu, keywords, error, message):
    with pytest.raises(error, match=message):
        openpoint.solve(baran_wu, **keywords)


@pytest.mark.parametrize("network", [None, 7, pd.DataFrame(), {"bus": 1}])
def test_what_is_no_network_is_refused(network):
    with pytest.raises(TypeError, match="a network is a pandapower net, a path or a Network"):
        openpoint.solve(network)


def test_a_flow_that_collapses_has_an_error_of_its_own(baran_wu):
    with pytest.raises(openpoint.NoFlowError, match="does not converge"):
        openpoint.check(baran_wu, load_scale=50)


def test_each_warning_comes_once_with_its_code_from_the_callers_line():
    with pytest.warns(openpoint.OpenpointWarning) as caught:
        result = openpoint.solve(BARAN_WU, outage=1, kv=11)
    assert [(own.message.code, str(own.message)) for own in caught] == [(w.code, w.message) for w in result.warnings]
    assert {own.message.code for own in caught} >= {"no_effect", "unserved_load"}
    assert {own.filename for own in caught} == {__file__}


def test_the_command_has_its_exit_codes():
    assert command("--version").stdout == f"openpoint {openpoint.__version__}\n"
    codes = [command("check", BARAN_WU, *flags).returncode for flags in ([], ["--vmin=0.95"], ["--nothing"])]
    assert codes == [0, 3, 2]
