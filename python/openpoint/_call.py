"""Running a command: keywords in, the waiting with its bar and Ctrl-C, and the result out."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from . import _native, _pandapower
from ._document import Context, Document
from ._errors import InputError, Interrupted, WriteError, add_note, warn
from ._keywords import SWITCHES
from ._loads import Loads
from ._network import Network, examples, path_of_network, read_net
from ._progress import Bar, Progress
from ._values import OUTPUTS, is_set, number_of, typed

_POLL_MILLISECONDS = 50
_PATIENCE_MILLISECONDS = 300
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
    context, result = Context(), None
    try:
        answer = _answer(command, kind, network, keywords, paths, context, warnings)
        result = kind(answer, context)
        if unwritten := answer.unwritten():
            failure = WriteError("; ".join(unwritten))
            failure.result = result
            raise failure
        warn(warnings + result._warnings())
    except InputError as error:
        _explain(error, network)
        warn(warnings)
        raise
    except Interrupted:
        raise
    except KeyboardInterrupt:
        # It came before the search or after it.
        raise Interrupted(lambda: result) from None
    return result


def _answer(
    command: str,
    kind: type[Document],
    network: object,
    keywords: Mapping[str, Any],
    paths: Sequence[str],
    context: Context,
    warnings: Warnings,
) -> _native.Answer:
    call = _with_network(_native.Call(command), network, keywords, warnings)
    call = _with_flags(call, network, keywords, context, warnings).paths(paths)
    if command in ("solve", "check"):
        context.supply = network._supply if isinstance(network, Network) else _pandapower.Supply.of(network)
    watch = _Watch(kind._unit, keywords)
    verbosity = max(0, int(number_of("verbose", keywords.get("verbose") or 0)))
    job = (call.flag("verbose").flag("verbose") if verbosity > 1 else call).start(verbosity)
    interruption = watch.wait_for(job)
    context.is_interrupted = watch.is_cancelled
    if interruption is not None:
        has_outputs = any(keywords.get(name) is not None for name in OUTPUTS) or bool(paths)
        raise _with_best_so_far(interruption, job, lambda answer: kind(answer, context), must_wait=has_outputs)
    return job.answer(warnings)


def _with_best_so_far(
    error: BaseException, job: _native.Job, result_of: Callable[[_native.Answer], Document], must_wait: bool
) -> BaseException:
    """The error that has cancelled a job, with the job's `result` on it. That is None if it had none yet."""

    def finish() -> Document | None:
        while not job.wait(_POLL_MILLISECONDS):
            pass
        try:
            return result_of(job.answer([]))
        except InputError:
            return None

    if not isinstance(error, KeyboardInterrupt):
        vars(error)["result"] = finish()
        return error
    interrupted = Interrupted(finish)
    # A second Ctrl-C ends the waiting, and leaves it to whoever reads `result`.
    with suppress(KeyboardInterrupt):
        if must_wait or job.wait(_PATIENCE_MILLISECONDS):
            vars(interrupted)["result"] = finish()
    return interrupted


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


def _with_flags(
    call: _native.Call, network: Any, keywords: Mapping[str, Any], context: Context, warnings: Warnings
) -> _native.Call:
    for name, value in keywords.items():
        flag = name.replace("_", "-")
        if value is None or name in _OWN_KEYWORDS:
            continue
        if name in SWITCHES:
            call = call.flag(flag) if is_set(name, value) else call
        elif name == "profile" and not isinstance(value, str | bytes | os.PathLike):
            call = call.profile("profile", _profile_text(network, keywords, context, warnings).encode())
        elif isinstance(words := typed(name, value), str):
            call = call.value(flag, words)
        elif words or name != "column":
            call = call.values(flag, words)
    return call


def _profile_text(network: Any, keywords: Mapping[str, Any], context: Context, warnings: Warnings) -> str:
    from ._frames import profile_frame, profile_text, timed, times_of

    frame = profile_frame(keywords["profile"])
    loads = Loads.of(network) if _pandapower.is_net(network) else getattr(network, "_loads", None)
    if loads is not None:
        loads.refuse_columns_by_load(frame.columns)
        if keywords.get("profile_unit") in ("kw", "mw"):
            warnings += loads.warnings_of_power(frame.columns)
    frame = timed(frame, keywords)
    context.times = times_of(frame.index)
    return profile_text(frame)


def _explain(error: InputError, network: object) -> None:
    """Add what the command's message cannot know of Python."""
    error.args = (str(error).replace("invalid digit found in string", "it must be a whole number, and not negative"),)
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
        self.is_cancelled = False

    def wait_for(self, job: _native.Job) -> BaseException | None:
        """Ctrl-C, or an error of the callback, cancels the job and is returned."""
        interruption = None
        try:
            while not job.wait(_POLL_MILLISECONDS):
                self._report(job)
            self._report(job, has_ended=True)
        except BaseException as error:
            job.cancel()
            interruption, self.is_cancelled = error, True
        finally:
            if self._bar is not None:
                self._bar.close(self._progress(job), is_done=not self.is_cancelled and job.progress() is not None)
        return interruption

    def _report(self, job: _native.Job, has_ended: bool = False) -> None:
        progress = self._progress(job)
        if self._bar is not None:
            self._bar.show(progress)
        if self._callback is not None and job.progress() is not None and _is_true(self._callback(progress)):
            job.cancel()
            self.is_cancelled |= not has_ended

    def _progress(self, job: _native.Job) -> Progress:
        iterations, fraction, initial_kw, best_kw = job.progress() or (0, 0.0, None, None)
        return Progress(iterations, fraction, initial_kw, best_kw, time.monotonic() - self._started)


def _is_true(returned: object) -> bool:
    """Only True cancels, or numpy's. A callback that ends in `file.write(...)` returns a count, and means nothing."""
    return type(returned).__name__ in ("bool", "bool_") and bool(returned)
