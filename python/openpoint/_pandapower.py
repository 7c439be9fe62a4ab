"""A pandapower net in memory: as JSON for the reader, and with new switch states."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ._errors import InputError
from ._values import path_of, text_of

if TYPE_CHECKING:
    from pandas import DataFrame

Net: TypeAlias = Mapping[str, Any]
"""A pandapowerNet, which is a dictionary of tables."""
Connection: TypeAlias = tuple[str, str, str]

_SETTINGS = ("name", "version", "format_version", "f_hz", "sn_mva", "user_pf_options")
_HEAD_BYTES = 4096
_STATES = ("closed", "in_service")


def is_net(network: object) -> bool:
    return isinstance(network, Mapping) and all(hasattr(network.get(table), "columns") for table in ("bus", "line"))


def name_of(net: Net) -> str:
    """The reader takes it for a file's name, so nothing in it may pass for a folder or an extension."""
    name = re.sub(r"[/\\]", "-", str(net.get("name") or "")).strip(". ") or "net"
    return f"{name}." if "." in name else name


def whole_file(net: Net) -> bytes:
    """What `to_json` would save."""
    import pandapower

    return str(pandapower.to_json(net)).encode()


def input_tables(net: Net) -> bytes:
    """The parts of that file that the reader looks at. `to_json` alone takes as long as several power flows."""
    import pandas as pd

    content = {name: net[name] for name in _SETTINGS if name in net}
    for name, table in net.items():
        if isinstance(table, pd.DataFrame) and not name.startswith(("res_", "_")):
            content[name] = {"_class": "DataFrame", "_object": _split(name, table)}
    return json.dumps({"_class": "pandapowerNet", "_object": content}, default=_plain).encode()


def _split(name: str, table: DataFrame) -> str:
    import pandas as pd

    if table.index.empty:
        return '{"columns": [], "index": [], "data": []}'
    # A GeoDataFrame would write GeoJSON.
    handler = _spline if name == "characteristic" else _plain
    return pd.DataFrame.to_json(table, orient="split", double_precision=15, default_handler=handler)


def _spline(value: object) -> Any:
    from pandapower.io_utils import to_serializable

    return to_serializable(value)


def _plain(value: Any) -> Any:
    """One of numpy's numbers as Python's own, and any other object as its text."""
    return value.item() if getattr(value, "ndim", None) == 0 else str(value)


@contextmanager
def naming_infinities(net: Net) -> Iterator[None]:
    """pandas writes an infinite number as null, so the reader takes it for a missing one."""
    try:
        yield
    except InputError as error:
        found = re.search(r"(\w+):(\d+): (\w+) is (missing or NaN)", str(error))
        if found and found[3] in net.get(found[1], ()):
            for index, cell in net[found[1]][found[3]].items():
                if text_of(index) == found[2] and text_of(cell) in ("inf", "-inf"):
                    error.args = (str(error).replace(found[4], f"{text_of(cell)}, but must be finite"),)
        raise


class Supply(NamedTuple):
    """What the connections of a net do not show: the buses that are sources, and those that are out of service."""

    sources: frozenset[str]
    dead_buses: frozenset[str]

    @staticmethod
    def of(network: Any) -> Supply | None:
        """Of a net or its JSON file. None for any other network."""
        if is_net(network):
            return Supply.of_net(network)
        try:
            return _supply_in_file(path_of("network", network))
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            # What is wrong with a file is for the reader to say.
            return None

    @staticmethod
    def of_net(net: Net) -> Supply:
        def cells(table: str, column: str) -> dict[Any, Any]:
            # pandas' NA cannot be compared.
            return net[table][column].dropna().to_dict() if column in net.get(table, ()) else {}

        return _supply(cells)


def _supply_in_file(path: str) -> Supply | None:
    # A pipe can be read only once.
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        if b"pandapowerNet" not in (start := file.read(_HEAD_BYTES)):
            return None
        net = json.loads(start + file.read())["_object"]
    tables = {name: json.loads(net[name]["_object"]) for name in ("bus", "ext_grid", "gen") if name in net}

    def cells(name: str, column: str) -> dict[Any, Any]:
        if name not in tables or column not in tables[name]["columns"]:
            return {}
        at = tables[name]["columns"].index(column)
        return {index: row[at] for index, row in zip(tables[name]["index"], tables[name]["data"], strict=True)}

    return _supply(cells)


def _supply(cells: Callable[[str, str], dict[Any, Any]]) -> Supply:
    """`cells` gives a column of a table by its index."""

    def marked(table: str, column: str) -> set[Any]:
        return {index for index, cell in cells(table, column).items() if text_of(cell).lower() in ("true", "1")}

    feeding = {
        "ext_grid": marked("ext_grid", "in_service"),
        "gen": marked("gen", "in_service") & marked("gen", "slack"),
    }
    sources = (bus for table, own in feeding.items() for index, bus in cells(table, "bus").items() if index in own)
    dead = frozenset(map(text_of, cells("bus", "in_service").keys() - marked("bus", "in_service")))
    return Supply(frozenset(map(text_of, sources)) - dead, dead)


def refuse_another(
    name: str, solved: Sequence[Connection], given: Sequence[Connection], was: Supply | None, now: Supply
) -> None:
    """A net fits a result if it has the same sources, and the same branches between the same buses."""
    if fault := _other_branches(solved, given, was, now) or _other_sources(was, now):
        raise InputError(
            f"this net is not the network {name!r} that was solved: {fault}; nothing was changed, so solve this net "
            "instead"
        )


def _other_branches(solved: Sequence[Connection], given: Sequence[Connection], was: Supply | None, now: Supply) -> str:
    ours, theirs = ({branch: set(ends) for branch, *ends in own} for own in (solved, given))
    faults = [f"it lacks the branch '{own}'" for own in ours if own not in theirs]
    faults += [f"it has the branch '{own}', which that had not" for own in theirs if own not in ours]
    faults += [f"the branch '{own}' joins other buses" for own in ours if theirs.get(own, ours[own]) != ours[own]]
    if not faults:
        return ""
    # The reader parts a branch from a bus that is out of service.
    if was is not None and (out := (now.dead_buses - was.dead_buses) & set().union(*ours.values())):
        return f"bus {min(out)} is out of service, but was in service there"
    if was is not None and (back := (was.dead_buses - now.dead_buses) & set().union(*theirs.values())):
        return f"bus {min(back)} is in service, but was out of service there"
    more = len(faults) - 1
    return faults[0] + ("" if not more else f", and {more} more {'branch differs' if more == 1 else 'branches differ'}")


def _other_sources(was: Supply | None, now: Supply) -> str:
    if was is None:
        return ""
    faults = [f"it has a source at bus {bus}, which that had not" for bus in sorted(now.sources - was.sources)[:1]]
    faults += [f"it lacks the source at bus {bus}" for bus in sorted(was.sources - now.sources)[:1]]
    return ", and ".join(faults)


class Change(NamedTuple):
    """A new state for one cell of the net."""

    table: str
    row: int
    column: str
    state: bool


def refuse_changes_of_service(net: Net, changes: Sequence[Change], switched: Collection[str]) -> None:
    """A branch that the result does not switch may be out for repair, or back from it. That is not ours to undo."""
    elements = _elements(switched)
    for table, row, column, state in changes:
        branch = f"{table}:{net[table].index[row]}"
        if column == "in_service" and branch not in elements:
            raise InputError(
                f"{branch} is {'out of' if state else 'in'} service in this net, but was not in the one that was "
                "solved; nothing was changed, so solve this net instead"
            )


def warnings_of_return(net: Net, changes: Sequence[Change], switched: Collection[str]) -> list[tuple[str, str]]:
    """Where lines are switched by `in_service`, one that is out may be under repair, or just be open."""
    elements = _elements(switched)
    closed = (
        f"{own.table}:{net[own.table].index[own.row]}" for own in changes if own.column == "in_service" and own.state
    )
    back = [branch for branch in closed if branch not in elements]
    if not back:
        return []
    message = (
        f"apply() puts {', '.join(back)} back in service, which is no step of this result; if that must stay out, "
        "take it out again and solve with it as outage="
    )
    return [("back_in_service", message)]


def _elements(branches: Collection[str]) -> set[str]:
    """The windings of a transformer are branches of one element."""
    return {":".join(branch.split(":")[:2]) for branch in branches}


def set_states(net: Net, changes: Sequence[Change]) -> None:
    for name, row, column, state in changes:
        table = net[name]
        # A column of states may have been made one of numbers, and pandas refuses a bool there.
        table.iat[row, table.columns.get_loc(column)] = int(state) if table[column].dtype.kind in "iuf" else state


def changes_between(before: bytes, after: bytes) -> Iterator[Change]:
    """From one result of `input_tables` to another."""
    old, new = (json.loads(content)["_object"] for content in (before, after))
    for name in old.keys() - set(_SETTINGS):
        if old[name] == new[name]:
            continue
        was, now = (json.loads(own[name]["_object"]) for own in (old, new))
        columns = [(at, column) for at, column in enumerate(was["columns"]) if column in _STATES]
        for row, (old_cells, new_cells) in enumerate(zip(was["data"], now["data"], strict=True)):
            for at, column in columns:
                if old_cells[at] != new_cells[at]:
                    yield Change(name, row, column, bool(new_cells[at]))
