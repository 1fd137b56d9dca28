"""Made-up I/Q, and what the channeliser reads from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpspectrum.capture_file.records import Channel
from gpspectrum.iq.channeliser import Channeliser
from gpspectrum.iq.series import Series

CENTRE_HZ = 868e6


@dataclass
class Scene:
    """Frequencies are from the centre. The noise is in dBFS in 1 kHz."""

    seconds: float
    rate_hz: float = 64_000
    noise_dbfs: float | None = -70
    seed: int = 1

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.seed)
        self.t = np.arange(round(self.seconds * self.rate_hz)) / self.rate_hz
        self.iq = np.zeros(len(self.t), np.complex64)
        if self.noise_dbfs is not None:
            deviation = np.sqrt(10 ** (self.noise_dbfs / 10) * self.rate_hz / 1000 / 2)
            self.iq += self.random.normal(0, deviation, 2 * len(self.t)).view(complex)

    def add(self, hz, dbfs, *, on=True, doppler_hz=0.0):
        """A carrier, whose frequency and presence may be arrays in time. Returns its power."""
        phase = 2 * np.pi * np.cumsum(np.broadcast_to(hz, self.t.shape)) / self.rate_hz
        gain = 10 ** (dbfs / 20) * np.broadcast_to(on, self.t.shape)
        if doppler_hz:
            shifts_hz = doppler_hz * np.cos(self.random.uniform(0, 2 * np.pi, 64))
            spectrum = np.zeros(len(self.t), complex)
            rays = np.exp(2j * np.pi * self.random.random(64)) / 8
            np.add.at(spectrum, np.rint(shifts_hz * self.seconds).astype(int), rays)
            gain = gain * np.fft.ifft(spectrum, norm="forward")
        self.iq += gain * np.exp(1j * phase)
        return np.abs(gain) ** 2

    def channeliser(self, offsets_hz, rbw_hz=1000.0, tolerance_ppm=15.0, least_rate_hz=200.0):
        widths_hz = np.broadcast_to(rbw_hz, len(offsets_hz)).tolist()
        channels = [
            Channel(name=f"c{k}", frequency_hz=CENTRE_HZ + hz, rbw_hz=widths_hz[k])
            for k, hz in enumerate(offsets_hz)
        ]
        return Channeliser(
            self.rate_hz,
            CENTRE_HZ,
            channels,
            least_rate_hz=least_rate_hz,
            tolerance_ppm=tolerance_ppm,
        )

    def read(self, offsets_hz, **settings) -> "Levels":
        channeliser = self.channeliser(offsets_hz, **settings)
        return Levels(channeliser.feed(self.iq) + channeliser.flush(), self.rate_hz)


class Levels:
    """Series joined into arrays, with a row for each channel."""

    def __init__(self, series: Sequence[Series], rate_hz: float) -> None:
        counts = [each.power_dbfs.shape[1] for each in series]
        places = [
            each.first_sample + each.step_samples * np.arange(count)
            for each, count in zip(series, counts, strict=True)
        ]
        self.t = np.concatenate(places) / rate_hz
        self.dbfs = np.concatenate([each.power_dbfs for each in series], axis=1)
        self.offsets_hz = np.repeat([each.offsets_hz for each in series], counts, axis=0).T
        flagged = [["unlocked" in flags for flags in each.flags] for each in series]
        self.unlocked = np.repeat(flagged, counts, axis=0).T

    def mean_dbfs(self, start_s=0.0, end_s=np.inf):
        chosen = self.dbfs[:, (self.t >= start_s) & (self.t < end_s)].astype(float)
        return 10 * np.log10(np.mean(10 ** (chosen / 10), axis=1))
