"""Turns a stream of I/Q samples into each carrier's power in time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from gpspectrum.capture_file.records import Channel
from gpspectrum.errors import InputError
from gpspectrum.iq.filters import design, usable_bandwidth_hz
from gpspectrum.iq.lines import hann_power
from gpspectrum.iq.noise import noise_dbfs
from gpspectrum.iq.series import Series
from gpspectrum.iq.tracker import Tracker
from gpspectrum.iq.tuning import bandwidth_hz

_BATCH_S = 0.2
_NOISE_EVERY_S = 1.0
_LARGEST_BATCH = 2**21  # samples
_SEARCH_BATCHES, _SEARCH_BYTES = 8, 64e6  # the most that is held back at the start
_FALL = 0.25
_LEAST_POWER = 1e-20  # digital silence reads -200 dBFS


class Channeliser:
    """Samples are worked on in batches of about 0.2 s that are counted from the last restart, so
    the results do not depend on the blocks in which they come.

    Half a filter's length, 8 ms at 1 kHz, gives no points at each end of a stream.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        centre_hz: float,
        channels: Sequence[Channel],
        *,
        least_rate_hz: float,
        tolerance_ppm: float,
    ) -> None:
        _check(sample_rate_hz, centre_hz, channels)
        widths_hz = [usable_bandwidth_hz(bandwidth_hz(each), sample_rate_hz) for each in channels]
        self.channels = tuple(
            replace(each, rbw_hz=hz) for each, hz in zip(channels, widths_hz, strict=True)
        )
        """With the noise bandwidths that are really used."""
        framing, self._filters = design(sample_rate_hz, widths_hz, least_rate_hz)
        self._framing = framing
        self.rate_hz = sample_rate_hz / framing.step
        """Points a second."""
        self.warnings = _warnings(sample_rate_hz, centre_hz, channels, widths_hz, least_rate_hz)
        """What the user should be told about these settings."""
        frequencies_hz = [each.frequency_hz for each in channels]
        self._nominal_hz = np.array(frequencies_hz) - centre_hz
        self._tracker = Tracker(sample_rate_hz, centre_hz, frequencies_hz, widths_hz, tolerance_ppm)
        frames = min(_BATCH_S * sample_rate_hz, _LARGEST_BATCH) / framing.hop
        # NumPy transforms four frames at once.
        self._frames = 4 * round(frames / 4) if frames > 2 else 2
        self._buffer = np.zeros((self._frames - 1) * framing.hop + framing.size, np.complex64)
        self._filled = self._points = 0
        self._totals = np.zeros(len(channels))
        self._noise_dbfs, self._noise_due_s = np.full(len(channels), np.nan), 0.0
        self._held: list[tuple[NDArray[np.complex64], int]] = []
        self._searching, self._known = self._tracker.searches, False

    @property
    def error_ppm(self) -> float | None:
        """The crystal's error, once a carrier is found. A fast one makes carriers seem low."""
        shift_ppm = self._tracker.shift_ppm
        return None if shift_ppm is None else -shift_ppm

    def feed(self, iq: NDArray[np.complex64]) -> list[Series]:
        """Take any number of samples. Up to about 1.6 s are held back during the first search."""
        made: list[Series] = []
        buffer, used = self._buffer, 0
        while used < len(iq):
            count = min(len(iq) - used, len(buffer) - self._filled)
            buffer[self._filled : self._filled + count] = iq[used : used + count]
            self._filled += count
            used += count
            if self._filled == len(buffer):
                self._transform(last=False)
                if not self._still_searching():
                    made += self._release()
        return made

    def flush(self) -> list[Series]:
        """Give up all that is held, at the end of a stream or before a restart."""
        self._transform(last=True)
        return self._release()

    def restart(self) -> None:
        """Count from 0 again and drop what was not flushed, but keep the carriers' places."""
        self._filled = self._points = 0
        self._held.clear()
        self._searching = self._tracker.searches
        self._known = self._tracker.shift_ppm is not None

    def _transform(self, *, last: bool) -> None:
        framing, buffer, filled = self._framing, self._buffer, self._filled
        points = filled // framing.step - 2 * framing.margin
        if points <= 0:
            if self._held and self._searching:
                self._tracker.hurry()
            return
        buffer[filled:] = 0
        frames = np.lib.stride_tricks.sliding_window_view(buffer, framing.size)[:: framing.hop]
        frames = frames[: math.ceil(points / framing.kept)]
        span_s = points * framing.step / framing.sample_rate_hz
        with np.errstate(invalid="ignore", over="ignore"):
            spectra = np.fft.fft(frames, norm="forward").astype(np.complex64, copy=False)
            if self._tracker.searches and self._needs_look(spectra, span_s):
                self._look(spectra, span_s)
            if self._noise_due_s <= 0 and filled >= framing.size:
                self._measure_noise(spectra[0])
        if last and self._searching:
            self._tracker.hurry()
        self._noise_due_s -= span_s
        self._held.append((spectra, points))
        done = points * framing.step
        buffer[: filled - done] = buffer[done:filled]
        self._filled -= done

    def _measure_noise(self, spectrum: NDArray[np.complex64]) -> None:
        centres_hz = self._nominal_hz + self._tracker.offsets_hz
        widths_hz = np.array([each.rbw_hz for each in self.channels], float)
        self._noise_dbfs = noise_dbfs(spectrum, self._framing.bin_hz, centres_hz, widths_hz)
        self._noise_due_s = _NOISE_EVERY_S

    def _needs_look(self, spectra: NDArray[np.complex64], span_s: float) -> bool:
        places = zip(self._filters, self._nominal_hz + self._tracker.offsets_hz, strict=True)
        before, self._totals = self._totals, np.array([f.total(spectra, hz) for f, hz in places])
        fell = bool((self._totals < before * _FALL).any())  # a carrier may be leaving its channel
        return self._searching or fell or not self._tracker.rests(span_s)

    def _look(self, spectra: NDArray[np.complex64], span_s: float) -> None:
        framing, filled = self._framing, self._filled
        if filled >= framing.size:  # a frame that is cut short would splatter
            power = hann_power(spectra[: (filled - framing.size) // framing.hop + 1])
        else:
            window = np.hanning(filled) * 4 / filled  # to the scale of hann_power
            spectrum = np.fft.fft(self._buffer[:filled] * window, framing.size)
            power = (np.abs(spectrum[None]) ** 2).astype(np.float32)
        self._tracker.look(power, framing.bin_hz, span_s, min(filled / framing.size, 1))

    def _still_searching(self) -> bool:
        held_bytes = sum(spectra.nbytes for spectra, _ in self._held)
        if self._searching and (len(self._held) >= _SEARCH_BATCHES or held_bytes > _SEARCH_BYTES):
            self._searching = False
        # After a break it is enough that the carriers are still where they were.
        self._searching &= not self._tracker.hears if self._known else bool(self._tracker.unlocked)
        return self._searching

    def _release(self) -> list[Series]:
        framing, made = self._framing, []
        offsets_hz, unlocked = self._tracker.offsets_hz, self._tracker.unlocked
        flags = tuple(("unlocked",) if k in unlocked else () for k in range(len(self.channels)))
        places = list(zip(self._filters, self._nominal_hz + offsets_hz, strict=True))
        for spectra, points in self._held:
            with np.errstate(invalid="ignore", over="ignore"):
                power = np.stack([each.power(spectra, hz)[:points] for each, hz in places])
            series = Series(
                first_sample=(self._points + framing.margin + 0.5) * framing.step - 0.5,
                step_samples=float(framing.step),
                power_dbfs=10 * np.log10(np.maximum(power, np.float32(_LEAST_POWER))),
                offsets_hz=offsets_hz,
                noise_dbfs=self._noise_dbfs,
                flags=flags,
            )
            made.append(series)
            self._points += points
        self._held.clear()
        return made


def _check(sample_rate_hz: float, centre_hz: float, channels: Sequence[Channel]) -> None:
    if not 0 < sample_rate_hz <= 1e9:
        raise InputError(
            f"The sample rate is {sample_rate_hz:g} S/s. Give one above 0 and up to 1 GS/s."
        )
    if not channels:
        raise InputError("There is no carrier to measure. Give frequency_mhz or a [[carrier]].")
    low_hz, high_hz = centre_hz - sample_rate_hz / 2, centre_hz + sample_rate_hz / 2
    for each in channels:
        if not low_hz <= each.frequency_hz <= high_hz:
            raise InputError(
                f"The carrier at {each.frequency_hz / 1e6:.10g} MHz is outside the samples' band, "
                f"{low_hz / 1e6:.10g} to {high_hz / 1e6:.10g} MHz. Correct its frequency or the "
                "centre."
            )


def _warnings(
    sample_rate_hz: float,
    centre_hz: float,
    channels: Sequence[Channel],
    widths_hz: Sequence[float],
    least_rate_hz: float,
) -> tuple[str, ...]:
    said = []
    if sample_rate_hz < least_rate_hz:
        said.append(
            f"There are {sample_rate_hz:.0f} samples a second, and one every 0.38 λ at the top "
            f"speed needs {least_rate_hz:.0f}. Local means are less certain at that speed."
        )
    pairs = list(zip(channels, widths_hz, strict=True))
    for each, width_hz in pairs:
        if width_hz >= sample_rate_hz:
            continue
        if width_hz > bandwidth_hz(each):
            said.append(
                f"Carrier {each.name} is measured in {width_hz:g} Hz, the narrowest channel at "
                "this sample rate. Lower the rate for a narrower one."
            )
        if width_hz < least_rate_hz:
            said.append(
                f"Carrier {each.name}'s channel of {width_hz:g} Hz is too narrow for the Doppler "
                "spread at the top speed, so it would read low. Set rbw_hz to "
                f"{math.ceil(least_rate_hz)} or more, or lower top_speed_kmh."
            )
        if abs(each.frequency_hz - centre_hz) + width_hz / 2 > sample_rate_hz / 2:
            said.append(
                f"Carrier {each.name}'s channel reaches past the edge of the band, so its level "
                "may be wrong. Lower rbw_hz, or move the centre."
            )
    for (one, one_hz), (other, other_hz) in combinations(pairs, 2):
        if abs(one.frequency_hz - other.frequency_hz) < (one_hz + other_hz) / 2 * (1 - 1e-6):
            said.append(
                f"The channels of {one.name} and {other.name} overlap, so each may read the "
                "other's power. Lower rbw_hz."
            )
            break
    return tuple(said)
