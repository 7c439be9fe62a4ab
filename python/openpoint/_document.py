"""What all results share: the JSON, the summary, the report and pickling."""

from __future__ import annotations

import html
import json
from dataclasses import dataclass, field
from typing import Any, ClassVar, overload

from . import _native
from ._keywords import Path
from ._pandapower import Supply
from ._records import NetworkSummary, Record, Remark
from ._values import path_of


@dataclass
class Context:
    """What a call knows beside its answer."""

    supply: Supply | None = None
    times: list[str] = field(default_factory=list)
    """When each row of a profile starts, by its index."""
    is_interrupted: bool = False


class Stored:
    """Every form of an answer, made beforehand. A pickle holds it in place of the extension's own object."""

    def __init__(self, answer: _native.Answer) -> None:
        self._json, self._summary, self._html = answer.json(), answer.summary(), answer.html()
        self._flows, self._connections = answer.flows(), answer.connections()

    def json(self) -> str:
        return self._json

    def summary(self) -> str:
        return self._summary

    def html(self) -> str:
        return self._html

    def flows(self) -> str:
        return self._flows

    def connections(self) -> list[tuple[str, str, str]]:
        return self._connections


class Document(Record):
    """The result of a command. The fields of its JSON are attributes, and its lists of rows are DataFrames."""

    format_version: int
    _unit: ClassVar[str] = "searches"
    """What the progress of its command counts."""
    _context = Context()

    def __init__(self, answer: _native.Answer, context: Context) -> None:
        self._answer: _native.Answer | Stored = answer
        self._context = context
        super().__init__(self.to_dict() or {})

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`, as a new dictionary."""
        fields: dict[str, Any] = json.loads(self._answer.json())
        return fields

    def summary(self) -> str:
        """Give the text that the command prints. So does `print(result)`."""
        return self._answer.summary()

    def _warnings(self) -> list[tuple[str, str]]:
        return []

    def __str__(self) -> str:
        return self.summary().rstrip("\n")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Document) and other._answer.json() == self._answer.json()

    def __hash__(self) -> int:
        return hash(self._answer.json())

    def __getstate__(self) -> dict[str, Any]:
        answer = self._answer
        return {**vars(self), "_answer": answer if isinstance(answer, Stored) else Stored(answer)}


class Reported(Document):
    """A result that has a report."""

    network: NetworkSummary
    warnings: list[Remark]

    @overload
    def to_html(self, path: None = None) -> str: ...
    @overload
    def to_html(self, path: Path) -> None: ...
    def to_html(self, path: Path | None = None) -> str | None:
        """Write the report, which is one page that works offline. Without a path, return it."""
        page = self._answer.html()
        if path is None:
            return page
        _native.save(path_of("path", path), page)
        return None

    def _warnings(self) -> list[tuple[str, str]]:
        return [(warning.code, warning.message) for warning in self.warnings]

    def _repr_html_(self) -> str:
        # In a frame, the page's styles and scripts cannot reach the notebook.
        return (
            f'<iframe title="openpoint report" sandbox="allow-scripts" srcdoc="{html.escape(self.to_html())}" '
            'style="width: 100%; height: 720px; border: 0; resize: vertical"></iframe>'
        )
