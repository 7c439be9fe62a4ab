"""An unbalanced OpenDSS model of any size, for the benchmark."""

from __future__ import annotations

from pathlib import Path


def write(poles: int, master: Path) -> int:
    """A tree of three-phase lines with a switch in every 50th, and a service transformer on each pole.

    The whole load is the same at any size. Returns the number of nodes."""
    lines = [
        "New Circuit.long bus1=p0 basekv=12.47",
        "New LineCode.main r1=0.3 x1=0.5 r0=0.7 x0=1.5 units=km",
        "New XfmrCode.pole phases=1 windings=3 kvs=[7.2 0.12 0.12] kvas=[25 25 25] xhl=2 xht=2 xlt=1.4",
    ]
    for pole in range(1, poles + 1):
        parent = pole // 2 if pole % 20 == 0 else pole - 1
        kind = "switch=yes" if pole % 50 == 0 else "linecode=main length=30 units=m"
        lines += [
            f"New Line.l{pole} bus1=p{parent} bus2=p{pole} {kind}",
            f"New Transformer.t{pole} xfmrcode=pole buses=[p{pole}.{1 + pole % 3} h{pole}.1.0 h{pole}.0.2]",
            f"New Load.h{pole} bus1=h{pole}.1.2 phases=1 kv=0.24 kw={4000 / poles} pf=0.95",
        ]
    master.write_text("\n".join([*lines, "Set VoltageBases=[12.47 0.208]", "CalcV", "Solve", ""]), encoding="utf-8")
    return 3 + 5 * poles
