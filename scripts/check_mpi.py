#!/usr/bin/env python3
"""Run real MPI ranks against a plain run. Takes a binary that was built with the feature mpi."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import street_grid
from common import ROOT, require

MPIRUN = ["mpirun", "--oversubscribe", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
RUNS = [
    ["zhang_118.json"],
    ["zhang_118.json", "--method", "thesis", "--iterations", "40"],
    ["zhang_118.json", "--method", "exact", "--max-operations", "8"],
    ["unbalanced_feeder.dss"],
    ["streets.json", "--iterations", "16000"],
]


def run(folder: Path, *command: str) -> subprocess.CompletedProcess[str]:
    """MPI should not run as root, so root hands over to nobody."""
    user = "nobody" if os.geteuid() == 0 else None
    environment = {"PATH": os.defpath, "HOME": str(folder), "TMPDIR": str(folder)}
    return subprocess.run(
        command, cwd=folder, env=environment, user=user, capture_output=True, text=True, timeout=300, check=False
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o777)
        shutil.copy(sys.argv[1], folder / "openpoint")
        for network in ("zhang_118.json", "baran_wu_33.json", "unbalanced_feeder.dss"):
            (folder / network).write_bytes((ROOT / "networks" / network).read_bytes())
        street_grid.write(20, 1, folder / "streets.json")

        def solve(network: str, *flags: str) -> list[str]:
            return ["./openpoint", "solve", network, "--json", "--threads", "1", *flags]

        for network, *flags in RUNS:
            plain = json.loads(run(folder, *solve(network, *flags)).stdout)
            for ranks in "123":
                done = run(folder, *MPIRUN, "-n", ranks, *solve(network, "--mpi", *flags))
                require(done.returncode == 0, f"{ranks} ranks: {done.stderr}")
                shared = json.loads(done.stdout)
                same_work = all(shared["search"][key] == plain["search"][key] for key in ("iterations", "pruned"))
                require(same_work and shared["best"] == plain["best"], f"{ranks} ranks with {flags} differ")
            print(f"ok 1, 2 and 3 ranks on {network} {' '.join(flags)}")

        study = ["./openpoint", "study", "outages", "baran_wu_33.json", "--vmin", "0.9", "--json", "--threads", "1"]
        plain = json.loads(run(folder, *study).stdout)
        for ranks in "23":
            done = run(folder, *MPIRUN, "-n", ranks, *study, "--mpi")
            require(done.returncode == 0 and json.loads(done.stdout) == plain, f"{ranks} ranks: {done.stderr}")
        print("ok 2 and 3 ranks on a study of outages")

        for other, phrase in (("absent.json", "rank 1: absent.json"), ("baran_wu_33.json", "different networks")):
            first, second = solve("zhang_118.json", "--mpi"), solve(other, "--mpi")
            done = run(folder, *MPIRUN, "-n", "1", *first, ":", "-n", "2", *second)
            require(done.returncode == 2 and done.stderr.count("error:") == 1 and phrase in done.stderr, done.stderr)
        print("ok bad input on one rank ends all")


if __name__ == "__main__":
    main()
