"""The ``[sdr]`` section, and the ``[[carrier]]`` entries that any receiver may have."""

from typing import Annotated

from pydantic import Field

from gpspectrum.config.values import Frequency, Gain, Number, Section

MAX_CARRIERS = 32
_Bandwidth = Annotated[Number, Field(gt=0, le=1e9)]


class SdrConfig(Section):
    device: str | None = Field(default=None, min_length=1)
    gain_db: Gain | None = None
    sample_rate_hz: Number | None = Field(default=None, gt=0, le=1e9)
    centre_mhz: Frequency | None = None
    """With ``sample_rate_hz``, chosen to fit the carriers unless it is given."""
    rbw_hz: _Bandwidth = 1000.0
    """Each carrier's noise bandwidth."""
    tolerance_ppm: Number = Field(default=100.0, ge=0, le=200)
    """How far the crystal may be out, and so how far from its frequency a carrier is sought."""
    calibration_db: Number | None = Field(default=None, ge=-200, le=100)
    """dBm = dBFS + this. A complex tone of full scale is 0 dBFS."""


class Carrier(Section):
    name: str | None = Field(default=None, min_length=1, max_length=60)
    frequency_mhz: Frequency
    rbw_hz: _Bandwidth | None = None
    """In place of that of ``[sdr]``, as for a modulated signal."""

    @property
    def label(self) -> str:
        """What captures, tables and ``--where`` call it."""
        return self.name or f"{self.frequency_mhz:.10g}"
