#!/usr/bin/env python3
"""Repeat the measurements of docs/performance.md, and print its tables in its order."""

from __future__ import annotations

import argparse
import math
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean, median

import independent_flow
import long_feeder
import long_tables
import peers
import public_cases
import python_speed
import street_grid
from common import BINARY, ROOT, Run, read_network, require, solve, timed
from grow import grow, put_behind_transformer
from load_shapes import write_bus_shapes, write_hours
from public_cases import CASES

MEDIUM = "bus_873_7.pos"
LARGE = "bus_10476_84.pos"
HARD = "case417.m"
OPENDSS_MODELS = ["IEEE123Switches.dss", "Master_NoPV.dss", "Master-unbal-initial-config.dss", "PSAU13AnualA.dss"]
LARGE_OPENDSS_MODELS = ["european_lv/Master.dss", "Master_NoPV.dss", "Master_ckt5.dss", "Master_withPV.dss"]
LARGE_OPENDSS_MODELS += ["smartds/Master.dss", "Master-unbal.dss", *OPENDSS_MODELS[2:]]


@dataclass
class Setup:
    """What every section is given."""

    options: argparse.Namespace
    paths: dict[str, Path]
    scratch: Path

    def present(self, *files: str) -> list[str]:
        return [file for file in files if file in self.paths]

    def grown(self, file: str, copies: int) -> Path:
        """A grown network. It replaces the one before it, since the largest takes hundreds of megabytes."""
        target = self.scratch / "grown.json"
        grow(self.paths[file], copies, self.options.grow_seed, target)
        return target

    def behind_transformer(self, file: str) -> Path:
        """The case with all its sources made one busbar, behind a small impedance."""
        target = self.scratch / "behind.json"
        put_behind_transformer(self.paths[file], target)
        return target


Rows = Iterator[Sequence[object]]
"""A table: its header, and then each row as soon as it is measured."""


def duration(seconds: float) -> str:
    if seconds < 0.9995:
        return f"{seconds * 1e3:.3g} ms"
    if seconds < 999.5:
        return f"{seconds:.3g} s"
    return f"{seconds:,.0f} s"


def found_after(run: Run) -> float:
    return float(run.result["search"]["history"][-1]["seconds"])


def solve_seeds(count: int, path: Path, *flags: object) -> list[Run]:
    return [solve(path, "--seed", seed, *flags) for seed in range(1, count + 1)]


def median_run(repeats: int, path: Path, *flags: object) -> Run:
    runs = [solve(path, *flags) for _ in range(repeats)]
    runs.sort(key=lambda run: run.seconds)
    return runs[repeats // 2]


def in_turns(repeats: int, first: Callable[[], Run], second: Callable[[], Run]) -> tuple[float, float]:
    """The median times of two commands, run in turns so that a slow spell falls on both alike."""
    first_times, second_times = [], []
    for _ in range(repeats):
        first_times.append(first().seconds)
        second_times.append(second().seconds)
    return median(first_times), median(second_times)


def side_by_side(run: Callable[[], Run]) -> float:
    """The time of two processes at once, which shows what the machine's second core is worth."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda _: run().seconds, range(2)))


def with_memory(setup: Setup, *arguments: object) -> tuple[Run, str]:
    """GNU time sees the command's own peak; a child of this process would inherit this one's."""
    peak = setup.scratch / "peak"
    run = timed("time", "--quiet", "--format", "%M", "--output", peak, BINARY, *arguments, "--json")
    return run, f"{int(peak.read_text()) / 1024:.0f} MiB"


def quality(setup: Setup) -> Rows:
    yield "case", "buses", "best known", "best", "mean", "worst", "hits", "found after", "whole run"
    for case in CASES:
        if case.file not in setup.paths:
            continue
        runs = solve_seeds(10, setup.paths[case.file], *case.flags)
        losses = [run.loss for run in runs]
        figures = [f"{kw:.7g}" for kw in (case.best_kw, min(losses), mean(losses), max(losses))]
        hits = sum(kw <= case.best_kw * (1 + 2e-7) for kw in losses)
        found = duration(median(found_after(run) for run in runs))
        whole = duration(median(run.seconds for run in runs))
        yield f"`{case.file}`", runs[0].result["network"]["buses"], *figures, f"{hits}/{len(runs)}", found, whole


def minute(setup: Setup) -> Rows:
    yield "case", "loss in 60 s", "found after", "loss by PYPOWER"
    for file in setup.present(LARGE):
        run = solve(setup.paths[file], "--time-limit", 60)
        checked_kw = independent_flow.loss_kw(setup.paths[file], run.result["best"]["open"])
        yield f"`{file}`", f"{run.loss:.4f}", duration(found_after(run)), f"{checked_kw:.4f}"


def variants(setup: Setup) -> Rows:
    yield "variant", "buses", "default", "100 times the iterations", "above it"
    copies = {"case136ma.m": 7, "case118zh.m": 8, HARD: 2}
    for file in setup.present(*copies):
        path = setup.grown(file, copies[file])
        short = solve(path)
        long = solve(path, "--seed", 2, "--iterations", 100 * short.result["search"]["iterations"])
        figures = f"{short.loss:.4f}", f"{long.loss:.4f}", f"{100 * (short.loss / long.loss - 1):.4f}%"
        yield f"{copies[file]} × `{file}`", short.result["network"]["buses"], *figures


def meshes(setup: Setup) -> Rows:
    yield "side", "loops", "best", "worst", "time", "a long run", "its time", "worst above the best of all"
    for side in (25, 50):
        path = setup.scratch / "streets.json"
        street_grid.write(side, setup.options.grow_seed, path)
        runs = solve_seeds(10, path)
        losses, seconds = [run.loss for run in runs], median(run.seconds for run in runs)
        long = solve(path, "--seed", 11, "--time-limit", setup.options.long_run * seconds)
        figures = f"{min(losses):.3f}", f"{max(losses):.3f}", duration(seconds), f"{long.loss:.3f}"
        above = f"{100 * (max(losses) / min(*losses, long.loss) - 1):.2f}%"
        yield side, f"{long.result['network']['loops']:,}", *figures, duration(long.seconds), above


def ideas(setup: Setup) -> Rows:
    others = ["--prune off", "--method thesis", "--method thesis --prune discard", "--method local"]
    yield "case", "default", *(f"`{flags}`" for flags in others)
    for file in setup.present("case118zh.m", "case136ma.m", HARD, MEDIUM, LARGE):
        row = [f"`{file}`"]
        for flags in ["", *others]:
            runs = solve_seeds(1 if file == LARGE else 3, setup.paths[file], *flags.split())
            row.append(f"{mean(run.loss for run in runs):.2f} in {duration(mean(run.seconds for run in runs))}")
        yield row


def pronerds(setup: Setup) -> Rows:
    yield "case", "its better method", "its loss", "its time", "openpoint's loss", "openpoint's time", "ratio"
    if setup.options.pronerds is None:
        print("skipped: no PRO-NERDS binary was given with --pronerds", file=sys.stderr)
        return
    for file in setup.present(MEDIUM, LARGE):
        path = setup.paths[file]
        theirs = partial(timed, setup.options.pronerds, path, "-reconfig_algo")
        losses = {}
        for method in ("baran", "mcmf"):
            opened = re.findall(r"Final tie switches:(.*)", theirs(method).output)[-1].split()
            losses[method] = independent_flow.loss_kw(path, opened)
        better = min(losses, key=lambda method: losses[method])
        ours = partial(solve, path, "--threads", 1, "--target", losses[better], "--no-plan")
        slow, fast = in_turns(31, partial(theirs, better), ours)
        figures = f"{losses[better]:.2f}", duration(slow), f"{ours().loss:.2f}", duration(fast)
        yield f"`{file}`", better, *figures, f"{slow / fast:.1f}"


def exact(setup: Setup) -> Rows:
    yield "case", "proven optimum", "openpoint", "SCIP's loss", "SCIP's time", "ratio"
    for case in CASES:
        if case.file not in setup.paths or case.quadratic_kw is None:
            continue
        path = setup.paths[case.file]
        run = median_run(5, path, *case.flags, "--method", "exact", "--model", "quadratic", "--threads", 1)
        optimum = "not proven"
        if run.result["status"] == "optimal":
            require(math.isclose(run.loss, case.quadratic_kw, rel_tol=1e-6), f"the known optimum of {case.file}")
            optimum = f"{run.loss:.4f}"
        loss_kw, seconds, proven = peers.scip(path, setup.options.scip_seconds)
        row = f"`{case.file}`", optimum, duration(run.seconds), "none" if math.isnan(loss_kw) else f"{loss_kw:.2f}"
        if proven:
            yield *row, duration(seconds), f"{seconds / run.seconds:.0f}"
        else:
            yield *row, f"over {seconds:.0f} s", ""


def proofs(setup: Setup) -> Rows:
    yield "case", "loops", "AC loss", "gap", "one thread", "all cores"
    files = ["case33bw.m", "pbauru.dat", "bus_83_11.pos", "case118zh.m", "case136ma.m", "case533mt_hi.m", MEDIUM]
    paths = [setup.paths[file] for file in setup.present(*files)]
    for path in [ROOT / "networks/baran_wu_69.json", *paths]:
        one, every = (median_run(3, path, "--method", "exact", *flags) for flags in (("--threads", 1), ()))
        bound = one.result["ac_bound"]
        gap = "proven" if bound["proven"] else f"{bound['gap_pct']:.2f}%"
        times = duration(one.seconds), duration(every.seconds)
        yield f"`{path.name}`", one.result["network"]["loops"], f"{one.loss:.4f}", gap, *times


def pandapower(setup: Setup) -> Rows:
    yield "case", "exchange over `runpp`", "its time", "openpoint", "its time", "ratio"
    for file in setup.present("mv_oberrhein.json", "simbench_mv_rural.json", "simbench_mv_urban.json"):
        loss_kw, seconds = peers.pandapower_exchange(setup.paths[file])
        run = median_run(11, setup.paths[file])
        figures = f"{loss_kw:.3f}", duration(seconds), f"{run.loss:.3f}", duration(run.seconds)
        yield f"`{file}`", *figures, f"{seconds / run.seconds:.0f}"


def python(setup: Setup) -> Rows:
    yield "case", "run", "time", "beside", "its time", "ratio"
    for file in setup.present("simbench_mv_rural.json", "simbench_mv_urban.json"):
        own, other = python_speed.solve_beside_runpp(setup.paths[file])
        yield f"`{file}`", "`solve(net)`", duration(own), "one `runpp`", duration(other), f"{own / other:.2f}"
    for file in setup.present("simbench_mv_urban.json", HARD):
        own, other = python_speed.in_a_row_beside_threads(setup.paths[file])
        beside = "on two Python threads", duration(other), f"{own / other:.2f}"
        yield f"`{file}`", "two solves in a row", duration(own), *beside


def size(setup: Setup) -> Rows:
    yield "copies", "buses", "time", "memory", "gap to the bound"
    if "case136ma.m" not in setup.paths:
        return
    for copies in setup.options.copies:
        path = setup.grown("case136ma.m", copies)
        run, memory = with_memory(setup, "solve", path)
        result = run.result
        gap = f"{result['bound']['gap_pct']:.2f}%"
        yield copies, f"{result['network']['buses']:,}", duration(run.seconds), memory, gap


def reading(setup: Setup) -> Rows:
    yield "input", "rows", "time", "memory"
    own, users, meter = (setup.scratch / name for name in ("own", "users", "meter.csv"))
    for rows in (100_000, 1_000_000):
        long_tables.write_tables(rows, own, users)
        long_tables.write_meter(rows, meter)
        inputs: dict[str, Sequence[object]] = {
            "openpoint's tables": [own],
            "a user's tables": [users, "--kv", 20],
            "a meter's export": [ROOT / "networks/baran_wu_33.json", "--profile", meter],
        }
        losses = []
        for label, arguments in inputs.items():
            runs = sorted((with_memory(setup, "check", *arguments) for _ in range(5)), key=lambda own: own[0].seconds)
            run, memory = runs[2]
            losses.append(run.loss)
            yield label, f"{rows:,}", duration(run.seconds), memory
        require(math.isclose(losses[0], losses[1], rel_tol=1e-9), "the same loss from both layouts")


def transformer(setup: Setup) -> Rows:
    yield "run", "iterations", "stopped by", "saving", "search", "whole run", "steps", "with figures"
    for file in setup.present("case136ma.m"):
        path = setup.scratch / "transformer.json"
        grow(setup.paths[file], 850, setup.options.grow_seed, path, has_transformer=True)
        for flags in ("", "--time-limit 20"):
            run = solve(path, *flags.split())
            result = run.result
            search, plan = result["search"], result["plan"]
            outcome = f"{search['iterations']:,}", search["stopped_by"], f"{result['saving']['pct']:.3f}%"
            steps = f"{len(plan):,}", f"{sum(step['loss_kw'] is not None for step in plan):,}"
            times = duration(search["seconds"]), duration(run.seconds)
            yield f"`{flags}`" if flags else "default", *outcome, *times, *steps


def threads(setup: Setup) -> Rows:
    yield "work", "1 thread", "2 threads", "speed-up", "two processes", "replay on 2", "on 16", "on 64"
    for file, copy in [(HARD, False), (LARGE, False), (LARGE, True)]:
        if file not in setup.paths:
            continue
        path = setup.behind_transformer(file) if copy else setup.paths[file]
        one, two = (partial(solve, path, "--threads", count) for count in (1, 2))
        runs = [(one().seconds, two().seconds, side_by_side(one)) for _ in range(5)]
        alone, threaded, both = (median(times) for times in zip(*runs, strict=True))
        flags = ("--threads", 1, "--repeats", 7 if file == HARD else 2, "--project", "2,16,64", "--json")
        replays = [
            f"{own['speedup']:.3g}" for own in timed(BINARY, "study", "scaling", path, *flags).result["projections"]
        ]
        name = "the same behind one transformer" if copy else f"`{file}`"
        yield name, duration(alone), duration(threaded), f"{alone / threaded:.2f}", f"{2 * alone / both:.2f}", *replays
    if MEDIUM not in setup.paths:
        return
    networks = [*sorted((ROOT / "networks").glob("*.json")), setup.paths[MEDIUM]]

    def batch(count: int) -> Run:
        flags = ("--seeds", "1..200", "--iterations", 300, "--threads", count)
        return timed(BINARY, "batch", *networks, *flags, "--out", tempfile.mkdtemp(dir=setup.scratch))

    slow, fast = in_turns(3, partial(batch, 1), partial(batch, 2))
    yield f"batch of {200 * len(networks):,} jobs", duration(slow), duration(fast), f"{slow / fast:.2f}", *[""] * 4


def opendss(setup: Setup) -> Rows:
    yield "model", "exchange over the engine", "its time", "openpoint", "its time", "ratio"
    for file in OPENDSS_MODELS:
        master = next(setup.options.cases.rglob(file), None)
        if master is None:
            print(f"skipped: {file} is not among the cases", file=sys.stderr)
            continue
        loss_kw, seconds = peers.opendss_exchange(master)
        run = median_run(5, master)
        figures = f"{loss_kw:.2f}", duration(seconds), f"{run.loss:.2f}", duration(run.seconds)
        yield f"`{file}`", *figures, f"{seconds / run.seconds:.1f}"


def flow(setup: Setup) -> Rows:
    yield "model", "the engine", "openpoint", "ratio"
    for file in LARGE_OPENDSS_MODELS:
        master = next(setup.options.cases.rglob(file), None)
        if master is None:
            print(f"skipped: {file} is not among the cases", file=sys.stderr)
            continue
        bench = ["cargo", "bench", "--quiet", "--bench", "one_flow"]
        timed(*bench, "--no-run", cwd=ROOT)
        switch, engine_seconds, expected_kw = peers.opendss_flow(master)
        seconds, *losses_kw = map(float, timed(*bench, "--", master.resolve(), *switch, cwd=ROOT).output.split())
        pairs = zip(losses_kw, expected_kw, strict=True)
        require(all(math.isclose(*pair, rel_tol=2e-3) for pair in pairs), f"{file}: {losses_kw} and {expected_kw} kW")
        yield f"`{file}`", duration(engine_seconds), duration(seconds), f"{engine_seconds / seconds:.1f}"


def nodes(setup: Setup) -> Rows:
    yield "nodes", "time", "memory"
    masters = {poles: setup.scratch / f"long_{poles}.dss" for poles in (8_000, 80_000)}
    counts = [long_feeder.write(poles, master) for poles, master in masters.items()]
    turns = [[with_memory(setup, "check", master) for master in masters.values()] for _ in range(9)]
    for count, runs in zip(counts, zip(*turns, strict=True), strict=True):
        run, memory = sorted(runs, key=lambda own: own[0].seconds)[len(runs) // 2]
        yield f"{count:,}", duration(run.seconds), memory


def constraints(setup: Setup) -> Rows:
    yield "run", "status", "loss", "time", "over the free run"
    for file in setup.present(LARGE):
        path = setup.paths[file]
        floor = round(solve(path).result["best"]["min_voltage_pu"] + 1e-4, 5)
        for flags in ("", "--max-operations 20", f"--vmin {floor}"):
            free, run = solve(path), solve(path, *flags.split())
            label = f"`{file}` `{flags}`" if flags else f"`{file}`"
            ratio = f"{run.seconds / free.seconds:.2f}"
            yield label, run.result["status"], f"{run.loss:.2f}", duration(run.seconds), ratio
    for file in setup.present("case533mt_hi.m"):
        year = setup.scratch / "year.csv"
        write_hours(year, 8760)
        run = solve(setup.paths[file], "--profile", year)
        label = f"`{file}`, 8,760 hours of 4 shapes"
        yield label, run.result["status"], f"{run.loss:.0f} kWh", duration(run.seconds), ""
        for hours, periods in ((1, 168), (0.25, 672)):
            week = setup.scratch / "week.csv"
            write_bus_shapes(week, [bus["bus"] for bus in read_network(setup.paths[file])["buses"][1:401]], hours)
            run = solve(setup.paths[file], "--profile", week)
            label = f"`{file}`, a week of {periods} periods and 400 shapes"
            yield label, run.result["status"], f"{run.loss:.0f} kWh", duration(run.seconds), ""


def planning(setup: Setup) -> Rows:
    def ask(command: str, file: str, *flags: object) -> Run:
        return timed(BINARY, *command.split(), setup.paths[file], *flags, "--json")

    yield "run", "answer", "time", "beside", "its time", "ratio"
    for file in setup.present("case136ma.m", MEDIUM):
        study = partial(ask, "study operations", file)
        own, other = in_turns(9, study, partial(ask, "solve", file))
        answer = f"{len(study().result['rows'])} rows"
        yield f"`study operations {file}`", answer, duration(own), "`solve`", duration(other), f"{own / other:.1f}"
    for file in setup.present("case533mt_hi.m", LARGE):
        study = partial(ask, "study outages", file)
        own, other = in_turns(3, study, partial(study, "--threads", 1))
        result = study().result
        answer = f"{result['restored_pct']:.1f}% of {result['outages']:,} restored"
        yield f"`study outages {file}`", answer, duration(own), "one thread", duration(other), f"{other / own:.2f}"
    for file in setup.present("case533mt_hi.m"):
        schedules = []
        for hours in (168, 1680):
            profile = setup.scratch / f"{hours}.csv"
            write_hours(profile, hours)
            flags = ("--profile", profile, "--price", 0.12, "--operation-cost", 0.5)
            schedules.append(partial(ask, "schedule", file, *flags))
        own, other = in_turns(3, *schedules)
        result = schedules[0]().result
        answer = f"{result['cost']:.1f}, against {result['cost_of_one_configuration']:.1f} for one configuration"
        yield f"`schedule {file}`, a week", answer, duration(own), "ten weeks", duration(other), f"{other / own:.1f}"


SECTIONS = [quality, minute, variants, meshes, ideas, pronerds, exact, proofs, pandapower, python]
SECTIONS += [size, reading, transformer, threads, constraints, planning, opendss, flow, nodes]


def print_table(title: str, rows: Rows) -> None:
    header = next(rows)
    print(f"\n## {title}\n")
    print_row(header)
    print_row(["---"] * len(header))
    for row in rows:
        print_row(row)


def print_row(cells: Sequence[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main() -> None:
    sections = {section.__name__: section for section in SECTIONS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="the folder that holds the public cases, at any depth")
    parser.add_argument("sections", nargs="*", default=[], help=f"any of {', '.join(sections)}; by default all")
    parser.add_argument("--pronerds", type=lambda path: Path(path).resolve(), help="a PRO-NERDS binary")
    parser.add_argument("--scip-seconds", type=float, default=17, help="SCIP's time limit for each case")
    parser.add_argument("--grow-seed", type=int, default=2027, help="the seed of the grown networks")
    parser.add_argument("--long-run", type=float, default=100, help="the long run of `meshes`, in default runs")
    parser.add_argument("--copies", type=int, nargs="+", default=[15, 150, 74, 740, 7400], help="the rows of `size`")
    options = parser.parse_intermixed_args()
    if not options.cases.is_dir():
        parser.error(f"{options.cases} is not a folder; docs/performance.md says how to gather the cases")
    for title in options.sections:
        if title not in sections:
            parser.error(f"there is no section {title}; the sections are {', '.join(sections)}")
    if options.pronerds is not None and not options.pronerds.is_file():
        parser.error(f"there is no PRO-NERDS binary at {options.pronerds}")

    with tempfile.TemporaryDirectory() as scratch:
        setup = Setup(options, public_cases.find(options.cases), Path(scratch))
        for title in options.sections or sections:
            print_table(title, sections[title](setup))


if __name__ == "__main__":
    main()
