"""The list of models, for a person and for a script."""

from collections.abc import Iterable
from typing import Any

from postproc.propagation.model import Model

_RANGES = {
    "frequency_mhz": "MHz",
    "distance_km": "km",
    "base_height_m": "Base, m",
    "mobile_height_m": "Mobile, m",
}


def model_record(model: Model) -> dict[str, Any]:
    return {
        "name": model.name,
        "title": model.title,
        "valid": {name: list(limits) for name, limits in model.valid.items()},
        "parameters": list(model.parameters),
        "variants": list(model.variants),
        "uses_terrain": bool(model.needs),
        "requires_terrain": model.requires_terrain,
    }


def model_table(models: Iterable[Model]) -> str:
    rows = [["Model", *_RANGES.values(), ""]]
    for model in models:
        limits = (model.valid.get(name) for name in _RANGES)
        ranges = (f"{each[0]:g}-{each[1]:g}" if each else "" for each in limits)
        note = " (needs terrain)" if model.requires_terrain else ""
        rows.append([model.name, *ranges, model.title + note])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
