#!/usr/bin/env python3
"""Hold the studies of operations and outages, and the schedule, to the answers of enumeration, in ten seeds."""

from __future__ import annotations

import json
import math

from check_reference import CASES
from common import BINARY, Json, require, timed


def is_close(found: float, expected: float) -> bool:
    """The reference has four decimals."""
    return math.isclose(found, expected, abs_tol=1e-4)


def check_seed(reference: Json, seed: int) -> None:
    def ask(command: str, *flags: object) -> Json:
        return timed(BINARY, *command.split(), reference["file"], *flags, "--seed", seed, "--json", cwd=CASES).result

    for row, expected in zip(ask("study operations")["rows"], reference["operations"], strict=True):
        is_same = (row["operations"], row["open"]) == (expected["operations"], expected["open"])
        require(is_same and is_close(row["loss_kw"], expected["loss_kw"]), f"seed {seed}: {row}, and not {expected}")
    for expected in reference["schedules"]:
        schedule = ask("schedule", *expected["args"])
        for field in ("cost", "cost_of_one_configuration"):
            require(is_close(schedule[field], expected[field]), f"seed {seed}: {schedule[field]}, and not {expected}")
    for study in reference["outages"]:
        for row, expected in zip(ask("study outages", *study["args"])["rows"], study["rows"], strict=True):
            outage, unserved_kw, operations, loss_kw = expected
            is_same = (row["outage"], row["operations"]) == (outage, operations)
            is_same &= is_close(row["unserved_kw"], unserved_kw) and is_close(row["loss_kw"], loss_kw)
            require(is_same, f"seed {seed}, {study['args']}: {row}, and not {expected}")


def main() -> None:
    if not CASES.exists():
        print(f"skipped: the reference cases are not in {CASES}")
        return
    reference = json.loads((CASES / "planning.json").read_text(encoding="utf-8"))
    for seed in range(1, 11):
        check_seed(reference, seed)
    print("ok operations, schedules and outages in 10 seeds of 10")


if __name__ == "__main__":
    main()
