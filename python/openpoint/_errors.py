"""The exceptions and the warnings."""

from __future__ import annotations

import inspect
import re
import shlex
import warnings
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any


class InputError(ValueError):
    """A network, a profile or a keyword is wrong. The message is the command's, so it names keywords as flags."""

    __module__ = "openpoint"

    def __init__(self, message: str = "") -> None:
        super().__init__(message)
        if note := _in_keywords(message):
            add_note(self, note)


class NoFlowError(InputError):
    """The power flow does not converge, so there are no figures to give."""

    __module__ = "openpoint"


class WriteError(OSError):
    """A file could not be written after the search. What was found is the `result`."""

    __module__ = "openpoint"
    result: Any


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has stopped a call."""

    __module__ = "openpoint"

    def __init__(self, finish: Callable[[], Any] = lambda: None) -> None:
        super().__init__()
        self._finish = finish

    @cached_property
    def result(self) -> Any:
        """The best so far, or None if there was none yet. On a large network, this waits for its figures."""
        return self._finish()

    def __reduce__(self) -> tuple[Any, ...]:
        return Interrupted, ()


class OpenpointWarning(UserWarning):
    """Something that you should know of a result. A program should rely on its `code`, such as `unserved_load`."""

    __module__ = "openpoint"

    def __init__(self, message: str = "", code: str = "") -> None:
        super().__init__(message)
        self.code = code


def _in_keywords(message: str) -> str:
    """The flags that a message suggests or names, as they are written in Python."""
    _, _, cure = message.partition("; add --")
    try:
        words = shlex.split(f"--{cure}") if cure else []
    except ValueError:
        words = []
    flags, values = words[::2], words[1::2]
    if flags and len(flags) == len(values) and all(flag.startswith("--") for flag in flags):
        given: dict[str, list[str]] = {}
        for flag, value in zip(flags, values, strict=True):
            given.setdefault(flag[2:].replace("-", "_"), []).append(value)
        keywords = (f"{name}={_literal(own[0]) if len(own) == 1 else own}" for name, own in given.items())
        return f"In Python, add {', '.join(keywords)}"
    named = re.search(r"(?<![\w-])--([a-z][a-z-]*)", message)
    return f"In Python, {named[0]} is the keyword {named[1].replace('-', '_')}" if named else ""


def _literal(value: str) -> str:
    """A number has no quotes, and nor has a word in capitals that stands for one."""
    return value if re.fullmatch(r"[\d.]+|KV|MVA|MINUTES", value) else repr(value)


def add_note(error: BaseException, note: str) -> None:
    """Do what `error.add_note` does from Python 3.11 on."""
    vars(error).setdefault("__notes__", []).append(note)


def warn(found: Iterable[tuple[str, str]]) -> None:
    """Give each pair of a code and a message once, as from the line that called this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for code, message in dict.fromkeys(found):
        warnings.warn(OpenpointWarning(message, code), stacklevel=level)
