"""The kinds of value that a campaign file holds."""

from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
)

from gpspectrum.config.frequency_table import FrequencyTable, number_or_table, table_name


def as_keyword(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _folder(info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", ""))


def _beside_campaign_file(path: Path, info: ValidationInfo) -> Path:
    return _folder(info) / path.expanduser()


def _one_or_several(value: object, info: ValidationInfo) -> Path | tuple[Path, ...]:
    several = isinstance(value, list | tuple)
    names: list[Any] = [*value] if isinstance(value, list | tuple) else [value]
    if not names or not all(isinstance(name, str | PathLike) for name in names):
        raise ValueError("should be a path in quotes, or a list of one or more")
    paths = tuple(_beside_campaign_file(Path(name), info) for name in names)
    return paths if several else paths[0]


def tabulated(lowest_db: float, highest_db: float) -> BeforeValidator:
    def check(value: object, info: ValidationInfo) -> float | FrequencyTable:
        if (name := table_name(value)) is not None:
            value = _beside_campaign_file(name, info)
            (info.context or {}).get("tables", []).append(value)
        return number_or_table(value, lowest_db, highest_db)

    return BeforeValidator(check)


Number = Annotated[float, BeforeValidator(_not_boolean)]
Count = Annotated[int, BeforeValidator(_not_boolean)]
Gain = Annotated[Number, Field(ge=-100, le=100)]
Loss = Annotated[Number, Field(ge=0, le=200)]
Level = Annotated[Number, Field(ge=-200, le=120)]
Height = Annotated[Number, Field(gt=0, le=10_000)]
Frequency = Annotated[Number, Field(ge=0.009, le=110_000)]
Keyword = Annotated[str, BeforeValidator(as_keyword)]
FilePath = Annotated[Path, AfterValidator(_beside_campaign_file)]
FilePaths = Annotated[Path | tuple[Path, ...], BeforeValidator(_one_or_several)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        str_strip_whitespace=True,
        defer_build=True,
    )
