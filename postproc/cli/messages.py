"""How every command ends: its summary on standard output, and then its warnings."""

import json
import sys
from collections.abc import Iterable
from typing import Any, Protocol


class Result(Protocol):
    @property
    def warnings(self) -> Iterable[str]: ...

    def as_dict(self) -> dict[str, Any]: ...


def show(result: Result, as_json: bool) -> None:
    print(json_text(result.as_dict()) if as_json else result, flush=True)
    warn(result.warnings)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def json_text(values: object) -> str:
    return json.dumps(values, indent=2)
