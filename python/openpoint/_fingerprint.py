"""Tells whether a file that is read again has given the same network."""

from __future__ import annotations

import hashlib
import tempfile
from pathlib import Path

from . import _native
from ._errors import InputError


def fingerprint(network: _native.Network) -> str:
    """It is of what was read, since only the reader knows which files that took."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "network.json")
            _answer(_native.Call("convert").network(network).paths([str(path)]))
            content = path.read_bytes()
    except InputError:
        # An unbalanced network cannot be converted, so its power flow stands for its figures.
        content = repr((network.connections(), network.open(), _flows(network))).encode()
    return hashlib.sha256(content).hexdigest()


def _flows(network: _native.Network) -> str:
    try:
        return _answer(_native.Call("check").network(network)).flows()
    except InputError as error:
        return str(error)


def _answer(call: _native.Call) -> _native.Answer:
    job = call.start(0)
    while not job.wait(50):
        pass
    answer = job.answer([])
    if unwritten := answer.unwritten():
        raise OSError("; ".join(unwritten))
    return answer
