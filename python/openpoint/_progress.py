"""How far a search is, and the bar that shows it."""

from __future__ import annotations

import shutil
import sys
import time
from dataclasses import dataclass
from typing import Any

_BAR_WIDTH = 16
_SECONDS_BETWEEN_DRAWINGS = 0.1


@dataclass(frozen=True)
class Progress:
    """What a `callback` is given, some twenty times a second and once at the end. It returns True to cancel."""

    iterations: int = 0
    """The iterations done; or the jobs of a batch, or the searches of a study."""
    fraction: float = 0.0
    """An estimate of the share of the work that is done, from 0 to 1."""
    initial_kw: float | None = None
    """The loss of the present state, if it is radial and has a power flow."""
    best_kw: float | None = None
    """The loss of the best configuration so far."""
    seconds: float = 0.0
    """The time since the call."""


class Bar:
    """A bar in the notebook's cell, or else on standard error. Its last state stays."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._drawn_at = -float("inf")
        self._width = 0
        self._cell = _new_display()

    def show(self, progress: Progress) -> None:
        if time.monotonic() - self._drawn_at >= _SECONDS_BETWEEN_DRAWINGS:
            self._drawn_at = time.monotonic()
            left = progress.seconds * (1 / progress.fraction - 1) if progress.fraction > 1e-4 else None
            self._draw(progress.fraction, self._words(progress) + ("" if left is None else f", {left:.0f} s left"))

    def close(self, progress: Progress, is_done: bool) -> None:
        ending = f", {'done' if is_done else 'stopped'} after {progress.seconds:.1f} s"
        self._draw(1.0 if is_done else progress.fraction, self._words(progress) + ending, end="\n")

    def _words(self, progress: Progress) -> str:
        words = f"{progress.iterations} {self._unit}"
        if progress.best_kw is not None:
            words += f", best {progress.best_kw:.2f} kW"
            if progress.initial_kw:
                words += f", saving {1 - progress.best_kw / progress.initial_kw:.1%}"
        return words

    def _draw(self, fraction: float, words: str, end: str = "") -> None:
        filled = round(fraction * _BAR_WIDTH)
        line = f"[{'#' * filled:-<{_BAR_WIDTH}}] {words}"
        if self._cell is not None:
            page = f'<progress value="{fraction:.3f}"></progress> {words}'
            self._cell.update({"text/html": page, "text/plain": line}, raw=True)
        elif sys.stderr is not None:
            # A line that wraps could not be drawn over.
            line = line if end else line[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:<{self._width}}", end=end, file=sys.stderr, flush=True)
            self._width = len(line)


def _new_display() -> Any:
    """A place in the output of the cell that is running, if this is a notebook's kernel."""
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return None
    from IPython.display import display

    return display({"text/plain": ""}, raw=True, display_id=True)
