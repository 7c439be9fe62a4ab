#!/usr/bin/env python3
"""Solve every reference case with default settings, and put each result before the referee."""

from __future__ import annotations

import json
import math
import os
import sys
import tempfile
from pathlib import Path

from common import ROOT, Json, require, solve, timed

# The reference cases and the referee may not be redistributed, so they live beside the repository.
SHARED = Path(os.environ.get("OPENPOINT_SHARED", ROOT.parent / "shared"))
CASES = SHARED / "cases"


def reference(kind: str = "networks") -> list[Json]:
    entries: list[Json] = json.loads((CASES / "reference.json").read_text())[kind]
    return entries


def referee(network: str, *flags: object) -> Json:
    """The referee's figures. It fails, and so does this, if the configuration or its claimed loss is wrong."""
    return timed(sys.executable, SHARED / "tools/referee.py", CASES / network, *flags).result


def main() -> None:
    if not CASES.exists():
        print(f"skipped: the reference cases are not in {CASES}")
        return
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder) / "result.json"
        for case in reference():
            run = solve(case["file"], *case["args"], "--out", saved, cwd=CASES)
            if case["stored_kw"] is not None:
                stored_kw = run.result["initial"]["loss_kw"]
                require(math.isclose(stored_kw, case["stored_kw"], rel_tol=1e-5), f"the stored loss of {case['file']}")
            # No configuration is kept for the largest case, whose default target is 8,894.5 kW.
            slack = 1e-6 if case["best_open"] is not None else 7.2e-5
            require(run.loss <= case["best_kw"] * (1 + slack), f"the best loss of {case['file']}: {run.loss}")
            referee(case["file"], "--result", saved)
            if "quadratic_optimum_kw" in case:
                flags = ("--method", "exact", "--model", "quadratic", "--out", saved)
                exact = solve(case["file"], *case["args"], *flags, cwd=CASES)
                is_right = math.isclose(exact.loss, case["quadratic_optimum_kw"], rel_tol=1e-6)
                require(is_right and exact.result["status"] == "optimal", f"the proof of {case['file']}")
                referee(case["file"], "--result", saved)
            print(f"ok {case['file']}: {run.loss:.6g} kW")
    for case in reference("constrained"):
        name = " ".join([case["file"], *case["args"]])
        for seed in range(1, 11):
            run = solve(case["file"], *case["args"], "--seed", seed, cwd=CASES)
            is_right = math.isclose(run.loss, case.get("best_kwh") or case["best_kw"], rel_tol=1e-6)
            require(is_right and run.result["best"]["open"] == case["best_open"], f"{name}, seed {seed}")
        print(f"ok {name}")


if __name__ == "__main__":
    main()
