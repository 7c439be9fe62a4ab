import copy
import json
import subprocess
import sys
from pathlib import Path

import matplotlib
import pandapower as pp
import pandapower.networks
import pytest

import openpoint

matplotlib.use("Agg")

ROOT = Path(__file__).resolve().parents[2]
BARAN_WU = ROOT / "networks/baran_wu_33.json"
# Baran and Wu's network as published, and its optimum by enumeration.
BARAN_WU_KW, BARAN_WU_BEST_KW, BARAN_WU_BEST = 202.677, 139.551, ["7", "9", "14", "32", "37"]


def command(*arguments):
    """The installed command, in a process of its own."""
    program = Path(sys.executable).with_name("openpoint")
    return subprocess.run([program, *map(str, arguments)], capture_output=True, encoding="utf-8", check=False)


def printed_json(*arguments):
    return json.loads(command(*arguments, "--json").stdout)


def untimed(document):
    if isinstance(document, dict):
        return {name: untimed(value) for name, value in document.items() if not name.endswith("seconds")}
    return [untimed(item) for item in document] if isinstance(document, list) else document


def runpp_loss_kw(net):
    pp.runpp(net, numba=False, tolerance_mva=1e-10)
    return 1e3 * sum(net[f"res_{table}"].pl_mw.sum() for table in ("line", "trafo", "trafo3w", "impedance"))


@pytest.fixture(scope="session")
def stored_oberrhein():
    return pandapower.networks.mv_oberrhein()


@pytest.fixture
def oberrhein(stored_oberrhein):
    return copy.deepcopy(stored_oberrhein)


@pytest.fixture(scope="session")
def baran_wu():
    return openpoint.example("baran_wu_33")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
