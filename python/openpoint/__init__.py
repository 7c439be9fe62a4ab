"""Finds the switches to open so that a power distribution network loses the least energy.

    >>> import openpoint
    >>> result = openpoint.solve(openpoint.example("baran_wu_33"))
    >>> result.best.open
    ['7', '9', '14', '32', '37']

A network may be a pandapower net, a path, or a `Network`. Each function follows the command of its name, and takes
each of its flags as a keyword: `--max-operations 6` is `max_operations=6`.
"""

# pandas is imported only where it is needed, so that the `openpoint` command starts at once.
from . import _native, study
from ._commands import batch, check, convert, schedule, solve
from ._errors import InputError, Interrupted, NoFlowError, OpenpointWarning, WriteError
from ._network import Network, example, examples, read
from ._progress import Progress
from ._results import Batch, Result, Schedule

__version__ = _native.VERSION

__all__ = [
    "Batch",
    "InputError",
    "Interrupted",
    "Network",
    "NoFlowError",
    "OpenpointWarning",
    "Progress",
    "Result",
    "Schedule",
    "WriteError",
    "batch",
    "check",
    "convert",
    "example",
    "examples",
    "read",
    "schedule",
    "solve",
    "study",
]
