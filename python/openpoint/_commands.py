"""The commands, but for the studies."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from . import _keywords
from ._call import NO_NETWORK, run
from ._document import Document
from ._errors import InputError
from ._keywords import takes
from ._network import Network, Source, path_of_network
from ._results import Batch, Result, Schedule
from ._values import path_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


@takes(_keywords.Solve)
def solve(network: Source, **keywords: Unpack[_keywords.Solve]) -> Result:
    """Find the radial configuration of least loss within limits, and the switching steps that lead to it.

    `network` is a pandapower net, a path in any format, or a `Network`. It is not changed; `result.apply(net)` does
    that. Each flag of `openpoint solve --help` is a keyword. These are the everyday ones:

    Args:
        max_operations: Let at most so many switches change state. An exchange is two.
        lock: The ids or names of switches to keep as they are, such as `["switch:12"]`.
        vmin: The lowest voltage allowed, in pu. `vmax` and `max_loading` (in per cent) are alike.
        profile: A DataFrame or a file with a row for each period. The energy lost is then minimised.
        outage: The branches that are out of service. With `restore=True`, restore the most load around them.
        time_limit: The most seconds to search.
        threads: The number of workers. The default is all cores, and the answer is the same with any.
        progress: Show a bar, in a terminal or a notebook.
        callback: A function that is given a `Progress` now and then. It returns True to stop the search.

    Raises:
        InputError: The network or a keyword is wrong.
        Interrupted: Ctrl-C stopped the search. This `KeyboardInterrupt` has the best so far as its `result`.
    """
    return run("solve", Result, network, keywords)


@takes(_keywords.Check)
def check(network: Source, **keywords: Unpack[_keywords.Check]) -> Result:
    """Give the power flow and the violations of the present configuration, or of the one that `open` names.

    The configuration may have loops or dark buses. Its figures are the result's `best`.

    Raises:
        NoFlowError: Its power flow does not converge.
    """
    return run("check", Result, network, keywords)


@takes(_keywords.Schedule)
def schedule(network: Source, **keywords: Unpack[_keywords.Schedule]) -> Schedule:
    """Find a configuration for each period, at the least cost of losses plus switching.

    It needs these three keywords, and takes those of `solve` for the limits and the search.

    Args:
        profile: A DataFrame or a file with a row for each period.
        price: What a kWh of loss costs.
        operation_cost: What it costs to open or close one switch.
    """
    return run("schedule", Schedule, network, keywords)


@takes(_keywords.Batch)
def batch(networks: _keywords.Path | Iterable[_keywords.Path] = (), **keywords: Unpack[_keywords.Batch]) -> Batch:
    """Solve many files on one pool of threads. The same call again resumes, and does only what is missing.

    A job that fails gives a warning, and the rest go on. The other keywords of `solve` hold for all jobs.

    Args:
        out: The folder for a result file for each job, and `summary.csv`. It is required.
        seeds: The seeds with which each network is solved, such as `range(1, 11)`.
        jobs: A CSV file with a row for each job.
        shard: Run only part I of N, given as `(I, N)` with I from 1.
    """
    is_one = isinstance(networks, str | bytes | os.PathLike | Mapping) or not isinstance(networks, Iterable)
    paths = []
    for network in [networks] if is_one else networks:  # type: ignore[union-attr]
        if isinstance(network, Network | Mapping):
            raise InputError(
                "a batch cannot take a network in memory, since each job reads its network anew; save it with "
                "pandapower.to_json or openpoint.convert"
            )
        paths.append(path_of_network(network))
    if not paths and keywords.get("jobs") is None:
        raise InputError("the batch has no networks; give at least one path, or a file of jobs as jobs=")
    return run("batch", Batch, NO_NETWORK, keywords, paths)


@takes(_keywords.Convert)
def convert(network: Source, out: _keywords.Path, **keywords: Unpack[_keywords.Convert]) -> None:
    """Write a network in the format that `out` asks for: .json (native), .m, .xlsx, or a folder of CSV tables."""
    run("convert", Document, network, keywords, [path_of("out", out)])
