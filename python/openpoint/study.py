"""The studies, each of which compares many solves. Their keywords are the flags of `openpoint study`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from . import _keywords, _plots
from ._call import run
from ._document import Reported
from ._keywords import takes
from ._network import Source
from ._records import Assumptions, Machine, Model, Names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
    from typing_extensions import Unpack

__all__ = ["OperationsStudy", "OutageStudy", "RclStudy", "ScalingStudy", "operations", "outages", "rcl", "scaling"]


@takes(_keywords.Planning)
def operations(network: Source, **keywords: Unpack[_keywords.Planning]) -> OperationsStudy:
    """Find the least loss for each number of switch operations, up to `max_operations` if that is given."""
    return run("study operations", OperationsStudy, network, keywords)


@takes(_keywords.Outages)
def outages(network: Source, **keywords: Unpack[_keywords.Outages]) -> OutageStudy:
    """Take each branch out in turn, or each of `outages`, and restore the most load within limits."""
    return run("study outages", OutageStudy, network, keywords)


@takes(_keywords.Scaling)
def scaling(network: Source, **keywords: Unpack[_keywords.Scaling]) -> ScalingStudy:
    """Time the search with each count of `threads`, such as `[1, 2, 4]`, and `repeats` runs of each."""
    return run("study scaling", ScalingStudy, network, keywords)


@takes(_keywords.Rcl)
def rcl(network: Source, **keywords: Unpack[_keywords.Rcl]) -> RclStudy:
    """Measure each phase of GRASP with each of `sizes` for its candidate list, in so many `runs`."""
    return run("study rcl", RclStudy, network, keywords)


class _Study(Reported):
    @cached_property
    def rows(self) -> DataFrame:
        """The rows of the JSON result. The figures of a `saving` have a column each, such as `saving_pct`."""
        from . import _tables

        return _tables.with_savings(self.to_dict()["rows"])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.network.name!r}: {len(self.rows)} rows>"


class OperationsStudy(_Study):
    """What the first operations buy. `rows` has the best configuration within each number of them."""

    model: Model
    stopped_by: str
    assumptions: Assumptions
    names: Names

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the loss against the operations. It needs matplotlib."""
        return _plots.operations(self.rows, ax)


class OutageStudy(_Study):
    """What each outage costs. `restored_pct` is the share of the `rows` that leave no load dark."""

    _unit = "outages"

    model: Model
    outages: int
    restored_pct: float
    stopped_by: str
    assumptions: Assumptions
    names: Names

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the load that the worst outages interrupt, and that which stays dark. It needs matplotlib."""
        return _plots.outages(self.rows, ax)


class ScalingStudy(_Study):
    """The time, speed-up and efficiency of each thread count."""

    _unit = "runs"

    machine: Machine
    work: str
    repeats: int

    @cached_property
    def projections(self) -> DataFrame:
        """The speed-up that a replay gives on each count of cores in `project`."""
        from . import _tables

        return _tables.table(self.to_dict().get("projections", []), ["threads", "seconds", "speedup"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the speed-up against the threads. It needs matplotlib."""
        return _plots.scaling(self.rows, ax)


class RclStudy(_Study):
    """The loss and the time of each phase, for each size of the candidate list and each run."""

    _unit = "series"

    model: Model
    initial_kw: float | None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the losses against the size of the list. It needs matplotlib."""
        return _plots.rcl(self.rows, ax)
