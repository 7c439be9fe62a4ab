"""A pandapower net in memory: as JSON for the reader, and with new switch states."""

from __future__ import annotations

import json
import numbers
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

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


def refuse_columns_by_load(net: Net, profile: DataFrame) -> None:
    """pandapower's own profiles have a column for each load, whose number would be taken for that of a bus."""
    labels = {label for label in profile.columns if isinstance(label, numbers.Real)}
    loads = net["load"]
    if not labels or not labels <= set(loads.index) or all(loads.at[label, "bus"] == label for label in labels):
        return
    if labels == set(loads.index) or not labels <= set(loads["bus"]):
        raise InputError(
            "profile: a column is for a bus, but these seem to have the numbers of net.load; give each its bus's "
            "number as text, as profile.rename(columns=net.load.bus.astype(str)) does"
        )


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


def set_states(net: Net, before: bytes, after: bytes) -> None:
    """Make in the net the changes from one result of `input_tables` to another."""
    for name, row, column, state in list(_changes(before, after)):
        table = net[name]
        # A column of states may have been made one of numbers, and pandas refuses a bool there.
        table.iat[row, table.columns.get_loc(column)] = int(state) if table[column].dtype.kind in "iuf" else state


def _changes(before: bytes, after: bytes) -> Iterator[tuple[str, int, str, bool]]:
    old, new = (json.loads(content)["_object"] for content in (before, after))
    for name in old.keys() - set(_SETTINGS):
        if old[name] == new[name]:
            continue
        was, now = (json.loads(own[name]["_object"]) for own in (old, new))
        columns = [(at, column) for at, column in enumerate(was["columns"]) if column in _STATES]
        for row, (old_cells, new_cells) in enumerate(zip(was["data"], now["data"], strict=True)):
            for at, column in columns:
                if old_cells[at] != new_cells[at]:
                    yield name, row, column, bool(new_cells[at])
