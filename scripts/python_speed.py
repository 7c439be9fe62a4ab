"""The times of the Python package, for the benchmark. It must be installed."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median


def in_turns(repeats: int, first: Callable[[], object], second: Callable[[], object]) -> tuple[float, float]:
    """The median times of two functions. The first call of each is not timed, since it loads modules."""
    times: tuple[list[float], list[float]] = ([], [])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(repeats + 1):
            for function, own in zip((first, second), times, strict=True):
                started = time.perf_counter()
                function()
                own.append(time.perf_counter() - started)
    return median(times[0][1:]), median(times[1][1:])


def solve_beside_runpp(path: Path) -> tuple[float, float]:
    import openpoint
    import pandapower as pp

    net = pp.from_json(str(path))
    return in_turns(31, lambda: openpoint.solve(net), lambda: pp.runpp(net, numba=False))


def in_a_row_beside_threads(path: Path) -> tuple[float, float]:
    """Two solves with one solver thread each."""
    import openpoint
    import pandapower as pp

    network = pp.from_json(str(path)) if path.suffix == ".json" else path

    def solve_on(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda _: openpoint.solve(network, threads=1), range(2)))

    return in_turns(9, lambda: solve_on(1), lambda: solve_on(2))
