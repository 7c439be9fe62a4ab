"""The results of `solve`, `check`, `schedule` and `batch`."""

from __future__ import annotations

import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _pandapower, _plots
from ._document import Document, Reported
from ._errors import warn
from ._network import read_net
from ._records import AcBound, Alternative, Assumptions, Bound, Model, Names, Saving, Search, State, Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_INTERRUPTED = "The batch was interrupted, so only the jobs that had ended count. The same call again does the rest."


class Result(Reported):
    """What `solve` or `check` has found. `best` is the configuration found or checked, and `initial` the present one.

    A result that breaks a limit or leaves load dark is no error. Its `status` is "infeasible".
    """

    __module__ = "openpoint"
    _unit = "iterations"

    status: Status
    model: Model
    initial: State | None
    best: State
    saving: Saving | None
    bound: Bound | None
    ac_bound: AcBound | None
    search: Search | None
    isolated: list[str] | None
    cause: str | None
    assumptions: Assumptions
    names: Names

    @cached_property
    def plan(self) -> DataFrame:
        """The switching steps from `initial` to `best`, numbered from 1. A `check` has none, nor has `no_plan`."""
        from . import _tables

        return _tables.plan(self.to_dict().get("plan") or [], self.names.branches)

    @cached_property
    def buses(self) -> DataFrame:
        """The voltage of each bus, before and after, by its id as text."""
        from . import _tables

        return _tables.buses(self._flows["buses"])

    @cached_property
    def branches(self) -> DataFrame:
        """The state, current, loading and loss of each branch, before and after, by its id."""
        from . import _tables

        return _tables.by_id(_tables.table(self._flows["branches"]), "branch")

    @cached_property
    def _flows(self) -> Any:
        return json.loads(self._answer.flows())

    def apply(self, net: _pandapower.Net) -> None:
        """Put a pandapower net into the `best` configuration, in place.

        Only `switch.closed` changes, and `in_service` of a branch that is switched as a whole or is an outage. The
        net's loads and switch states may differ from those that were solved.

        Raises:
            InputError: The net has other sources or branches, or has them elsewhere or out of service. Nothing is
                changed. Where lines are switched as a whole, one that is out is put back, with a warning.
        """
        if not _pandapower.is_net(net):
            raise TypeError(f"apply() takes a pandapower net, and not {type(net).__name__}; write= saves any network")
        before = _pandapower.input_tables(net)
        network = read_net(net, before, [])
        supplies = self._context.supply, _pandapower.Supply.of_net(net)
        _pandapower.refuse_another(self.network.name, self._answer.connections(), network.connections(), *supplies)
        changes = list(_pandapower.changes_between(before, network.switched_bytes(self.best.open)))
        settings = self.assumptions.settings
        if "lines" not in settings.get("operable", {}) and "open" not in settings:
            _pandapower.refuse_changes_of_service(net, changes, self._switched())
        else:
            were_open = self.initial.open if self.initial is not None else []
            warn(_pandapower.warnings_of_return(net, changes, {*self._switched(), *were_open}))
        if self.status == "infeasible":
            warn([("infeasible", f"{self.network.name}: this configuration breaks a limit or leaves load dark")])
        _pandapower.set_states(net, changes)

    def _switched(self) -> set[str]:
        """The branches whose state this result has decided."""
        switched = {*self.assumptions.settings.get("outage", []), *(self.isolated or [])}
        if self.search is not None and self.initial is not None:
            switched |= set(self.initial.open) ^ set(self.best.open)
        for step in self.to_dict().get("plan") or []:
            switched |= {step["close"], step["open"]} - {None}
        return switched

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the voltages of all buses, before and after, the lowest first. It needs matplotlib."""
        return _plots.voltages(self.buses, ax)

    def __repr__(self) -> str:
        loss = f"{self.best.loss_kw:.2f} kW"
        if self.saving is not None and self.initial is not None:
            loss = f"{self.initial.loss_kw:.2f} -> {loss}, saving {self.saving.pct:.1f}%"
        return f"<Result {self.network.name!r}: {self.status}, {loss}, {len(self.best.open)} open>"


class Schedule(Reported):
    """A configuration for each period. `cost` is that of the losses plus the switching."""

    __module__ = "openpoint"

    status: Status
    model: Model
    cost: float
    cost_unchanged: float | None
    cost_of_one_configuration: float | None
    energy_kwh: float
    operations: int
    unserved_kw: float
    unchanged: Alternative | None
    one_configuration: Alternative | None
    stopped_by: str
    assumptions: Assumptions
    names: Names

    @cached_property
    def periods(self) -> DataFrame:
        """A row for each period, with its open branches, its figures and the `plan` that leads to it."""
        from . import _tables

        rows, times = self.to_dict()["periods"], self._context.times
        if len(times) == len(rows):
            # The reader keeps no times beside durations.
            rows = [row | {"time": row.get("time") or time or None} for row, time in zip(rows, times, strict=True)]
        return _tables.table(rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the loss over time, with a mark wherever the schedule switches. It needs matplotlib."""
        return _plots.schedule(self.periods, ax)

    def __repr__(self) -> str:
        return f"<Schedule {self.network.name!r}: {self.status}, cost {self.cost:.2f}, {self.operations} operations>"


class Batch(Document):
    """The outcome of each job. The full results are files in the batch's folder."""

    __module__ = "openpoint"
    _unit = "jobs"

    @cached_property
    def jobs(self) -> DataFrame:
        """A row for each job. One that failed has the `status` "error", and its reason in `error`."""
        from . import _tables

        return _tables.jobs(self.to_dict()["jobs"])

    @property
    def is_interrupted(self) -> bool:
        """Whether Ctrl-C or a callback has stopped it. `jobs` then has only those that had ended."""
        return self._context.is_interrupted

    def summary(self) -> str:
        """Give the text that the command prints. So does `print(result)`."""
        text = super().summary()
        return f"{text.rstrip()}\n{_INTERRUPTED}\n" if self.is_interrupted else text

    def _warnings(self) -> list[tuple[str, str]]:
        jobs = self.to_dict()["jobs"]
        warnings = [(own["code"], own["message"]) for job in jobs for own in job.get("warnings", [])]
        return warnings + [("job_failed", f"a job failed: {job['error']}") for job in jobs if job.get("error")]

    def _repr_html_(self) -> str:
        return self.jobs.to_html(max_rows=20) + (f"<p>{_INTERRUPTED}</p>" if self.is_interrupted else "")

    def __repr__(self) -> str:
        jobs = self.to_dict()["jobs"]
        ending = ", interrupted" if self.is_interrupted else ""
        return f"<Batch: {len(jobs)} jobs, {sum(bool(job.get('error')) for job in jobs)} failed{ending}>"
