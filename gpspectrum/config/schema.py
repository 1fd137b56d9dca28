"""The keys of a campaign file, with their units and ranges."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    field_validator,
    model_validator,
)

from gpspectrum.config.environment import MAPS, Environment
from gpspectrum.config.frequency_table import FrequencyTable
from gpspectrum.config.pattern_files import pattern_files
from gpspectrum.config.radio import MAX_CARRIERS, Carrier, SdrConfig
from gpspectrum.config.values import (
    Count,
    FilePath,
    Frequency,
    Gain,
    Height,
    Keyword,
    Level,
    Loss,
    Number,
    Section,
    as_keyword,
    tabulated,
)

FORMAT_VERSION = 1
MAX_POINTS = 100_001
MAX_TRANSMITTERS = 100

_Altitude = Annotated[Number, Field(ge=-500, le=20_000)]
_Cell = bool | int | float | str
_TWO_HEIGHTS = "gives both height_m (above the ground) and altitude_m (above sea level); keep one"


class GpsConfig(Section):
    port: str | None = Field(default=None, min_length=1)
    baud: Count = Field(default=9600, ge=300, le=4_000_000)
    protocol: Annotated[Literal["auto", "garmin", "nmea"], BeforeValidator(as_keyword)] = "auto"
    latency_s: Number = Field(default=0.0, ge=0, le=5)


class AnalyzerConfig(Section):
    resource: str | None = Field(default=None, min_length=1)
    adapter: str | None = Field(default=None, min_length=1)
    model: Keyword = "auto"
    visa_library: str = "@py"
    baud: Count = Field(default=9600, ge=300, le=4_000_000)
    rbw_hz: Number = Field(default=1000.0, gt=0, le=1e9)
    vbw_hz: Number | None = Field(default=None, gt=0, le=1e9)
    points: Count | None = Field(default=None, ge=2, le=MAX_POINTS)
    sweep_time_s: Number | None = Field(default=None, gt=0, le=4000)
    reference_level_dbm: Level | None = None
    attenuation_db: Loss | None = None
    preamp: bool | None = None
    transfer: Annotated[Literal["auto", "ascii", "binary"], BeforeValidator(as_keyword)] = "auto"
    timeout_s: Number = Field(default=5.0, gt=0, le=600)
    commands: dict[str, str] = Field(default_factory=dict)


class Receiver(Section):
    height_m: Height = 1.5
    altitude_m: _Altitude | None = None
    """Above sea level, in place of ``height_m``."""
    antenna_gain_dbi: Gain = 0.0
    antenna_factor_db_m: Annotated[float | FrequencyTable, tabulated(-100, 150)] | None = None
    cable_loss_db: Annotated[float | FrequencyTable, tabulated(0, 200)] = 0.0
    lna_gain_db: Gain = 0.0
    noise_floor_dbm: Level | None = None

    @model_validator(mode="after")
    def _antenna_is_given_once(self) -> Self:
        if self.antenna_factor_db_m is not None and self.antenna_gain_dbi:
            raise ValueError(
                "gives both antenna_factor_db_m and antenna_gain_dbi; "
                "to use the factor, leave the gain out or set it to 0"
            )
        if self.altitude_m is not None and "height_m" in self.model_fields_set:
            raise ValueError(_TWO_HEIGHTS)
        return self


class Transmitter(Section):
    name: str | None = Field(default=None, max_length=200)
    match: dict[str, _Cell | tuple[_Cell, ...]] | None = Field(default=None, min_length=1)
    """The rows of a survey that are its own: a value, or several, for each column."""
    frequency_mhz: Frequency | None = None
    lat: Number = Field(ge=-90, le=90)
    lon: Number = Field(ge=-180, le=180)
    height_m: Height | None = None
    altitude_m: _Altitude | None = None
    """Above sea level, in place of ``height_m``."""
    eirp_dbm: Level | None = None
    power_dbm: Level | None = None
    amplifier_gain_db: Gain = 0.0
    cable_loss_db: Loss = 0.0
    antenna_gain_dbi: Gain = 0.0
    pattern: FilePath | None = None
    azimuth_deg: Number = Field(default=0.0, ge=-360, le=360)
    tilt_deg: Number = Field(default=0.0, ge=-90, le=90)
    horizontal_beamwidth_deg: Number | None = Field(default=None, gt=0, le=360)
    vertical_beamwidth_deg: Number | None = Field(default=None, gt=0, le=180)
    front_to_back_db: Loss | None = None

    @model_validator(mode="after")
    def _power_is_given_once(self) -> Self:
        if self.eirp_dbm is not None and self.power_dbm is not None:
            raise ValueError("gives both eirp_dbm and power_dbm; keep one")
        return self

    @model_validator(mode="after")
    def _height_is_given_once(self) -> Self:
        if self.altitude_m is not None and self.height_m is not None:
            raise ValueError(_TWO_HEIGHTS)
        return self

    @property
    def has_height(self) -> bool:
        return self.height_m is not None or self.altitude_m is not None

    @property
    def radiated_dbm(self) -> float | None:
        """The EIRP, as given or summed along the transmit chain; None if neither is known."""
        if self.power_dbm is None:
            return self.eirp_dbm
        return self.power_dbm - self.cable_loss_db + self.amplifier_gain_db + self.antenna_gain_dbi


@dataclass(frozen=True, slots=True)
class Origin:
    text: str = ""
    files: tuple[Path, ...] = field(default=(), compare=False)
    """Those that were read to make the campaign."""


class Campaign(Section):
    """A campaign file's settings. Each command asks only for the keys that it uses."""

    version: Count = Field(default=FORMAT_VERSION, ge=1, le=FORMAT_VERSION)
    frequency_mhz: Frequency | None = None
    top_speed_kmh: Number | None = Field(default=None, gt=0, le=1000)
    marks: list[str] = Field(default=["landmark", "obstruction", "interference"], max_length=9)
    gps: GpsConfig = Field(default_factory=GpsConfig)
    analyzer: AnalyzerConfig = Field(default_factory=AnalyzerConfig)
    sdr: SdrConfig = Field(default_factory=SdrConfig)
    """Used in place of ``analyzer`` if it names a device."""
    carrier: tuple[Carrier, ...] = Field(default=(), max_length=MAX_CARRIERS)
    receiver: Receiver = Field(default_factory=Receiver)
    transmitter: Transmitter | None = None
    """The only one, or the first of several ``[[transmitter]]``."""
    later_transmitters: tuple[Transmitter, ...] = ()
    environment: Environment = Field(default_factory=Environment)

    _origin: Origin = PrivateAttr(Origin())

    @model_validator(mode="before")
    @classmethod
    def _split_transmitters(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or not isinstance(keys.get("transmitter"), list | tuple):
            return keys
        if len(keys["transmitter"]) > MAX_TRANSMITTERS:
            raise ValueError(f"has over {MAX_TRANSMITTERS} transmitters; split it")
        first, *later = keys["transmitter"] or [None]
        return keys | {"transmitter": first, "later_transmitters": later}

    @field_validator("carrier", mode="before")
    @classmethod
    def _one_or_many(cls, entries: Any) -> Any:
        return [entries] if isinstance(entries, dict) else entries

    @field_validator("carrier")
    @classmethod
    def _carriers_differ(cls, carriers: tuple[Carrier, ...]) -> tuple[Carrier, ...]:
        labels = {each.label.casefold() for each in carriers}
        if min(len(labels), len({each.frequency_mhz for each in carriers})) < len(carriers):
            raise ValueError("should each have a name and a frequency of their own")
        return carriers

    @property
    def carriers(self) -> tuple[Carrier, ...]:
        """Each ``[[carrier]]``; or else the one of ``frequency_mhz``, if that is given."""
        if self.carrier or self.frequency_mhz is None:
            return self.carrier
        return (Carrier(frequency_mhz=self.frequency_mhz),)

    @property
    def transmitters(self) -> tuple[Transmitter, ...]:
        return (self.transmitter, *self.later_transmitters) if self.transmitter else ()

    @property
    def text(self) -> str:
        """The file as it was written, comments and all; empty if there was no file."""
        return self._origin.text

    @property
    def files(self) -> tuple[Path, ...]:
        """The campaign file, and the tables, maps and antenna patterns that it names."""
        ground, antennas = self.environment, (each.pattern for each in self.transmitters)
        patterns = [file for each in antennas if each for file in pattern_files(Path(each))]
        maps = (path for key in MAPS for path in ground.paths_of(key))
        named = (*self._origin.files, *maps, *patterns)
        return tuple(filter(None, named))

    def given(self) -> dict[str, Any]:
        """The keys that were set, as plain JSON values."""
        keys = self.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        if later := keys.pop("later_transmitters", None):
            keys["transmitter"] = [keys.get("transmitter"), *later]
        return keys
