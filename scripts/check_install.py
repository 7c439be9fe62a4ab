#!/usr/bin/env python3
"""Install the Python package in fresh environments outside the checkout, and switch a pandapower net with each."""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from common import ROOT, require

TRIAL = """
import math, openpoint, pandapower, pandapower.networks

net = pandapower.networks.mv_oberrhein()
result = openpoint.solve(net)
result.apply(net)
pandapower.runpp(net, numba=False)
loss_kw = 1e3 * (net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum())
print(f"{result.initial.loss_kw:.4f} to {result.best.loss_kw:.6f} kW; runpp gives {loss_kw:.6f}")
raise SystemExit(not (result.saving.pct > 5 and math.isclose(loss_kw, result.best.loss_kw, rel_tol=1e-5)))
"""


def source_of(kind: str, folder: Path) -> str:
    """What pip is given. The git URL has only what is committed."""
    if kind == "git":
        return f"git+{ROOT.as_uri()}#subdirectory=python"
    if kind == "sdist":
        subprocess.run(["maturin", "sdist", "--manifest-path", ROOT / "python/Cargo.toml", "--out", folder], check=True)
        return str(next(folder.glob("*.tar.gz")))
    wheels = list(ROOT.glob("target/wheels/*.whl"))
    require(len(wheels) == 1, "target/wheels must hold one wheel; make it with maturin build")
    return str(wheels[0])


def without_rust(path: str) -> str:
    folders = path.split(os.pathsep)
    return os.pathsep.join(own for own in folders if not any(shutil.which(n, path=own) for n in ("cargo", "rustc")))


def check(kind: str, folder: Path) -> None:
    source = source_of(kind, folder)
    venv.create(folder / "venv", with_pip=True)
    programs = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    environment = os.environ | {"PATH": without_rust(os.environ["PATH"])} if kind == "wheel" else None

    def run(program: str, *arguments: str) -> None:
        subprocess.run([programs / program, *arguments], cwd=folder, env=environment, check=True)

    run("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", source, "pandapower")
    run("python", "-c", TRIAL)
    run("openpoint", "example", "baran_wu_33", "--out", "net.xlsx")
    print(f"ok {kind}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="+", choices=["wheel", "sdist", "git"])
    for kind in parser.parse_args().kinds:
        with tempfile.TemporaryDirectory() as folder:
            check(kind, Path(folder))


if __name__ == "__main__":
    main()
