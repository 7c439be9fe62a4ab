"""Write one network in openpoint's layout and in a user's, and a meter's export, each with any number of rows."""

from __future__ import annotations

import random
from datetime import datetime, timedelta
from pathlib import Path

FEEDER_BUSES = 100


def write_tables(rows: int, own: Path, users: Path) -> None:
    """Feeders on one busbar. The user's tables are in German, in Windows-1252, with decimal commas and lengths."""
    chance = random.Random(1)
    buses = ["bus,kv,p_kw,q_kvar,source_pu", "0,20,0,0,1"]
    branches = ["branch,from,to,r_ohm,x_ohm,closed"]
    loads = ["Lasten", "Knoten;Wirkleistung [kW];Blindleistung [kvar]"]
    lines = ["Leitungen", "Von;Nach;Länge (m);R (Ohm/km);X (Ohm/km);Zustand"]
    for bus in range(1, rows + 1):
        depth = (bus - 1) % FEEDER_BUSES
        parent = bus - chance.randint(1, min(depth, 4)) if depth else 0
        kw, metres = chance.randint(10, 90), chance.randint(100, 900)
        buses.append(f"{bus},20,{kw},{kw / 4},")
        branches.append(f"{bus},{parent},{bus},{0.32 * metres / 1000:.5f},{0.11 * metres / 1000:.5f},1")
        loads.append(f"{bus};{kw};{kw / 4}".replace(".", ","))
        lines.append(f"{parent};{bus};{metres};0,32;0,11;geschlossen")
    files = {own / "buses.csv": buses, own / "branches.csv": branches, users / "a.csv": loads, users / "b.csv": lines}
    for path, table in files.items():
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join(table) + "\n", encoding="cp1252")


def write_meter(rows: int, path: Path) -> None:
    """The total load of the 33-bus example for each quarter of an hour."""
    chance, start = random.Random(1), datetime(2000, 1, 1)
    times = (start + timedelta(minutes=15 * row) for row in range(rows))
    readings = (f"{time:%d.%m.%Y %H:%M};{chance.randint(1000, 3700)}\n" for time in times)
    path.write_text("Zeitstempel;Leistung (kW)\n" + "".join(readings))
