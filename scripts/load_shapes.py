"""Write the synthetic load profiles that the benchmark solves."""

from __future__ import annotations

import math
import random
from pathlib import Path


def write_hours(path: Path, hours: int) -> None:
    """An hourly profile for case533mt_hi.m. Every third bus has its own column, with one of four peak hours."""

    def level(hour: int, peak_hour: int) -> str:
        daily = 0.25 * math.cos((hour - peak_hour) * math.tau / 24)
        seasonal = 0.2 * math.cos(hour * math.tau / 8760)
        return f"{0.55 + daily + seasonal:.4f}"

    buses = range(2, 534, 3)
    lines = ["hours,default," + ",".join(map(str, buses))]
    for hour in range(hours):
        levels = [level(hour, 4 + 5 * (bus % 4)) for bus in buses]
        lines.append(",".join(["1", level(hour, 19), *levels]))
    path.write_text("\n".join(lines))


def write_bus_shapes(path: Path, buses: list[str], hours: float) -> None:
    """A week in which each bus has a daily wave with its own peak hour, and its own noise."""
    chance = random.Random(1)
    peaks = [chance.uniform(0, 24) for _ in buses]
    lines = ["hours,default," + ",".join(buses)]
    for period in range(round(168 / hours)):
        waves = (0.6 + 0.25 * math.cos((period * hours - peak) * math.tau / 24) for peak in peaks)
        lines.append(f"{hours},0.6," + ",".join(f"{wave * chance.uniform(0.8, 1.2):.3f}" for wave in waves))
    path.write_text("\n".join(lines) + "\n")
