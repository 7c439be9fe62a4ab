"""What the checks and the benchmark share: running the binary, and timing it."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BINARY = Path(os.environ.get("OPENPOINT", ROOT / "target/release/openpoint"))

Json = dict[str, Any]


@dataclass
class Run:
    """A finished process."""

    output: str
    seconds: float

    @property
    def result(self) -> Json:
        document: Json = json.loads(self.output)
        return document

    @property
    def loss(self) -> float:
        """The best energy if there is a profile, and else the best loss."""
        best = self.result["best"]
        return float(best.get("energy_kwh", best["loss_kw"]))


def timed(*command: object, cwd: Path | None = None) -> Run:
    """Run a command, and time the whole process. Exit code 3 still comes with a result."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.run([str(word) for word in command], stdout=output, stderr=errors, cwd=cwd, check=False)
        seconds = time.perf_counter() - started
        output.seek(0)
        errors.seek(0)
        if process.returncode not in (0, 3):
            sys.exit(f"{command} ended with {process.returncode}: {errors.read()}")
        return Run(output.read(), seconds)


def solve(network: object, *flags: object, cwd: Path | None = None) -> Run:
    return timed(BINARY, "solve", network, *flags, "--json", cwd=cwd)


def read_network(path: Path) -> Json:
    """A network of any format, as the native JSON that `openpoint convert` makes of it."""
    with tempfile.TemporaryDirectory() as folder:
        native = Path(folder) / "network.json"
        timed(BINARY, "convert", path, native)
        network: Json = json.loads(native.read_text(encoding="utf-8"))
        return network


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"failed: {what}")
