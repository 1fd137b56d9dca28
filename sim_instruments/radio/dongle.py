"""The bytes that an RTL-SDR would make of the world. It needs no socket and no real time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim_instruments.checks import check_range
from sim_instruments.errors import SimulatorError
from sim_instruments.radio import settings as rtl
from sim_instruments.radio.settings import Settings
from sim_instruments.world.arrays import Complexes, Floats
from sim_instruments.world.link import STRONGEST_MEDIAN_DBM
from sim_instruments.world.world import World

BLOCK_BYTES = 262_144
_BLOCK_SAMPLES = BLOCK_BYTES // 2
_ZERO, _FULL_SCALE = 127.4, 128.0
_OWN_NOISE_COUNTS = 0.6  # r.m.s. on each axis; 79 dB under full scale in 500 Hz at 2.048 MS/s
_ROUNDING_COUNTS = 12**-0.5
_DC = 10 ** (-55 / 20) * (0.6 + 0.8j)
_IMAGE = 10 ** (-45 / 20) * (0.8 - 0.6j)
_RESPONSE = ((0.4, 0.5, 0.6), (1.0, 0.5, 0.0))  # amplitude, against offset over sample rate
_AGC_DBFS = -12.0
_BLOCKER_AMPLITUDE, _BLOCKER_CYCLES = 2.0, 0.23  # of full scale, and for each sample
_WARMING_S = 300.0
_FADING_PEAK_DB, _SHADOWING_PEAK = 10.0, 2.5
_ROWS_AT_ONCE = 8  # a product this small does not wake BLAS's threads
_NOISE_STREAM = 6


@dataclass(frozen=True)
class Block:
    data: bytes
    start_s: float
    """The true UNIX time of its first sample."""
    duration_s: float

    @property
    def end_s(self) -> float:
        """The soonest that it can reach a client."""
        return self.start_s + self.duration_s


class Dongle:
    """An RTL-SDR's samples of a world, without a socket."""

    def __init__(self, world: World) -> None:
        self.settings = Settings()
        self._world, self._scenario = world, world.scenario
        self._carriers_hz = np.array([each.frequency_mhz * 1e6 for each in world.carriers])
        self._rng = np.random.default_rng((world.scenario.seed, _NOISE_STREAM))

    @property
    def suitable_gain_db(self) -> float:
        """The scenario's gain, or one that leaves room for the peaks of the strongest carrier."""
        if self._scenario.gain_db is not None:
            return rtl.gain_step_db(self._scenario.gain_db)
        carriers = self._world.carriers
        strongest_db = max(each.level_db + max(each.step_db, 0) for each in carriers)
        room_db = _FADING_PEAK_DB + _SHADOWING_PEAK * self._scenario.shadowing_db
        return rtl.highest_gain_db(STRONGEST_MEDIAN_DBM + strongest_db + room_db)

    @property
    def calibration_db(self) -> float:
        """dBm less dBFS, at the gain that is set or, under the AGC, at the suitable one."""
        gain_db = self.settings.gain_db
        return rtl.full_scale_dbm(self.suitable_gain_db if gain_db is None else gain_db)

    def tune(self, centre_hz: float, sample_rate_hz: float, gain_db: float | None = None) -> None:
        """Set it up as a client would, with a fixed gain."""
        check_range("centre_hz", centre_hz, 0, 2**32 - 1)
        if not rtl.is_valid_rate(sample_rate_hz):
            raise SimulatorError(
                "sample_rate_hz must be from 225,001 to 300,000 or from 900,001 to 3,200,000, "
                f"not {sample_rate_hz!r}"
            )
        gain_db = self.suitable_gain_db if gain_db is None else rtl.gain_step_db(gain_db)
        self.settings = Settings(round(centre_hz), round(sample_rate_hz), gain_db)

    def noise_dbm(self, rbw_hz: float) -> float:
        """The mean noise in a noise bandwidth, referred to the socket."""
        own = 2 * (_OWN_NOISE_COUNTS**2 + _ROUNDING_COUNTS**2) / _FULL_SCALE**2
        own_mw = own * 10 ** (self.calibration_db / 10) * rbw_hz / self.settings.sample_rate_hz
        return 10 * math.log10(own_mw + 10 ** (self._world.noise_dbm(rbw_hz) / 10))

    def blocks(self, start_s: float, stop_s: float = math.inf) -> Iterator[Block]:
        """An unbroken stream between two UNIX times. Each block has the settings of the moment."""
        elapsed_s = start_s - self._world.start_time_s
        while elapsed_s < stop_s - self._world.start_time_s:
            block = self.block(elapsed_s, self.settings)
            yield block
            elapsed_s += block.duration_s

    def block(self, elapsed_s: float, settings: Settings, *, overloaded: bool = False) -> Block:
        """`elapsed_s` counts from the first fix, as a UNIX time is too coarse to keep a phase."""
        nominal_s = _BLOCK_SAMPLES / settings.divided_rate_hz
        gained_s = np.diff(self._gained_s(elapsed_s + np.array([0, nominal_s]), settings))
        duration_s = nominal_s / (1 + float(gained_s[0]) / nominal_s)
        if settings.test_mode:
            data = bytes(range(256)) * (BLOCK_BYTES // 256)
        else:
            data = self._digitise(elapsed_s, duration_s, settings, overloaded)
        return Block(data, self._world.start_time_s + elapsed_s, duration_s)

    def _gained_s(self, elapsed_s: Floats, settings: Settings) -> Floats:
        """How far the crystal's clock has run ahead: the integral of its error."""
        warm_s = elapsed_s.clip(min=0)
        drifted_s = warm_s + _WARMING_S * np.expm1(-warm_s / _WARMING_S)
        error_ppm = self._scenario.crystal_ppm - max(-1000, min(settings.correction_ppm, 1000))
        gained_us = error_ppm * elapsed_s + self._scenario.crystal_drift_ppm * drifted_s
        return np.asarray(gained_us * 1e-6)

    def _digitise(
        self, elapsed_s: float, duration_s: float, settings: Settings, overloaded: bool
    ) -> bytes:
        row_samples = 128 if settings.sample_rate_hz > 900_000 else 32
        nodes_s = elapsed_s + np.linspace(0, duration_s, _BLOCK_SAMPLES // row_samples + 1)
        envelopes, cycles = self._in_band(nodes_s, settings)
        noise_mw = 10 ** (self._world.noise_dbm(settings.sample_rate_hz) / 10)
        total_mw = noise_mw + float(np.mean(abs(envelopes) ** 2, axis=1).sum())
        scale = 10 ** (-_full_scale_dbm(settings, 10 * math.log10(total_mw)) / 20)
        envelopes *= scale
        if overloaded:
            envelopes = np.vstack([envelopes, np.full(nodes_s.size, _BLOCKER_AMPLITUDE)])
            cycles = np.vstack([cycles, np.arange(nodes_s.size) * row_samples * _BLOCKER_CYCLES])
        counts = self._rng.standard_normal(BLOCK_BYTES, np.float32)
        counts *= math.hypot(_OWN_NOISE_COUNTS, _FULL_SCALE * scale * math.sqrt(noise_mw / 2))
        counts += _tones(envelopes * _FULL_SCALE, cycles, row_samples)
        # The half makes the cast, which truncates, round.
        counts.view(np.complex64)[:] += (_ZERO + 0.5) * (1 + 1j) + _DC * _FULL_SCALE
        return counts.clip(0, 255, out=counts).astype(np.uint8).tobytes()

    def _in_band(self, nodes_s: Floats, settings: Settings) -> tuple[Complexes, Floats]:
        """The envelope, in √mW, and the phase, in cycles, of each carrier that gets through."""
        cycles = np.outer(self._carriers_hz - settings.centre_hz, nodes_s)
        cycles -= settings.centre_hz * self._gained_s(nodes_s, settings)
        passed = np.interp(abs(cycles[:, -1] - cycles[:, 0]) / _BLOCK_SAMPLES, *_RESPONSE)
        if settings.direct_sampling or self._scenario.faults.transmitter_off:
            passed[:] = 0
        heard = np.flatnonzero(passed)
        return self._world.envelopes(nodes_s, heard.tolist()) * passed[heard, None], cycles[heard]


def _full_scale_dbm(settings: Settings, input_dbm: float) -> float:
    wanted_dbm = input_dbm - _AGC_DBFS
    if settings.digital_agc:
        return wanted_dbm
    gain_db = settings.gain_db
    return rtl.full_scale_dbm(rtl.highest_gain_db(wanted_dbm) if gain_db is None else gain_db)


def _tones(envelopes: Complexes, cycles: Floats, row_samples: int) -> NDArray[np.float32]:
    """I and Q of the carriers and their images, with each envelope straight between its nodes.

    Every row of samples is a mix of the same few tones and ramps, so a matrix product makes all.
    """
    if not len(envelopes):
        return np.zeros(BLOCK_BYTES, np.float32)
    across = np.arange(row_samples) / row_samples
    tones = np.exp(2j * np.pi * np.outer(np.diff(cycles).mean(axis=1), across))
    shapes = np.vstack([tones, tones * across])
    shapes = np.vstack([shapes, 1j * shapes])
    shapes += _IMAGE * shapes.conj()
    turns = np.exp(2j * np.pi * (cycles[:, :-1] % 1))
    weights = np.vstack([envelopes[:, :-1] * turns, np.diff(envelopes) * turns])
    rows = np.ascontiguousarray(np.vstack([weights.real, weights.imag]).T, np.float32)
    basis = shapes.astype(np.complex64).view(np.float32)
    return np.asarray(rows.reshape(-1, _ROWS_AT_ONCE, len(basis)) @ basis).ravel()
