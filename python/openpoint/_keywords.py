"""The flags of each command as keywords, in the groups that the commands share. None is the same as no keyword."""

import difflib
import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, ParamSpec, SupportsFloat, SupportsIndex, TypeAlias, TypedDict, TypeVar

from ._progress import Progress

if TYPE_CHECKING:
    from pandas import DataFrame, Series

Path: TypeAlias = str | PathLike[str]
Ids: TypeAlias = str | SupportsIndex | Iterable[str | SupportsIndex]
"""One text is split at its commas, as on the command line. The items of a list are not."""
Shard: TypeAlias = str | tuple[SupportsIndex, SupportsIndex]
Method: TypeAlias = Literal["grasp", "thesis", "greedy", "local", "exact"]
Profile: TypeAlias = "Path | DataFrame | Series[Any] | Iterable[SupportsFloat] | None"
Switch: TypeAlias = bool | None


class Reading(TypedDict, total=False):
    """What a file leaves unsaid."""

    kv: SupportsFloat | None
    cables: Path | None
    source: Ids | None
    base_mva: SupportsFloat | None
    column: str | Iterable[str] | Mapping[str, str | SupportsIndex] | None
    tables: str | Iterable[str] | None
    encoding: str | None
    open: Ids | None


class Convert(Reading, total=False):
    verbose: SupportsIndex | None


class Case(Convert, total=False):
    """What is to be measured, and what must hold."""

    model: Literal["ac", "quadratic", "active"] | None
    outage: Ids | None
    load_scale: SupportsFloat | None
    controls: Literal["act", "hold", "off"] | None
    profile: Profile
    profile_sheet: str | None
    profile_unit: Literal["factor", "kw", "mw", "peak"] | None
    profile_time: Literal["clock", "duration"] | None
    profile_step: SupportsFloat | timedelta | None
    price: SupportsFloat | None
    vmin: SupportsFloat | None
    vmax: SupportsFloat | None
    max_loading: SupportsFloat | None
    no_limits: Switch
    no_worse: Switch
    allow: str | Iterable[str] | None
    objective: Literal["loss", "violations"] | None
    operate: str | Iterable[str] | None
    lock: Ids | None
    switchable: Ids | None
    out: Path | None


class Draws(Case, total=False):
    """How a single iteration goes, and who watches."""

    method: Method | None
    seed: SupportsIndex | None
    bias: Literal["uniform", "linear", "exponential"] | None
    filter: SupportsIndex | None
    prune: Literal["finish", "discard", "off"] | None
    max_operations: SupportsIndex | None
    progress: Switch
    callback: Callable[[Progress], object] | None


class Search(Draws, total=False):
    iterations: SupportsIndex | None
    time_limit: SupportsFloat | timedelta | None
    target: SupportsFloat | None
    rcl: SupportsIndex | None
    sharing: Literal["rounds", "live"] | None


class TableOutput(TypedDict, total=False):
    html: Path | None
    csv: Path | None


class Check(Case, total=False):
    html: Path | None
    write: Path | None
    flows: Path | None


class Solve(Search, Check, total=False):
    restore: Switch
    threads: SupportsIndex | None
    mpi: Switch
    plan: Path | None
    no_plan: Switch


class Batch(Search, total=False):
    seeds: str | SupportsIndex | Iterable[SupportsIndex] | None
    jobs: Path | None
    shard: Shard | None
    threads: SupportsIndex | None
    restore: Switch
    no_plan: Switch


class Planning(Search, TableOutput, total=False):
    threads: SupportsIndex | None


class Schedule(Planning, total=False):
    operation_cost: SupportsFloat


class Outages(Planning, total=False):
    outages: Ids | None
    shard: Shard | None
    mpi: Switch
    restore: Switch


class Scaling(Search, TableOutput, total=False):
    threads: str | SupportsIndex | Iterable[SupportsIndex] | None
    repeats: SupportsIndex | None
    weak: Switch
    project: str | SupportsIndex | Iterable[SupportsIndex] | None
    no_plan: Switch


class Rcl(Draws, TableOutput, total=False):
    sizes: str | SupportsIndex | Iterable[SupportsIndex] | None
    runs: SupportsIndex | None


SWITCHES = {name for group in (Solve, Scaling) for name, kind in group.__annotations__.items() if kind == Switch}
"""The flags that take no value."""

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


def takes(keywords: type) -> Callable[[Callable[Parameters, Returned]], Callable[Parameters, Returned]]:
    """Spell a function's `**keywords` out in its signature, for `help` and for completion, and refuse any other."""

    def decorate(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
        signature = inspect.signature(function)
        parameters = {name: own for name, own in signature.parameters.items() if own.kind is not own.VAR_KEYWORD}
        for name, kind in keywords.__annotations__.items():
            parameters[name] = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)

        @functools.wraps(function)
        def checked(*arguments: Parameters.args, **given: Parameters.kwargs) -> Returned:
            for name in given.keys() - parameters.keys():
                cure = "".join(f"; did you mean {near}?" for near in difflib.get_close_matches(name, parameters, 1))
                raise TypeError(f"{function.__name__}() has no keyword {name!r}{cure}")
            return function(*arguments, **given)

        vars(checked)["__signature__"] = signature.replace(parameters=list(parameters.values()))
        return checked

    return decorate
