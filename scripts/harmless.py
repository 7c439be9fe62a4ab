"""The rules of an answer that does no harm, on the OpenDSS engine's figures, for a small model of rated lines."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from make_opendss_figures import Referee, radial_states

Ends = dict[str, tuple[str, str]]
SOURCE = "b0"
BAND_PU, MARGIN_PU, MARGIN_PCT = (0.9, 1.1), 0.01, 2.0


@dataclass(frozen=True)
class Reading:
    """One power flow."""

    loss_kw: float
    voltages_pu: dict[str, float]
    loadings_pct: dict[str, float]


def reading(referee: Referee) -> Reading:
    lines = referee.circuit.PDElements
    loadings = zip(
        (name.lower().removeprefix("line.") for name in lines.AllNames), lines.AllPctNorm(False), strict=True
    )
    return Reading(float(referee.circuit.Losses[0]) / 1e3, referee.voltages(), dict(loadings))


def reached(start: str, ends: Ends) -> set[str]:
    buses = {start}
    for _ in ends:
        buses |= {bus for pair in ends.values() if buses & set(pair) for bus in pair}
    return buses


def feeders(ends: Ends) -> list[set[str]]:
    """The lines of each feeder of a radial network."""
    beyond = {name: pair for name, pair in ends.items() if SOURCE not in pair}
    heads = [bus for pair in ends.values() if SOURCE in pair for bus in pair if bus != SOURCE]
    return [{name for name, pair in ends.items() if reached(head, beyond) & set(pair)} for head in heads]


def is_harmless(before: Reading, after: Reading, counted: set[str]) -> bool:
    for node, was in before.voltages_pu.items():
        if not min(BAND_PU[0], was - MARGIN_PU) <= after.voltages_pu[node] <= max(BAND_PU[1], was + MARGIN_PU):
            return False
    allowed = {name: was + MARGIN_PCT if was > 100 else 100 for name, was in before.loadings_pct.items()}
    return all(after.loadings_pct[name] <= allowed[name] for name in counted)


def least_harmless_kw(master: Path) -> float:
    """The least loss among the harmless configurations that leave the fewest feeders overloaded."""
    stored = Referee(master)
    before = reading(stored)
    ends: Ends = {line.Name: (line.Bus1.split(".")[0], line.Bus2.split(".")[0]) for line in stored.circuit.Lines}
    on_loops = {name for name, (a, b) in ends.items() if b in reached(a, {o: ends[o] for o in ends if o != name})}
    counted = on_loops if max(before.loadings_pct.values()) > 100 else set(ends)
    present = feeders({name: pair for name, pair in ends.items() if name not in stored.stored_open})

    ranks = []
    for opened in radial_states(master):
        referee = Referee(master)
        figures, after = referee.judge(opened, True), reading(referee)
        if figures["converged"] and not figures["dark_loads"] and is_harmless(before, after, counted):
            overloaded = {name for name in counted if after.loadings_pct[name] > 100}
            ranks.append((sum(bool(lines & overloaded) for lines in present), after.loss_kw))
    return min(ranks)[1]
