"""The user's DataFrames as CSV text, which is then read as a file would be."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from pandas.api.types import is_integer_dtype, is_timedelta64_dtype

from ._errors import InputError
from ._values import text_of

LINE_NOTE = "A table is read as CSV text whose line 1 is the header, so its line N is .iloc[N - 2]."
_COMMENT = re.compile(r"^\s*[#%/]", re.MULTILINE)
_ID_HEADER = re.compile(r"(bus|node|branch|line)?[ _]?(id|i|no|number)?", re.IGNORECASE)


def table_text(name: str, table: object) -> str:
    """A table of a network. pandas' own count of the rows is no id, and is left out."""
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"{name} must be a DataFrame, and not {type(table).__name__}")
    headers = [_header(label) for label in table.columns]
    if any(level is not None for level in table.index.names):
        new = [level for level, own in enumerate(table.index.names) if own is not None and str(own) not in headers]
        return _csv(table.reset_index(level=new) if new else table)
    has_ids = any(header and _ID_HEADER.fullmatch(header) for header in headers)
    if has_ids or table.index.nlevels > 1 or table.index.equals(pd.RangeIndex(len(table))):
        return _csv(table)
    # It goes last, so that the other columns keep their positions.
    return _csv(table.assign(index=table.index))


def profile_frame(profile: object) -> pd.DataFrame:
    """A lone column without a name is the one for all loads."""
    if isinstance(profile, Mapping | pd.Series | pd.DataFrame) or getattr(profile, "ndim", 0) > 0:
        content: Any = profile
    elif isinstance(profile, Iterable):
        content = list(profile)
    else:
        raise TypeError(f"profile must be a DataFrame, a list of factors or a path, and not {type(profile).__name__}")
    try:
        frame = pd.DataFrame(content)
    except ValueError as error:
        raise InputError(f"profile: {error}; give a DataFrame with a row for each period") from None
    if frame.empty:
        raise InputError("profile: it is empty; give a DataFrame with a row for each period")
    if isinstance(frame.columns, pd.RangeIndex) and list(frame.columns) == [0]:
        return frame.set_axis(["default"], axis="columns")
    return frame


def profile_text(frame: pd.DataFrame) -> str:
    """The index is the time, unless it only counts the rows."""
    frame, index = frame.set_axis([_header(label) for label in frame.columns], axis="columns"), frame.index
    for at, kind in enumerate(frame.dtypes):
        if is_timedelta64_dtype(kind) and frame.columns[at] in ("hours", "duration"):
            frame.isetitem(at, (frame.iloc[:, at].dt.total_seconds() / 3600).to_numpy())
    if isinstance(index, pd.PeriodIndex):
        hours = (index.shift(1).to_timestamp() - index.to_timestamp()) / pd.Timedelta(hours=1)
        # Months differ in length, and no timestamp says when the last one ends.
        index = pd.Index(hours, name="duration") if hours.nunique() > 1 else index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        header, times = "timestamp", ["" if pd.isna(time) else time.isoformat() for time in index]
    elif isinstance(index, pd.TimedeltaIndex):
        header, times = "time", ["" if pd.isna(time) else _clock(round(time.total_seconds())) for time in index]
    elif index.nlevels > 1:
        return _csv(frame.reset_index(allow_duplicates=True), missing="NaN")
    elif str(index.name) not in frame.columns and (index.name is not None or not is_integer_dtype(index)):
        header, times = "time" if index.name is None else str(index.name), [text_of(time) for time in index]
    elif pd.to_numeric(pd.Series(frame.columns), errors="coerce").notna().all():
        # Without a word among them, the numbers of buses would be taken for a row of figures.
        header, times = "period" if len(frame) > 1 else "hours", [str(row + 1) for row in range(len(frame))]
    else:
        return _csv(frame, missing="NaN")
    frame.insert(0, header, times, allow_duplicates=True)
    return _csv(frame, missing="NaN")


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _header(label: object) -> str:
    """The levels of a MultiIndex, such as a quantity and its unit, make one header."""
    return " ".join(map(text_of, label)).strip() if isinstance(label, tuple) else text_of(label)


def _csv(frame: pd.DataFrame, missing: str = "") -> str:
    # Columns that only have pandas' own numbers are those of a table without headers.
    is_numbered = frame.columns.equals(pd.RangeIndex(len(frame.columns)))
    headers = False if is_numbered else [_header(label) for label in frame.columns]
    options: Any = {"index": False, "header": headers, "float_format": text_of, "na_rep": missing}
    text: str = frame.to_csv(lineterminator="\n", **options)
    if _COMMENT.search(text):
        # An id such as #3 would make a comment of its row.
        text = frame.to_csv(lineterminator="\n", quoting=csv.QUOTE_ALL, **options)
    return text
