"""Where a profile, whose columns are buses, could be misread by someone who thinks in pandapower's loads."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ._errors import InputError
from ._pandapower import Net
from ._values import text_of


@dataclass(frozen=True)
class Loads:
    """What it takes to tell, with each number as text."""

    bus_of: dict[str, str]
    others_at: dict[str, str]
    """Another kind of element that is a part of a bus's load."""

    @staticmethod
    def of(net: Net) -> Loads:
        others_at: dict[str, str] = {}
        for kind in ("storage", "motor", "ward", "xward", "asymmetric_load"):
            if kind in net:
                table = net[kind]
                draws = (table["in_service"] == 1) & (table["p_mw"] > 0 if kind == "storage" else True)
                others_at |= {text_of(bus): kind for bus in table["bus"][draws]}
        return Loads({text_of(load): text_of(bus) for load, bus in net["load"]["bus"].items()}, others_at)

    def refuse_columns_by_load(self, labels: Iterable[object]) -> None:
        """pandapower's own profiles have a column for each load. Where both fit, a number is a load and text a bus."""
        numbered = {text_of(label): label for label in labels if text_of(label).isdigit()}
        if not numbered.keys() <= self.bus_of.keys() or all(self.bus_of[own] == own for own in numbered):
            return
        is_text = all(isinstance(label, str) for label in numbered.values())
        if not is_text or not numbered.keys() <= set(self.bus_of.values()):
            raise InputError(
                "profile: a column is for a bus, but these may be the numbers of net.load. If they are buses, write "
                "them as text, as in '7'. If they are loads in MW, sum them by bus: "
                "(profile * net.load.scaling * net.load.in_service).T.groupby(net.load.bus.astype(str)).sum().T"
            )

    def warnings_of_power(self, labels: Iterable[object]) -> list[tuple[str, str]]:
        """For columns that give power, and so take the place of all that their buses draw."""
        shared = [f"{bus} ({self.others_at[bus]})" for bus in map(text_of, labels) if bus in self.others_at]
        if not shared:
            return []
        listed = ", ".join(shared[:5]) + (f" and {len(shared) - 5} more" if len(shared) > 5 else "")
        return [("doubtful", f"profile: a column gives all that its bus draws, and not only net.load, at bus {listed}")]
