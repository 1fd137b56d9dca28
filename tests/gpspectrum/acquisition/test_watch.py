import pytest

from gpspectrum import Campaign, Fix, Status
from gpspectrum.acquisition.journal import Journal
from gpspectrum.acquisition.watch import Watch
from gpspectrum.capture_file import AnalyzerSettings, Channel
from tests.support.gps_text import NOON


def watching(status, **keys):
    events = []
    journal = Journal(status, lambda: 0.0, events.append)
    return Watch(Campaign.model_validate(keys), journal, status, lambda: 0.0), events


def story(events):
    return [(event.kind, event.details["fault"]) for event in events]


def test_the_planned_speed_raises_one_alarm_and_one_recovery():
    status = Status()
    watch, events = watching(status, top_speed_kmh=72)
    for speed_mps in (19, 20.5, 22, 20.5, 23, 20):
        status.fix = Fix(time_utc=NOON, lat=1, lon=1, speed_mps=speed_mps)
        watch.beat(0.1)
    assert story(events) == [("fault", "too_fast"), ("recovery", "too_fast")]


def test_a_narrow_rbw_lowers_the_speed_limit():
    settings = AnalyzerSettings(frequency_hz=856.039e6, sweep_time_s=1, points=2, rbw_hz=102)
    status = Status(settings=settings)
    watching(status, top_speed_kmh=100)[0].beat(0.1)
    assert status.speed_limit_mps * 3.6 == pytest.approx(64, abs=0.5)


def test_a_lasting_loss_of_signal_is_a_fault_and_one_fade_is_not():
    status = Status()
    watch, events = watching(status, receiver={"noise_floor_dbm": -120})
    for levels_dbm, expected in [([-90] * 5 + [-119, -90], 0), ([-119] * 5, 1), ([-100] * 5, 2)]:
        for level_dbm in levels_dbm:
            status.levels_dbm.append(level_dbm)
            watch.beat(0.1)
        assert len(events) == expected


def test_the_disk_is_warned_of_twenty_minutes_before_it_fills():
    status = Status(sweeps_stored=100, elapsed_s=100, bytes_written=50_000_000)
    watch, events = watching(status)
    watch.check_disk(21 * 60 * 500_000)
    assert events == []
    watch.check_disk(19 * 60 * 500_000)
    assert story(events) == [("fault", "disk_low")]


def test_the_highest_carrier_sets_the_speed_limit():
    channels = tuple(Channel(name=f"{hz}", frequency_hz=hz, rbw_hz=100) for hz in (3e8, 3e9))
    settings = AnalyzerSettings(frequency_hz=3e8, sweep_time_s=1, points=500, rbw_hz=100)
    status = Status(settings=settings, channels=channels)
    Watch(Campaign(), Journal(status, lambda: 0.0, [].append), status, lambda: 0.0).beat(0.1)
    assert status.speed_limit_mps == pytest.approx(5, rel=0.001)  # 50 Hz of Doppler at 10 cm


def test_a_carrier_at_the_noise_floor_is_named():
    status = Status(channels=tuple(Channel(name=name, frequency_hz=1e9) for name in "ab"))
    for _ in range(5):
        status.note_level("a", -70)
        status.note_level("b", -119)
    campaign = Campaign.model_validate({"receiver": {"noise_floor_dbm": -120}})
    Watch(campaign, Journal(status, lambda: 0.0, [].append), status, lambda: 0.0).beat(0.1)
    assert status.faults["no_signal"].startswith("The level of b is")
