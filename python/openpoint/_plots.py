"""One chart for each kind of result, for a paper or a slide. Only these need matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_MOST_BARS = 20


def _labelled(ax: Axes | None, x: str, y: str) -> Axes:
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plot() needs matplotlib; install it with: pip install matplotlib") from error
        ax = pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=x, ylabel=y)
    return ax


def voltages(buses: DataFrame, ax: Axes | None) -> Axes:
    ax = _labelled(ax, f"{'Phases' if 'phase' in buses else 'Buses'}, the lowest voltage first", "Voltage (pu)")
    for column, label in (("voltage_before_pu", "before"), ("voltage_pu", "after")):
        ax.plot(sorted(buses[column].dropna()), label=label)
    ax.legend()
    return ax


def schedule(periods: DataFrame, ax: Axes | None) -> Axes:
    ax = _labelled(ax, "Hours from the start", "Loss (kW)")
    edges = [0.0, *periods["hours"].cumsum()]
    ax.stairs(periods["loss_kw"], edges, baseline=None, label="loss")
    switched = [at for at, plan in enumerate(periods["plan"]) if plan]
    ax.plot([edges[at] for at in switched], periods["loss_kw"].to_numpy()[switched], "o", label="switching")
    ax.legend()
    return ax


def operations(rows: DataFrame, ax: Axes | None) -> Axes:
    ax = _labelled(ax, "Switch operations", "Loss (kW)")
    if rows.empty:
        return ax
    is_beyond = rows["status"] == "infeasible"
    ax.plot(rows["operations"][~is_beyond], rows["loss_kw"][~is_beyond], "o-", label="within limits")
    if is_beyond.any():
        ax.plot(rows["operations"][is_beyond], rows["loss_kw"][is_beyond], "x", label="beyond limits")
        ax.legend()
    ax.locator_params(axis="x", integer=True)
    return ax


def outages(rows: DataFrame, ax: Axes | None) -> Axes:
    ax = _labelled(ax, "Load (kW)", "The worst outages")
    if rows.empty:
        return ax
    worst = rows.nlargest(_MOST_BARS, ["unserved_kw", "interrupted_kw"])[::-1]
    for column, label in (("interrupted_kw", "interrupted"), ("unserved_kw", "stays dark")):
        ax.barh(range(len(worst)), worst[column], label=label)
    # An id with dollar signs is no formula.
    ax.set_yticks(range(len(worst)), list(worst["outage"]), parse_math=False)
    ax.legend()
    return ax


def scaling(rows: DataFrame, ax: Axes | None) -> Axes:
    ax = _labelled(ax, "Threads", "Speed-up")
    if rows.empty:
        return ax
    ax.plot(rows["threads"], rows["speedup"], "o-", label="measured")
    ax.plot(rows["threads"], rows["speedup"] / rows["efficiency"], ":", label="ideal")
    ax.locator_params(axis="x", integer=True)
    ax.legend()
    return ax


def rcl(rows: DataFrame, ax: Axes | None) -> Axes:
    ax = _labelled(ax, "Size of the candidate list", "Loss (kW)")
    if rows.empty:
        return ax
    drawn = rows[rows["rcl"].notna()]
    for column, label in (("construction_kw", "constructed"), ("local_kw", "after branch exchange")):
        ax.plot(drawn["rcl"].astype(int), drawn[column], "o", alpha=0.6, label=label)
    ax.locator_params(axis="x", integer=True)
    ax.legend()
    return ax
