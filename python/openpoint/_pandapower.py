"""A pandapower net in memory: as JSON for the reader, and with new switch states."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ._errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

Net: TypeAlias = Mapping[str, Any]
"""A pandapowerNet, which is a dictionary of tables."""
Connection: TypeAlias = tuple[str, str, str]

_SETTINGS = ("name", "version", "format_version", "f_hz", "sn_mva", "user_pf_options")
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


def refuse_another(name: str, solved: Sequence[Connection], given: Sequence[Connection]) -> None:
    """A net fits a result if it has the same branches between the same buses, whatever its loads and states."""
    ours, theirs = ({branch: set(ends) for branch, *ends in own} for own in (solved, given))
    faults = [f"it lacks {branch}" for branch in ours if branch not in theirs]
    faults += [f"it has {branch}, which that had not" for branch in theirs if branch not in ours]
    faults += [f"{branch} joins other buses" for branch in ours if theirs.get(branch, ours[branch]) != ours[branch]]
    if faults:
        more = f", and {len(faults) - 1} more differ" if len(faults) > 1 else ""
        raise InputError(
            f"this net is not the network {name!r} that was solved: {faults[0]}{more}; nothing was changed, so solve "
            "this net instead"
        )


class Change(NamedTuple):
    """A new state for one cell of the net."""

    table: str
    row: int
    column: str
    state: bool


def refuse_changes_of_service(net: Net, changes: Sequence[Change], switched: Collection[str]) -> None:
    """A branch that the result does not switch may be out for repair, or back from it. That is not ours to undo."""
    elements = {":".join(branch.split(":")[:2]) for branch in switched}
    for table, row, column, state in changes:
        branch = f"{table}:{net[table].index[row]}"
        if column == "in_service" and branch not in elements:
            raise InputError(
                f"{branch} is {'out of' if state else 'in'} service in this net, but was not in the one that was "
                "solved; nothing was changed, so solve this net instead"
            )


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
