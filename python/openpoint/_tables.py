"""The rows of a result as DataFrames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

Row = dict[str, Any]

_STEP = ["close", "open", "loss_kw", "min_voltage_pu", "tie_current_a", "violations", "violation_count"]
_FIGURES = ("_kw", "_kwh", "_pu", "_a", "_pct", "seconds", "money", "karp_flatt")


def table(rows: Sequence[Row], columns: Sequence[str] | None = None) -> pd.DataFrame:
    """A figure that is missing is NaN, and anything else that is missing stays None."""
    if columns is None:
        columns = list(dict.fromkeys(name for row in rows for name in row))
    series = {}
    for name in columns:
        cells = [row.get(name) for row in rows]
        series[name] = pd.Series(cells, dtype=float if name.endswith(_FIGURES) else object if None in cells else None)
    return pd.DataFrame(series)


def plan(steps: Sequence[Row], names: dict[str, str]) -> pd.DataFrame:
    rows = [
        {"open_first": False, "isolates": False}
        | step
        | {f"{action}_name": names.get(step[action]) for action in ("close", "open")}
        for step in steps
    ]
    frame = table(rows, [*_STEP, "close_name", "open_name", "open_first", "isolates"])
    return frame.set_axis(pd.RangeIndex(1, len(rows) + 1, name="step"))


def buses(results: Sequence[Row]) -> pd.DataFrame:
    """An unbalanced network has a row for each phase of a bus. Only a profile has highest voltages."""
    rows = [bus | phase for bus in results for phase in bus.get("phases") or [{}]]
    columns = ["bus", "name"]
    if any("phase" in row for row in rows):
        columns.append("phase")
    columns += ["voltage_before_pu", "voltage_pu"]
    if any(row["max_voltage_pu"] is not None for row in rows):
        columns += ["max_voltage_before_pu", "max_voltage_pu"]
    return by_id(table(rows, columns), "bus")


def by_id(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """The id stays a column too. An index of the same name would make `merge` and `groupby` ambiguous."""
    return frame.set_axis(pd.Index(frame[column]).rename(None)) if column in frame else frame


def with_savings(rows: Sequence[Row]) -> pd.DataFrame:
    """Each figure of a row's `saving` gets a column, such as `saving_pct`."""
    flat = []
    for row in rows:
        saving = {f"saving_{name}": value for name, value in (row.get("saving") or {}).items()}
        flat.append({name: value for name, value in row.items() if name != "saving"} | saving)
    return table(flat)


def jobs(outcomes: Sequence[Row]) -> pd.DataFrame:
    """The main columns of `summary.csv` come first, since the JSON has its fields in the order of the alphabet."""
    first = dict.fromkeys(["network", "seed", "status", "loss_kw", "initial_kw", "seconds", "error"])
    outcomes = [outcome | {"status": outcome["status"] or "error"} for outcome in outcomes]
    return table(outcomes, list(first | {name: None for outcome in outcomes for name in outcome}))
