#!/usr/bin/env python3
"""Rerun the measurements of docs/performance.md side by side, and print its tables."""

from __future__ import annotations

import argparse
import math
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import mean, median

import peers
from common import BINARY, CASES, ROOT, SHARED, Json, Run, referee, reference, solve, timed

LARGE = "reds/bus_10476_84.pos"
HARD = "matpower/case417.m"
Rows = Iterator[Sequence[object]]
Section = Callable[[argparse.Namespace, Path], Rows]


def name(file: str) -> str:
    return f"`{Path(file).name}`"


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def seeds(case: Json, count: int, *flags: object) -> list[Run]:
    return [solve(case["file"], *case["args"], "--seed", seed, *flags) for seed in range(1, count + 1)]


def hits(case: Json, runs: Sequence[Run]) -> str:
    return f"{sum(run.loss <= case['best_kw'] * (1 + 2e-7) for run in runs)}/{len(runs)}"


def tile(folder: Path, file: str, copies: int, seed: int) -> Path:
    path = folder / f"{Path(file).stem}_{copies}.m"
    path.write_text(timed(sys.executable, SHARED / "tools/tile.py", CASES / file, copies, seed).output)
    return path


def interleaved(repeats: int, *commands: Callable[[], Run]) -> list[float]:
    """The median time of each command, run in turns so that a slow spell falls on all alike."""
    rounds = [[command().seconds for command in commands] for _ in range(repeats)]
    return [median(times) for times in zip(*rounds, strict=True)]


def quality(_: argparse.Namespace, __: Path) -> Rows:
    yield "case", "buses", "best known", "best", "mean", "worst", "hits", "found after", "whole run"
    for case in reference():
        runs = seeds(case, 10)
        losses = [run.loss for run in runs]
        found = median(run.result["search"]["history"][-1]["seconds"] for run in runs)
        figures = [f"{kw:.7g}" for kw in (case["best_kw"], min(losses), mean(losses), max(losses))]
        times = [duration(found), duration(median(run.seconds for run in runs))]
        yield name(case["file"]), runs[0].result["network"]["buses"], *figures, hits(case, runs), *times


def minute(_: argparse.Namespace, folder: Path) -> Rows:
    yield "case", "loss in 60 s", "found after", "referee"
    run = solve(LARGE, "--time-limit", 60, "--out", folder / "minute.json")
    checked = referee(LARGE, "--result", folder / "minute.json")["ac"]
    yield name(LARGE), f"{run.loss:.4f}", duration(run.result["search"]["history"][-1]["seconds"]), f"{checked:.4f}"


def ideas(_: argparse.Namespace, __: Path) -> Rows:
    variants = ["", "--prune off", "--method thesis", "--method thesis --prune discard", "--method local"]
    yield "case", *(f"`{flags}`" if flags else "default" for flags in variants)
    for case in (case for case in reference() if re.search("118|136|417|873|10476", case["file"])):
        results = [seeds(case, 1 if case["file"] == LARGE else 3, *flags.split()) for flags in variants]
        cells = (f"{mean(r.loss for r in runs):.2f} in {duration(mean(r.seconds for r in runs))}" for runs in results)
        yield name(case["file"]), *cells


def variants(options: argparse.Namespace, folder: Path) -> Rows:
    yield "variant", "buses", "default", "100 times the iterations", "above it"
    for file, copies in [("matpower/case136ma.m", 7), ("matpower/case118zh.m", 8), (HARD, 2)]:
        path = tile(folder, file, copies, options.tile_seed)
        short = solve(path)
        long = solve(path, "--seed", 2, "--iterations", 100 * short.result["search"]["iterations"])
        figures = f"{short.loss:.4f}", f"{long.loss:.4f}", f"{100 * (short.loss / long.loss - 1):.4f}%"
        yield f"{copies} × {name(file)}", short.result["network"]["buses"], *figures


def pronerds(options: argparse.Namespace, _: Path) -> Rows:
    yield "case", "its better method", "its loss", "its time", "openpoint's loss", "openpoint's time", "ratio"
    for file in ("reds/bus_873_7.pos", LARGE) if options.pronerds else ():

        def theirs(method: str, file: str = file) -> Run:
            return timed(options.pronerds, CASES / file, "-reconfig_algo", method)

        ties = {method: re.findall(r"Final tie switches:(.*)", theirs(method).output) for method in ("baran", "mcmf")}
        loss_kw, method = min((referee(file, "--open", ",".join(ids[-1].split()))["ac"], m) for m, ids in ties.items())
        flags = ("--threads", 1, "--target", loss_kw)
        slow, fast = interleaved(31, lambda m=method: theirs(m), lambda f=file, x=flags: solve(f, *x))  # type: ignore[misc]
        ours = f"{solve(file, *flags).loss:.2f}"
        yield name(file), method, f"{loss_kw:.2f}", duration(slow), ours, duration(fast), f"{slow / fast:.1f}"


def exact(options: argparse.Namespace, _: Path) -> Rows:
    yield "case", "proven optimum", "openpoint", "SCIP's loss", "SCIP's time", "ratio"
    flags = ("--method", "exact", "--model", "quadratic", "--threads", 1)
    for case in (case for case in reference() if "quadratic_optimum_kw" in case):
        run = sorted((solve(case["file"], *case["args"], *flags) for _ in range(5)), key=lambda run: run.seconds)[2]
        loss_kw, seconds, proven = peers.scip(CASES / case["file"], options.scip_seconds)
        ours = f"{run.loss:.4f}" if run.result["status"] == "optimal" else "not proven"
        theirs = [duration(seconds), f"{seconds / run.seconds:.0f}"] if proven else [f"over {seconds:.0f} s", ""]
        yield (
            name(case["file"]),
            ours,
            duration(run.seconds),
            "none" if math.isnan(loss_kw) else f"{loss_kw:.2f}",
            *theirs,
        )


def pandapower(_: argparse.Namespace, __: Path) -> Rows:
    yield "case", "exchange over `runpp`", "its time", "openpoint", "its time", "ratio"
    for file in (case["file"] for case in reference() if re.search("oberrhein|simbench", case["file"])):
        loss_kw, slow = peers.pandapower_exchange(CASES / file)
        run = sorted((solve(file) for _ in range(11)), key=lambda run: run.seconds)[5]
        yield (
            name(file),
            f"{loss_kw:.3f}",
            duration(slow),
            f"{run.loss:.3f}",
            duration(run.seconds),
            round(slow / run.seconds),
        )


def size(options: argparse.Namespace, folder: Path) -> Rows:
    yield "copies", "buses", "time", "memory", "gap to the bound"
    for copies in options.copies:
        # GNU time sees the solver's own peak; a child of this process would inherit this one's.
        peak, network = folder / "peak", tile(folder, "matpower/case136ma.m", copies, options.tile_seed)
        run = timed("time", "--format", "%M", "--output", peak, BINARY, "solve", network, "--json")
        result, peak_mib = run.result, int(peak.read_text()) / 1024
        gap = f"{result['bound']['gap_pct']:.2f}%"
        yield copies, f"{result['network']['buses']:,}", duration(run.seconds), f"{peak_mib:.0f} MiB", gap


def threads(_: argparse.Namespace, folder: Path) -> Rows:
    yield "work", "1 thread", "2 threads", "speed-up", "serial share", "16 cores, projected", "64 cores, projected"
    for file in (HARD, LARGE):
        one, two = timed(BINARY, "study", "scaling", CASES / file, "--threads", "1,2", "--repeats", 7, "--json").result[
            "rows"
        ]
        search = solve(file, "--threads", 1).result["search"]
        share = search["serial_seconds"] / search["seconds"]
        projected = [f"{1 / (share + (1 - share) / cores):.0f}" for cores in (16, 64)]
        times = duration(one["seconds"]), duration(two["seconds"])
        yield name(file), *times, f"{two['speedup']:.2f}", f"{share:.1%}", *projected

    def batch(count: int) -> Run:
        networks = [*sorted((ROOT / "networks").glob("*.json")), CASES / "reds/bus_873_7.pos"]
        flags = ("--seeds", "1..200", "--iterations", 300, "--threads", count, "--out", tempfile.mkdtemp(dir=folder))
        return timed(BINARY, "batch", *networks, *flags)

    slow, fast = interleaved(3, lambda: batch(1), lambda: batch(2))
    yield "batch of 1,000 jobs", duration(slow), duration(fast), f"{slow / fast:.2f}", "", "", ""


def constraints(_: argparse.Namespace, folder: Path) -> Rows:
    yield "run", "status", "loss", "time", "over the free run"
    floor = round(solve(LARGE).result["best"]["min_voltage_pu"] + 1e-4, 5)
    for flags in ("", "--max-operations 20", f"--vmin {floor}"):
        free, run = solve(LARGE), solve(LARGE, *flags.split())
        label = f"{name(LARGE)} `{flags}`" if flags else name(LARGE)
        yield label, run.result["status"], f"{run.loss:.2f}", duration(run.seconds), f"{run.seconds / free.seconds:.2f}"

    def shape(hour: int, peak: int) -> str:
        return f"{0.55 + 0.25 * math.cos((hour - peak) * math.tau / 24) + 0.2 * math.cos(hour * math.tau / 8760):.4f}"

    buses = range(2, 534, 3)
    rows = (
        ",".join(["1", shape(hour, 19), *(shape(hour, 4 + 5 * (bus % 4)) for bus in buses)]) for hour in range(8760)
    )
    (folder / "year.csv").write_text("\n".join(["hours,default," + ",".join(map(str, buses)), *rows]))
    run = solve("matpower/case533mt_hi.m", "--profile", folder / "year.csv")
    yield (
        "`case533mt_hi.m`, 8,760 hours of 4 shapes",
        run.result["status"],
        f"{run.loss:.0f} kWh",
        duration(run.seconds),
        "",
    )


SECTIONS: list[Section] = [quality, minute, variants, ideas, pronerds, exact, pandapower, size, threads, constraints]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(s.__name__ for s in SECTIONS)}; default all")
    parser.add_argument("--pronerds", type=lambda path: Path(path).resolve(), help="a PRO-NERDS binary")
    parser.add_argument("--scip-seconds", type=float, default=20, help="SCIP's time limit for each case")
    parser.add_argument("--tile-seed", type=int, default=2027, help="the seed of the grown networks")
    parser.add_argument("--copies", type=int, nargs="+", default=[15, 150, 74, 740, 7400], help="their sizes")
    options = parser.parse_args()
    by_name = {section.__name__: section for section in SECTIONS}
    if unknown := set(options.sections) - set(by_name):
        parser.error(f"unknown sections {sorted(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        for title in options.sections or by_name:
            print(f"\n## {title}\n")
            for number, row in enumerate(by_name[title](options, Path(folder))):
                print("| " + " | ".join(map(str, row)) + " |", flush=True)
                if number == 0:
                    print("| --- " * len(row) + "|")


if __name__ == "__main__":
    main()
