"""How long the rows of a profile last, where pandas knows more of that than their timestamps would say."""

from __future__ import annotations

from typing import Any

import pandas as pd
from pandas.tseries.frequencies import to_offset

from ._errors import InputError

TIMES = (pd.PeriodIndex, pd.DatetimeIndex, pd.TimedeltaIndex)
_SECOND, _HOUR, _DAY = pd.Timedelta(seconds=1), pd.Timedelta(hours=1), pd.Timedelta(days=1)


def with_durations(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with a last column `duration`, unless its times say the same. The reader keeps only one of the two."""
    index = frame.index
    if not isinstance(index, TIMES) or index.hasnans:
        return frame
    ordered = frame.iloc[::-1] if len(index) > 1 and index.is_monotonic_decreasing else frame
    times = ordered.index if index.is_unique else ordered.index.unique()
    starts, lengths = starts_of(times), _lengths(times)
    if lengths is None:
        if len(set(starts.as_unit("s"))) < len(starts):
            raise InputError("profile: its times are uneven, and some lie within one second; add a column of hours")
        return frame
    steps = starts[1:] - starts[:-1]
    is_even = len(steps) > 0 and lengths.nunique() == 1 and (steps == lengths[0]).all()
    is_plain = is_even and lengths[0] % _SECOND == pd.Timedelta(0)
    # In a file, a row that comes a day after the first may only close that day.
    if is_plain and (len(steps) == 1 or starts[-1] - starts[0] != _DAY):
        return frame
    if not index.is_unique or (isinstance(index, pd.PeriodIndex) and (steps < lengths[:-1]).any()):
        if is_plain or not isinstance(index, pd.PeriodIndex):
            return frame
        raise InputError(
            "profile: its periods repeat, overlap or are out of order; sort the rows and give each period once, or "
            "add a column of hours"
        )
    return ordered.assign(duration=(lengths / _HOUR).to_numpy())


def starts_of(index: Any) -> Any:
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _lengths(index: Any) -> Any:
    """None for times that have no frequency."""
    if isinstance(index, pd.PeriodIndex):
        return _alike(index, _DAY) if index.freqstr == "B" else index.shift(1).to_timestamp() - index.to_timestamp()
    if not index.is_monotonic_increasing:
        return None
    frequency = index.freq or to_offset(index.inferred_freq)
    if frequency is None:
        steps = (index[1:] - index[:-1]).unique()
        return _alike(index, steps[0]) if len(steps) == 1 else None
    if frequency.n < 0:
        frequency = -frequency
    if isinstance(frequency, pd.offsets.BusinessDay | pd.offsets.BusinessHour):
        # The weekend is no part of Friday, nor the night of the last hour.
        return _alike(index, frequency.n * (_DAY if isinstance(frequency, pd.offsets.BusinessDay) else _HOUR))
    if isinstance(frequency, pd.offsets.Day) and getattr(index, "tz", None) is not None:
        # A day on which the clocks change has 23 or 25 hours.
        ends = index.tz_localize(None) + frequency
        last = ends[-1:].tz_localize(index.tz, ambiguous=[True], nonexistent="shift_forward")
        return index[1:].append(last) - index
    # As `resample` labels them, 31 January stands for January.
    return index - (index - frequency) if type(frequency).__name__.endswith("End") else (index + frequency) - index


def _alike(index: Any, length: pd.Timedelta) -> pd.TimedeltaIndex:
    return pd.TimedeltaIndex([length] * len(index))
