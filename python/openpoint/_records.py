"""The parts of a JSON result, with their fields as attributes. docs/results.md says what each means."""

from __future__ import annotations

import functools
import inspect
import reprlib
from typing import Any, Literal, TypeAlias

Status: TypeAlias = Literal["feasible", "optimal", "infeasible"]
Model: TypeAlias = Literal["ac", "quadratic", "active"]


class Record:
    """A JSON object. A field that its class declares, and that the JSON leaves out, is None."""

    def __init__(self, fields: dict[str, Any]) -> None:
        own = vars(self)
        own.update(dict.fromkeys(self._declared()))
        for name, value in fields.items():
            if not hasattr(type(self), name):
                own[name] = _wrapped(_PARTS.get(name), value)

    @classmethod
    @functools.cache
    def _declared(cls) -> list[str]:
        names = (name for base in reversed(cls.__mro__) for name in inspect.get_annotations(base))
        return [name for name in names if not name.startswith("_")]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __repr__(self) -> str:
        fields = (f"{name}={reprlib.repr(value)}" for name, value in vars(self).items() if value is not None)
        return f"{type(self).__name__}({', '.join(fields)})"


def _wrapped(kind: type[Record] | None, value: Any) -> Any:
    if kind is not None and isinstance(value, list):
        return [_wrapped(kind, item) for item in value]
    return kind(value) if kind is not None and isinstance(value, dict) else value


class NetworkSummary(Record):
    """The size of the network. `loops` counts the ties that the search can move."""

    name: str
    buses: int
    branches: int
    loops: int


class Violation(Record):
    """A limit or a guard that is broken at the bus or branch `id`."""

    kind: str
    id: str
    value: float | None
    limit: float | None
    standing: str | None
    guard: str | None


class State(Record):
    """One configuration and its figures. With a profile, `loss_kw` and `load_kw` are means."""

    loss_kw: float
    energy_kwh: float | None
    load_kw: float
    min_voltage_pu: float
    max_voltage_pu: float
    max_loading_pct: float | None
    open: list[str]
    violations: list[Violation]
    tolerated: list[Violation] | None
    unserved_kw: float
    unserved_buses: list[str]


class Saving(Record):
    """What the best configuration saves against the present one."""

    loss_kw: float
    pct: float
    energy_kwh: float | None
    money: float | None


class Bound(Record):
    """A loss that no configuration can beat, in the bound's own `model`."""

    model: Model
    loss_kw: float
    gap_pct: float
    proven: bool


class AcBound(Record):
    """An AC loss that no configuration can beat."""

    loss_kw: float
    gap_pct: float
    proven: bool


class Improvement(Record):
    """A point at which the best loss fell."""

    iteration: int
    seconds: float
    loss_kw: float


class Search(Record):
    """How the search went."""

    method: str
    seed: int
    threads: int
    iterations: int
    pruned: int
    seconds: float
    serial_seconds: float
    stopped_by: str
    history: list[Improvement]


class Remark(Record):
    """A warning, as a result keeps it."""

    code: str
    message: str


class Assumptions(Record):
    """What a result rests on."""

    input: str
    settings: dict[str, Any]
    reading: list[str]


class Names(Record):
    """The names of the buses and branches that a result speaks of, by id."""

    buses: dict[str, str]
    branches: dict[str, str]


class Alternative(Record):
    """One configuration for all periods, beside which a schedule is set."""

    status: Status
    cost: float
    energy_kwh: float
    operations: int
    open: list[str]


class Machine(Record):
    """Where a scaling study ran."""

    cpu: str | None
    cores: int
    os: str
    arch: str
    version: str


_PARTS: dict[str, type[Record]] = {
    "network": NetworkSummary,
    "initial": State,
    "best": State,
    "violations": Violation,
    "tolerated": Violation,
    "saving": Saving,
    "bound": Bound,
    "ac_bound": AcBound,
    "search": Search,
    "history": Improvement,
    "warnings": Remark,
    "assumptions": Assumptions,
    "names": Names,
    "unchanged": Alternative,
    "one_configuration": Alternative,
    "machine": Machine,
}
