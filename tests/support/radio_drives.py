"""Drives with the simulated dongle, through the product's own receiver, on a simulated clock."""

import threading
from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np

import postproc
from gpspectrum import Campaign
from gpspectrum.acquisition.cutter import Cutter
from gpspectrum.acquisition.freshness import Freshness
from gpspectrum.capture_file import FixRecord
from gpspectrum.gps.decoding import SentenceDecoder
from gpspectrum.iq.samples import clipped_share, from_cu8
from gpspectrum.sdr.radio import Block, Tuned
from gpspectrum.sdr.receiver import Receiver
from postproc.drive.quality_flags import NOISE_MARGIN_DB
from sim_instruments import Carrier, Dongle, Scenario, World
from sim_instruments.radio.settings import highest_gain_db
from tests.support.drives import header, rms, sweep, unix_s, write_capture

CARRIERS = {"a": (868.1, 0), "b": (868.33, -13), "c": (868.475, -27), "d": (868.2, -40)}
"""MHz, and dB against the strongest."""
STEPPED, STEP_DB = "b", -20
_NEAR_THE_STEP_M = 20
_HOST_LESS_UNIX_S = -1.7e9
_LEAD_IN_S = 2.5
_MEAN_DELAY_S = 0.003


@dataclass(frozen=True)
class Errors:
    """Of one carrier's local means against the truth, in dB."""

    radio: np.ndarray
    analyzer: np.ndarray
    """At the same places, on a bench analyzer that has this carrier to itself."""
    is_clear: np.ndarray
    """Where the true level is as far over the dongle's noise as the product asks."""

    def clear(self):
        return Errors(*(each[self.is_clear] for each in (self.radio, self.analyzer, self.is_clear)))

    @property
    def ratio(self):
        return rms(self.radio) / rms(self.analyzer)


@dataclass(frozen=True)
class Verdict:
    errors: dict[str, Errors]
    step_error_s: float
    flagged_sweeps: int


def four_carriers(seed, seconds, *, distant=False):
    """One has a step, at the fastest moment of the last fifth. A distant site evens the levels."""
    east_m, boost_db = (6000, 30) if distant else (0, 0)
    carriers = [
        Carrier(name, mhz, level_db + boost_db, east_m)
        for name, (mhz, level_db) in CARRIERS.items()
    ]
    scenario = Scenario(
        seed=seed, receiver="rtlsdr", crystal_ppm=50, crystal_drift_ppm=2, latency_s=0.2
    )
    world = World(scenario)
    late_s = np.arange(0.8 * seconds, seconds - 4, 0.137)
    step_s = float(late_s[world.speed_mps(world.start_time_s + late_s).argmax()])
    carriers = [
        replace(each, step_db=STEP_DB, step_s=step_s) if each.name == STEPPED else each
        for each in carriers
    ]
    return World(replace(scenario, carriers=carriers))


def judge(folder, world, seconds, **sdr):
    floor_dbm, flagged = radio_capture(folder / "radio", world, seconds, **sdr)
    table = postproc.process(folder / "radio").table
    step_s = world.start_time_s + world.carriers[list(CARRIERS).index(STEPPED)].step_s
    errors = {}
    for carrier in world.carriers:
        rows = table[table["carrier"] == carrier.name]
        time_s = unix_s(rows)
        truth_dbm = world.local_mean_dbm(time_s, carrier.name)
        bench = postproc.process(_analyzer_capture(folder, world, seconds, carrier)).table
        bench_db = bench["local_mean_dbm"] - world.local_mean_dbm(unix_s(bench), carrier.name)
        kept = abs(world.distance_m(time_s) - world.distance_m(step_s)) > _NEAR_THE_STEP_M
        errors[carrier.name] = Errors(
            (rows["local_mean_dbm"].to_numpy() - truth_dbm)[kept],
            np.interp(time_s, unix_s(bench), bench_db)[kept],
            (truth_dbm > floor_dbm + NOISE_MARGIN_DB)[kept],
        )
    placed_s = _step_time_s(world, table[table["carrier"] == STEPPED])
    return Verdict(errors, placed_s - step_s, flagged)


def radio_capture(path, world, seconds, **sdr):
    """Returns the dongle's true noise floor, and how many sweeps have a flag."""
    radio = _Radio(world, seconds)
    campaign = Campaign(
        carrier=[{"name": c.name, "frequency_mhz": c.frequency_mhz} for c in world.carriers],
        gps={"latency_s": world.scenario.latency_s},
        sdr={"device": "rtlsdr", **sdr},
    )
    with patch("gpspectrum.sdr.receiver.radio_for", return_value=radio):
        receiver = Receiver(campaign, threading.Event(), lambda: radio.now_s)
    connection = receiver.connect()
    cutter, freshness = Cutter(connection.channels, radio.dongle.calibration_db), Freshness()
    fixes, cuts = _fixes(world, seconds), []
    cutter.begin_stream()
    while fixes:
        points = receiver.read().points
        while fixes and fixes[0].arrival_s <= radio.now_s:
            freshness.is_fresh(fix := fixes.pop(0))
            cutter.add_fix(fix, freshness.least_lag_s)
        cutter.add_points(points)
        cuts += cutter.cuts(len(cuts), radio.now_s)
    cutter.end_stream(receiver.end())
    cuts += cutter.cuts(len(cuts), radio.now_s, is_last=True)
    first = replace(
        header(campaign.given()), settings=connection.settings, channels=connection.channels
    )
    write_capture(path, [first, *(each for cut in cuts for each in (*cut.fixes, *cut.sweeps))])
    flagged = sum(bool(each.flags) for cut in cuts for each in cut.sweeps)
    return radio.dongle.noise_dbm(connection.channels[0].rbw_hz), flagged


class _Radio:
    """Each block comes a little late, and reading it moves the clock."""

    def __init__(self, world, seconds):
        self.dongle = Dongle(world)
        self.now_s = world.start_time_s - _LEAD_IN_S + _HOST_LESS_UNIX_S
        self._blocks = self.dongle.blocks(world.start_time_s - _LEAD_IN_S)
        self._rng = np.random.default_rng(world.scenario.seed)
        # The highest gain that never clips, as an operator would find from an earlier drive.
        time_s = world.start_time_s + np.arange(0, seconds, 0.005)
        amplitude = sum(10 ** (world.power_dbm(time_s, name) / 20) for name in CARRIERS)
        self._gain_db = highest_gain_db(20 * np.log10(amplitude.max()) + 0.5)

    def open(self, choose):
        tuning = choose(None)
        self.dongle.tune(tuning.centre_hz, tuning.sample_rate_hz, self._gain_db)
        return Tuned(identity="", model="rtlsdr", tuning=tuning, gain_db=self._gain_db, notices=())

    def read(self):
        block = next(self._blocks)
        self.now_s = block.end_s + _HOST_LESS_UNIX_S + self._rng.exponential(_MEAN_DELAY_S)
        data = block.data
        return Block(iq=from_cu8(data), arrival_s=self.now_s, clipped_share=clipped_share(data))

    def close(self):
        pass


def _fixes(world, seconds):
    epochs_s = world.start_time_s + np.arange(seconds)
    delays_s = np.random.default_rng(1).exponential(_MEAN_DELAY_S, seconds)
    arrivals_s = epochs_s + world.scenario.latency_s + delays_s + _HOST_LESS_UNIX_S
    decoder = SentenceDecoder()
    return [
        replace(decoder.decode(data.decode().strip()), arrival_s=arrival_s)
        for data, arrival_s in zip(world.sentences(epochs_s), arrivals_s.tolist(), strict=True)
    ]


def _analyzer_capture(folder, world, seconds, carrier):
    latency_s, frequency_mhz = world.scenario.latency_s, carrier.frequency_mhz
    records = [header({"gps": {"latency_s": latency_s}}, frequency_mhz=frequency_mhz)]
    for number, fix in enumerate(_fixes(world, seconds)):
        time_s = fix.time_utc.timestamp() + latency_s + np.linspace(0, 0.8, 401)
        trace_dbm = world.reading_dbm(time_s, carrier=carrier.name)
        records += [FixRecord(fix), sweep(number, fix, trace_dbm, frequency_hz=frequency_mhz * 1e6)]
    return write_capture(folder / f"analyzer-{carrier.name}", records)


def _step_time_s(world, rows):
    """Midway between the two rows at which the level leaves that of a world with no step."""
    level = [replace(each, step_db=0) for each in world.carriers]
    time_s = unix_s(rows)
    steady_dbm = World(replace(world.scenario, carriers=level)).power_dbm(time_s, STEPPED)
    has_stepped = (rows["power_dbm"].to_numpy() - steady_dbm) / STEP_DB > 0.5
    last = np.cumsum(has_stepped - 0.5).argmin()
    return float(time_s[last : last + 2].mean())
