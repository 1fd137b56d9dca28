"""The calibrated model's JSON file. docs/calibrate.md describes it."""

import json
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from gpspectrum.config.schema import MAX_TRANSMITTERS
from gpspectrum.errors import InputError, os_reason
from postproc.files.output import atomic_output, check_output
from postproc.options import FileName
from postproc.propagation.calibrated.law import Law, Record, first_problem

FORMAT, VERSION = "gpspectrum-model", 2
_MOST_BYTES = 64 << 20


class FittedSite(Record):
    name: str | None = None
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    height_m: float = Field(gt=0, le=1e5)
    mobile_height_m: float = Field(gt=0, le=1e5)
    antenna: dict[str, float | str] = Field(default_factory=dict)
    """The keys of ``[transmitter]`` that declared a pattern."""
    assumed_eirp_dbm: float | None = Field(default=None, ge=-300, le=300)
    """Set if levels were fitted with the power unknown, and then what it was taken to be."""


class NetworkSite(FittedSite):
    frequency_mhz: float = Field(gt=0, le=1e6)
    match: dict[str, list[str]] = Field(default_factory=dict)
    """As text. It tells apart the sectors of one mast."""


class ModelFile(Record):
    """Of one site."""

    format: Literal["gpspectrum-model"] = "gpspectrum-model"
    version: Literal[1, 2] = 2
    site: FittedSite
    law: Law
    held_out: dict[str, Any] = Field(default_factory=dict)
    provenance: dict[str, Any] = Field(default_factory=dict)
    residual_map: dict[str, Any] | None = None

    @model_validator(mode="after")
    def _is_of_its_version(self) -> Self:
        if (self.version == 1) != (self.law.doubt is None):
            raise ValueError("law.doubt goes with version 2, and with no other")
        return self

    @property
    def sites(self) -> list[FittedSite]:
        return [self.site]


class NetworkFile(Record):
    """Of several sites that share one law."""

    format: Literal["gpspectrum-model"] = "gpspectrum-model"
    version: Literal[2] = 2
    sites: list[NetworkSite] = Field(min_length=1, max_length=MAX_TRANSMITTERS)
    law: Law
    held_out: dict[str, Any] = Field(default_factory=dict)
    provenance: dict[str, Any] = Field(default_factory=dict)


AnyModelFile = ModelFile | NetworkFile


def write_model_file(record: AnyModelFile, path: Path) -> None:
    """Indented for reading, but for the residual map's long lists."""
    parts = [
        f'"{key}": {json.dumps(part, indent=None if key == "residual_map" else 2, allow_nan=False)}'
        for key, part in record.model_dump().items()
    ]
    body = ",\n".join(parts).replace("\n", "\n  ")
    with atomic_output(path) as partial:
        partial.write_text(f"{{\n  {body}\n}}\n", encoding="utf-8")


def read_model_file(path: Path) -> AnyModelFile:
    """Raises ``InputError`` for anything but a whole file of a known version."""
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the model file {path}: {os_reason(error)}.") from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path} is over {_MOST_BYTES >> 20} MB, so it is not a model file.")
    try:
        keys = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise damaged(path, f"it is not JSON ({error})") from None
    if not isinstance(keys, dict) or keys.get("format") != FORMAT:
        raise InputError(f"{path} is not a model file. postproc calibrate -o writes one.")
    version = keys.get("version")
    if type(version) is not int:
        raise damaged(path, "it gives no version")
    if version > VERSION:
        raise InputError(
            f"{path} is a model file of version {version}, and this GPSpectrum reads up to "
            f"{VERSION}. Upgrade GPSpectrum."
        )
    try:
        return (NetworkFile if "sites" in keys else ModelFile).model_validate(keys)
    except ValidationError as error:
        raise damaged(path, first_problem(error)) from None


def held_out_rmse_db(path: Path) -> dict[str, float]:
    """By the keys of the file's ``held_out``, which is not checked and may hold anything."""
    return {
        key: rmse_db
        for key, accuracy in read_model_file(path).held_out.items()
        if isinstance(accuracy, dict)
        and isinstance(rmse_db := accuracy.get("rmse_db"), int | float)
    }


def damaged(path: Path, reason: str) -> InputError:
    return InputError(
        f"The model file {path} cannot be used: {reason.rstrip('.')}. Restore it, or run postproc "
        "calibrate again."
    )


def model_path(output: FileName) -> Path:
    path = Path(output)
    if path.suffix.lower() != ".json":
        raise InputError(f"A model file is JSON. End {path} in .json.")
    check_output(path)
    return path
