"""The whole timing of a stream, on simulated clocks. Each point's level is its true time."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from gpspectrum.acquisition.cutter import Cutter
from gpspectrum.acquisition.freshness import Freshness
from gpspectrum.capture_file import Channel
from gpspectrum.gps.fix import Fix
from gpspectrum.iq.series import Series
from gpspectrum.sdr.placer import Placer
from gpspectrum.sdr.sample_clock import SampleClock

START = datetime(2025, 6, 2, 12, tzinfo=UTC)
BLOCK = 131_072
POINTS_A_BLOCK = 8
STEP = BLOCK // POINTS_A_BLOCK


@dataclass(kw_only=True)
class Drive:
    """Times are true seconds, which are the GPS's."""

    seed: int = 0
    length_s: float = 40.0
    rate_hz: float = 2.048e6
    crystal_ppm: float = 50.0
    host_ppm: float = 0.0
    jitter_s: float = 0.002
    fix_interval_s: float = 1.0
    stalls: list = field(default_factory=list)
    """Each (from, until), in which nothing is read."""
    drain: float = 20.0
    """How much faster than real time a backlog is read."""
    stall_holds_fixes: bool = False
    lost: list = field(default_factory=list)
    """Each (from, blocks)."""
    gps_outage: tuple = (0, 0)
    gps_step: tuple = (0, 0)
    """(From when, by how much the receiver's clock is wrong.)"""
    paused: tuple = (0, 0)
    clipped_at_s: float = -1.0

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        self.block_s = BLOCK / self.rate_hz / (1 + self.crystal_ppm / 1e6)
        self.steps_s, self.cuts, self.most_held_s = [], [], 0.0
        clock, placer, freshness = SampleClock(self.rate_hz), Placer(), Freshness()
        cutter, count, number = Cutter((Channel(name="a", frequency_hz=1e9),), None), 0, 0
        for now_s, is_fix, true_s in sorted([*self._blocks(), *self._fixes()]):
            host_s = 5000 + now_s * (1 + self.host_ppm / 1e6)
            if is_fix:
                wrong_s = self.gps_step[1] * (true_s >= self.gps_step[0])
                time_utc = START + timedelta(seconds=true_s + wrong_s)
                fix = Fix(time_utc=time_utc, lat=true_s, lon=0, arrival_s=host_s)
                freshness.is_fresh(fix)
                skipped = "paused" if self.paused[0] <= true_s < self.paused[1] else None
                cutter.add_fix(fix, freshness.least_lag_s, skipped)
            else:
                if true_s <= self.clipped_at_s < true_s + self.block_s:
                    placer.note_clipping(count, count + BLOCK, 0.01)
                series, count = self._series(count, true_s), count + BLOCK
                cutter.add_points(placer.place([series], clock.arrive(count, host_s)))
            for cut in cutter.cuts(number, host_s):
                self.cuts.append(cut)
                number += len(cut.sweeps)
                self.most_held_s = max(self.most_held_s, now_s - cut.fixes[0].fix.lat)
        cutter.end_stream(placer.place([], clock.end()))
        self.cuts += cutter.cuts(number, host_s, is_last=True)
        self.steps_s = clock.steps_s

    @property
    def sweeps(self):
        return [sweep for cut in self.cuts for sweep in cut.sweeps]

    @property
    def flagged_s(self):
        return [sweep.fix.lat for sweep in self.sweeps if "timing" in sweep.flags]

    @property
    def worst_error_s(self):
        """Of the unflagged points, placed as a reader places them. A fix's latitude is its time."""
        errors_s = [
            sweep.fix.lat
            + sweep.delay_s
            + np.linspace(0, sweep.sweep_time_s, len(sweep.power_dbm))
            - sweep.power_dbm
            for sweep in self.sweeps
            if "timing" not in sweep.flags
        ]
        return np.abs(np.concatenate(errors_s)).max()

    @property
    def longest_gap_s(self):
        return np.diff(np.concatenate([sweep.power_dbm for sweep in self.sweeps])).max()

    def _series(self, count, true_s):
        times_s = true_s + self.block_s * np.arange(POINTS_A_BLOCK) / POINTS_A_BLOCK
        return Series(
            first_sample=count,
            step_samples=STEP,
            power_dbfs=times_s[None].astype(np.float32),
            offsets_hz=np.zeros(1),
            flags=((),),
        )

    def _after_stalls(self, now_s):
        for start_s, end_s in sorted(self.stalls):
            now_s = end_s if start_s <= now_s < end_s else now_s
        return now_s

    def _blocks(self):
        read_s = 0.0
        for start_s in np.arange(0, self.length_s, self.block_s):
            if not any(0 <= start_s - at_s < n * self.block_s for at_s, n in self.lost):
                due_s = start_s + self.block_s + 0.0005 + self.random.exponential(self.jitter_s)
                read_s = self._after_stalls(max(due_s, read_s + self.block_s / self.drain))
                yield read_s, False, start_s

    def _fixes(self):
        for true_s in np.arange(1, self.length_s, self.fix_interval_s):
            if not self.gps_outage[0] <= true_s < self.gps_outage[1]:
                due_s = true_s + self.random.uniform(0, 0.004)
                yield self._after_stalls(due_s) if self.stall_holds_fixes else due_s, True, true_s


def troubled_drive(seed, *, losses):
    random = np.random.default_rng(seed)
    stalls = [(at_s, at_s + random.choice([0.07, 0.3, 2, 7])) for at_s in random.uniform(4, 20, 3)]
    moments_s = [*random.uniform(0, 30, 2), *(random.uniform(a - 0.2, b + 0.3) for a, b in stalls)]
    return Drive(
        seed=seed,
        length_s=60,
        rate_hz=random.choice([250e3, 1.024e6, 2.048e6, 2.4e6]),
        crystal_ppm=random.uniform(-150, 150),
        host_ppm=random.uniform(-50, 50),
        jitter_s=random.choice([0.0002, 0.002, 0.02 if losses else 0.004]),
        fix_interval_s=random.choice([0.2, 1, 2]),
        stalls=stalls,
        drain=random.choice([1.5, 5, 30] if losses else [5, 30]),
        stall_holds_fixes=random.random() < 0.5,
        lost=[(at_s, random.choice([1, 1, 2, 20])) for at_s in random.choice(moments_s, losses)],
    )


@pytest.mark.parametrize("losses", [1, 4])
def test_no_point_is_misplaced_without_a_flag(losses):
    for seed in range(12):
        drive = troubled_drive(seed, losses=losses)
        assert drive.worst_error_s < 0.02, seed
        assert "timing" not in drive.sweeps[-3].flags or drive.drain < 2 or drive.jitter_s > 0.01


def test_a_backlog_that_catches_up_loses_nothing():
    for seed in range(12):
        drive = troubled_drive(seed, losses=0)
        assert drive.worst_error_s < 0.02, seed
        assert [at_s for at_s in drive.flagged_s if at_s > 4] == [], seed
        assert drive.longest_gap_s < 1.01 * drive.block_s / POINTS_A_BLOCK, seed
        assert drive.steps_s == []


@pytest.mark.parametrize("crystal_ppm", [-200, 200])
def test_the_crystals_error_is_followed(crystal_ppm):
    drive = Drive(length_s=300, rate_hz=1.024e6, crystal_ppm=crystal_ppm, stalls=[(200, 230)])
    assert drive.worst_error_s < 0.015  # counting alone would be 60 ms out
    assert drive.flagged_s == []


def test_one_lost_block_is_measured_and_costs_one_sweep():
    drive = Drive(lost=[(10.2, 1)])
    assert drive.steps_s == [pytest.approx(0.064, abs=0.003)]
    assert drive.flagged_s == [10]


def test_a_block_lost_in_a_backlog_puts_all_of_it_in_doubt():
    drive = Drive(stalls=[(10.2, 15.2)], lost=[(12, 1)])
    assert drive.flagged_s == [10, 11, 12, 13, 14, 15]
    assert drive.worst_error_s < 0.005


def test_a_sweep_is_stored_soon_after_it_ends():
    assert Drive().most_held_s < 1.3


@pytest.mark.parametrize("crystal_ppm", [-20_000, 20_000])
def test_a_stream_at_the_wrong_rate_is_all_flagged_and_not_held_for_ever(crystal_ppm):
    drive = Drive(crystal_ppm=crystal_ppm, length_s=60)
    assert len(drive.flagged_s) == len(drive.sweeps) > 55
    assert drive.most_held_s < 13


def test_a_stream_that_ends_in_a_backlog_is_flagged_there():
    drive = Drive(length_s=14, stalls=[(10.2, 15)], lost=[(12, 1)])
    assert drive.flagged_s == [10, 11, 12, 13]


def test_quick_fixes_are_all_logged_and_cut_once_a_second():
    drive = Drive(fix_interval_s=0.1, length_s=6)
    assert [sweep.fix.lat for sweep in drive.sweeps] == pytest.approx([1, 2, 3, 4, 5])
    logged = [record for cut in drive.cuts for record in cut.fixes]
    assert [record.fix.lat for record in logged] == pytest.approx(np.arange(1, 6, 0.1))
    assert {record.skipped for record in logged} == {None}


def test_a_pause_stores_nothing():
    drive = Drive(paused=(5, 9), length_s=12)
    times_s = np.concatenate([sweep.power_dbm for sweep in drive.sweeps])
    assert not ((times_s > 5.01) & (times_s < 8.99)).any()
    assert [sweep.number for sweep in drive.sweeps] == list(range(7))


def test_a_sweep_ends_ten_seconds_into_a_gps_outage():
    drive = Drive(gps_outage=(5, 80), length_s=85, rate_hz=1.024e6)
    lengths_s = {sweep.fix.lat: sweep.sweep_time_s for sweep in drive.sweeps}
    assert lengths_s[4] == pytest.approx(10, abs=0.03)
    assert lengths_s[80] == pytest.approx(1, abs=0.03)
    assert drive.worst_error_s < 0.01


@pytest.mark.parametrize("step_s", [-2, -1, 1, 18])
def test_a_step_of_the_gps_clock_misplaces_nothing(step_s):
    drive = Drive(gps_step=(15, step_s))
    assert drive.worst_error_s < 0.01
    assert all(13 <= at_s <= 19 for at_s in drive.flagged_s)


def test_clipping_flags_the_sweep_that_it_was_in():
    drive = Drive(clipped_at_s=7.5, length_s=10)
    assert [sweep.fix.lat for sweep in drive.sweeps if sweep.flags == ("overload",)] == [7]
