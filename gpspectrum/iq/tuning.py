"""From a campaign's carriers to the radio's centre frequency and sample rate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpspectrum.capture_file.records import Channel
from gpspectrum.config import Campaign
from gpspectrum.config.radio import SdrConfig
from gpspectrum.errors import InputError
from gpspectrum.iq.filters import REACH
from gpspectrum.iq.tracker import OWN_ERROR_PPM
from gpspectrum.waves import DECORRELATION_WAVELENGTHS, LIGHT_MPS

RTL_RATES_HZ = (250_000.0, 1_024_000.0, 1_536_000.0, 2_048_000.0, 2_400_000.0)
"""Rates that an RTL-SDR makes exactly, and keeps up without loss."""
DEFAULT_TOP_SPEED_KMH = 100.0

_DEFAULT_BANDWIDTH_HZ = SdrConfig().rbw_hz
_FLAT, _USABLE, _WHOLE = 0.35, 0.45, 0.5  # of the rate, on each side of the centre
_DC_GUARD_HZ = 10e3
_CENTRES_TRIED = 4001


@dataclass(frozen=True, slots=True)
class Tuning:
    centre_hz: float
    sample_rate_hz: float
    warnings: tuple[str, ...] = ()


def bandwidth_hz(channel: Channel) -> float:
    return channel.rbw_hz or _DEFAULT_BANDWIDTH_HZ


def channels_of(campaign: Campaign) -> tuple[Channel, ...]:
    return tuple(
        Channel(
            name=each.label,
            frequency_hz=round(each.frequency_mhz * 1e6, 3),
            rbw_hz=each.rbw_hz or campaign.sdr.rbw_hz,
        )
        for each in campaign.carriers
    )


def least_rate_hz(campaign: Campaign) -> float:
    """Points a second for one every 0.38 λ of the highest carrier, at the top speed."""
    speed_mps = (campaign.top_speed_kmh or DEFAULT_TOP_SPEED_KMH) / 3.6
    highest_hz = max((each.frequency_mhz * 1e6 for each in campaign.carriers), default=0.0)
    return speed_mps * highest_hz / (DECORRELATION_WAVELENGTHS * LIGHT_MPS)


def choose_tuning(
    channels: Sequence[Channel],
    *,
    tolerance_ppm: float,
    sample_rate_hz: float | None = None,
    centre_hz: float | None = None,
    rates_hz: Sequence[float] = RTL_RATES_HZ,
) -> Tuning:
    """The lowest rate at which every carrier is clear of DC, of the others' images and of the
    band's edges, whatever the crystal's error. Failing that, the best there is, with warnings."""
    if not channels:
        raise InputError("There is no carrier to measure. Give frequency_mhz or a [[carrier]].")
    band = _Band(channels, tolerance_ppm)
    rates = [sample_rate_hz] if sample_rate_hz else sorted(rates_hz)
    options = []
    for share in (_FLAT, _USABLE, _WHOLE) if sample_rate_hz or centre_hz else (_FLAT, _USABLE):
        for rate_hz in rates:
            centres_hz = band.centres_hz(share * rate_hz, centre_hz)
            if not len(centres_hz):
                continue
            clear_ppm = np.minimum(band.dc_ppm(centres_hz).min(axis=1), band.image_ppm(centres_hz))
            # Once it is clear, keep as far from the edges as from the rest.
            spare_ppm = (share * rate_hz - band.extent_hz(centres_hz)) / band.per_ppm.max()
            best = np.argmax(np.minimum(clear_ppm - tolerance_ppm, spare_ppm))
            clear = min(float(clear_ppm[best]), tolerance_ppm)
            options.append((clear, share, float(centres_hz[best]), float(rate_hz)))
        if options and share == _USABLE:
            break
    if not options:
        raise InputError(band.misfit(rates[-1], sample_rate_hz is not None, centre_hz))
    # They are in order of preference, and a later one must be clear, or much clearer, to win.
    most = max(clear for clear, *_ in options)
    enough = most if most >= tolerance_ppm else most - 0.2 * abs(most)
    _, _, chosen_hz, rate_hz = next(each for each in options if each[0] >= enough)
    return Tuning(chosen_hz, rate_hz, band.warnings(chosen_hz, rate_hz, centre_hz is not None))


class _Band:
    def __init__(self, channels: Sequence[Channel], tolerance_ppm: float) -> None:
        channels = sorted(channels, key=lambda each: each.frequency_hz)
        self._names, self._tolerance_ppm = [each.name for each in channels], tolerance_ppm
        self._hz = np.array([each.frequency_hz for each in channels])
        self.per_ppm = self._hz / 1e6
        widths_hz = np.array([bandwidth_hz(each) for each in channels])
        own_hz = min(OWN_ERROR_PPM, tolerance_ppm) * self.per_ppm
        self._half_hz = np.minimum(REACH * widths_hz, widths_hz / 2 + 2e3) + own_hz
        self._reach_hz = self._half_hz + tolerance_ppm * self.per_ppm
        self._low_hz = float((self._hz - self._reach_hz).min())
        self._high_hz = float((self._hz + self._reach_hz).max())

    def centres_hz(self, half_band_hz: float, forced_hz: float | None) -> NDArray[np.float64]:
        """Those worth trying that keep every carrier within ``half_band_hz``."""
        low_hz, high_hz = self._high_hz - half_band_hz, self._low_hz + half_band_hz
        tried = np.linspace(low_hz, high_hz, _CENTRES_TRIED).round(-2)
        centres_hz = np.unique(tried) if forced_hz is None else np.array([float(forced_hz)])
        return centres_hz[(centres_hz >= max(low_hz, 1)) & (centres_hz <= high_hz)]

    def extent_hz(self, centres_hz: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.maximum(self._high_hz - centres_hz, centres_hz - self._low_hz)

    def dc_ppm(self, centres_hz: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each centre and carrier, the crystal's error that brings it to DC."""
        gaps_hz = np.abs(self._hz - centres_hz[:, None]) - self._half_hz - _DC_GUARD_HZ
        return np.asarray(gaps_hz / self.per_ppm)

    def image_ppm(self, centres_hz: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each centre, the least error that puts one carrier on another's image."""
        return np.asarray(self._pair_ppm(centres_hz).min(axis=1, initial=np.inf))

    def _pair_ppm(self, centres_hz: NDArray[np.float64]) -> NDArray[np.float64]:
        one, other = np.triu_indices(len(self._hz), 1)
        gaps_hz = np.abs(self._hz[one] + self._hz[other] - 2 * centres_hz[:, None])
        gaps_hz -= self._half_hz[one] + self._half_hz[other]
        # An error moves a carrier one way and an image the other.
        return np.asarray(gaps_hz / (self.per_ppm[one] + self.per_ppm[other]))

    def warnings(self, centre_hz: float, rate_hz: float, forced: bool) -> tuple[str, ...]:
        said, centre = [], np.array([centre_hz])
        remedy = (
            "Leave out centre_mhz to have one chosen."
            if forced
            else "Lower tolerance_ppm if the crystal is better, or move the carriers."
        )
        dc_ppm, pair_ppm = self.dc_ppm(centre)[0], self._pair_ppm(centre)[0]
        if dc_ppm.min() < self._tolerance_ppm:
            said.append(
                f"Carrier {self._names[dc_ppm.argmin()]} is near the radio's own signal at the "
                f"centre, {centre_hz / 1e6:.10g} MHz{_when(dc_ppm.min())}. {remedy}"
            )
        if pair_ppm.min(initial=np.inf) < self._tolerance_ppm:
            one, other = (
                self._names[k[pair_ppm.argmin()]] for k in np.triu_indices(len(dc_ppm), 1)
            )
            said.append(
                f"Carriers {one} and {other} lie on each other's images{_when(pair_ppm.min())}, "
                f"and the weaker may then read high. {remedy}"
            )
        outer = np.abs(self._hz - centre_hz) + self._reach_hz > _FLAT * rate_hz + 1
        if outer.any():
            names = ", ".join(name for name, out in zip(self._names, outer, strict=True) if out)
            said.append(
                f"At {rate_hz / 1e6:g} MS/s the edge of the band is near {names}, and the radio "
                "may read a decibel or more low there. Use a higher sample_rate_hz if it has one, "
                "or closer carriers."
            )
        return tuple(said)

    def misfit(self, rate_hz: float, forced_rate: bool, centre_hz: float | None) -> str:
        span_hz = self._high_hz - self._low_hz
        if centre_hz is not None and span_hz <= rate_hz:
            return (
                f"The carriers may lie from {self._low_hz / 1e6:.4f} to {self._high_hz / 1e6:.4f} "
                f"MHz, which {rate_hz / 1e6:g} MS/s around {centre_hz / 1e6:.10g} MHz does not "
                "cover. Leave out centre_mhz to have one chosen."
            )
        remedy = (
            "Raise sample_rate_hz or leave it out" if forced_rate else "Drive once for each group"
        )
        return (
            f"The carriers need {span_hz / 1e6:.3f} MHz, with their bandwidths and a crystal up to "
            f"{self._tolerance_ppm:g} ppm out, which is too wide for {rate_hz / 1e6:g} MS/s. "
            f"{remedy}, or lower tolerance_ppm or rbw_hz."
        )


def _when(error_ppm: float) -> str:
    return f" if the crystal is over {int(error_ppm)} ppm out" if error_ppm >= 1 else ""
