"""Running a command: keywords in, the waiting with its bar and Ctrl-C, and the result out."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from . import _native, _pandapower
from ._document import Document
from ._errors import InputError, add_note, warn
from ._keywords import SWITCHES
from ._network import Network, examples, path_of_network, read_net
from ._progress import Bar, Progress
from ._values import is_set, number_of, typed

_POLL_MILLISECONDS = 50
_OWN_KEYWORDS = ("progress", "callback", "verbose")

NO_NETWORK = object()
"""What a batch gives for its network, since it has only paths."""

Found = TypeVar("Found", bound=Document)
Warnings = list[tuple[str, str]]


def run(
    command: str,
    kind: type[Found],
    network: object,
    keywords: Mapping[str, Any],
    paths: Sequence[str] = (),
) -> Found:
    """Run a command on a network. `paths` are its further arguments."""
    warnings: Warnings = []
    try:
        call = _with_flags(_with_network(_native.Call(command), network, keywords, warnings), network, keywords)
        watch = _Watch(kind._unit, keywords)
        verbosity = max(0, int(number_of("verbose", keywords.get("verbose") or 0)))
        job = (call.flag("verbose").flag("verbose") if verbosity > 1 else call).paths(paths).start(verbosity)
        interruption = watch.wait_for(job)
        try:
            answer = job.answer(warnings)
        except Exception:
            if interruption is not None:
                raise interruption from None
            raise
    except InputError as error:
        _explain(error, network)
        warn(warnings)
        raise
    result = kind(answer)
    if interruption is None and (unwritten := answer.unwritten()):
        interruption = OSError("; ".join(unwritten))
    if interruption is not None:
        vars(interruption)["result"] = result
        raise interruption
    warn(warnings + result._warnings())
    return result


def _with_network(call: _native.Call, network: Any, keywords: Mapping[str, Any], warnings: Warnings) -> _native.Call:
    if network is NO_NETWORK:
        return call
    if isinstance(network, Network):
        return call.network(network._native)
    if _pandapower.is_net(network):
        # What `write` saves is this content with new states, so it must then be whole.
        content = _pandapower.input_tables if keywords.get("write") is None else _pandapower.whole_file
        return call.network(read_net(network, content(network), warnings))
    return call.paths([path_of_network(network)])


def _with_flags(call: _native.Call, network: Any, keywords: Mapping[str, Any]) -> _native.Call:
    for name, value in keywords.items():
        flag = name.replace("_", "-")
        if value is None or name in _OWN_KEYWORDS:
            continue
        if name in SWITCHES:
            call = call.flag(flag) if is_set(name, value) else call
        elif name == "profile" and not isinstance(value, str | bytes | os.PathLike):
            call = call.profile("profile", _profile_text(value, network).encode())
        elif isinstance(words := typed(name, value), str):
            call = call.value(flag, words)
        elif words or name != "column":
            call = call.values(flag, words)
    return call


def _profile_text(profile: object, network: Any) -> str:
    from ._frames import profile_frame, profile_text

    frame = profile_frame(profile)
    if _pandapower.is_net(network):
        _pandapower.refuse_columns_by_load(network, frame)
    return profile_text(frame)


def _explain(error: InputError, network: object) -> None:
    """Add what the command's message cannot know of Python."""
    if str(error).startswith("profile: line "):
        from ._frames import LINE_NOTE

        add_note(error, LINE_NOTE)
    if isinstance(network, str) and network in examples() and not os.path.exists(network):
        add_note(error, f"The bundled network is openpoint.example({network!r}).")


class _Watch:
    """The bar and the callback of one call."""

    def __init__(self, unit: str, keywords: Mapping[str, Any]) -> None:
        self._callback: Callable[[Progress], object] | None = keywords.get("callback")
        if self._callback is not None and not callable(self._callback):
            raise TypeError(f"callback must be a function, and not {type(self._callback).__name__}")
        self._bar = Bar(unit) if is_set("progress", keywords.get("progress")) else None
        self._started = time.monotonic()
        self._is_cancelled = False

    def wait_for(self, job: _native.Job) -> BaseException | None:
        """Ctrl-C, or an error of the callback, cancels the job and is returned. A second Ctrl-C ends the wait too."""
        interruption = None
        try:
            while not job.wait(_POLL_MILLISECONDS):
                self._report(job)
            self._report(job, has_ended=True)
        except BaseException as error:
            job.cancel()
            interruption, self._is_cancelled = error, True
            while not job.wait(_POLL_MILLISECONDS):
                pass
        finally:
            if self._bar is not None:
                self._bar.close(self._progress(job), is_done=not self._is_cancelled and job.progress() is not None)
        return interruption

    def _report(self, job: _native.Job, has_ended: bool = False) -> None:
        progress = self._progress(job)
        if self._bar is not None:
            self._bar.show(progress)
        if self._callback is not None and job.progress() is not None and _is_true(self._callback(progress)):
            job.cancel()
            self._is_cancelled |= not has_ended

    def _progress(self, job: _native.Job) -> Progress:
        iterations, fraction, initial_kw, best_kw = job.progress() or (0, 0.0, None, None)
        return Progress(iterations, fraction, initial_kw, best_kw, time.monotonic() - self._started)


def _is_true(returned: object) -> bool:
    """Only True cancels, or numpy's. A callback that ends in `file.write(...)` returns a count, and means nothing."""
    return type(returned).__name__ in ("bool", "bool_") and bool(returned)
