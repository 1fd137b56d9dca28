"""From a receiver's bytes to the fixes that are offered a sweep, on a simulated clock."""

import re
from types import SimpleNamespace

import pytest

from gpspectrum import Status
from gpspectrum.acquisition.fix_router import FixRouter
from gpspectrum.acquisition.freshness import Freshness
from gpspectrum.acquisition.gps_reader import GpsReader
from gpspectrum.acquisition.journal import Journal
from gpspectrum.capture_file import AnalyzerSettings
from gpspectrum.config import GpsConfig
from sim_instruments.gps.log import read_log
from tests.support.gps_text import gga, gll, gns, lines, nmea, rmc

# Its time jumps back, and fixes count as late until the new time has held for 3 s.
LOST_TO_A_SPLICE = {"bt451.log": 6}
DELIVERIES = pytest.mark.parametrize("piece", [8, 100_000], ids=["trickling", "in one read"])


def heard(bursts, piece=100_000, baud=4800):
    """Runs the reader over (time, bytes), for the fixes that would trigger and the events."""
    reads = []
    for time_s, data in bursts:
        start_s = max(time_s, reads[-1][0] if reads else time_s)
        reads += [
            (start_s + at * 10 / baud, data[at : at + piece]) for at in range(0, len(data), piece)
        ]
    pending, now, triggers, events = reads[::-1], SimpleNamespace(s=reads[0][0]), [], []

    def read():
        if not pending:
            reader.stop()
        elif pending[-1][0] <= now.s + 0.05:
            now.s, data = pending.pop()
            return data
        elif pending[-1][0] > now.s + 30:
            now.s = pending[-1][0] - 1
        now.s += 0.05
        return b""

    def offer(fix, received_s, *, is_current):
        triggers.extend([fix] * is_current)

    status = Status(settings=AnalyzerSettings(frequency_hz=1e9, sweep_time_s=0.05, points=2))
    sweeper = SimpleNamespace(offer=offer, withdraw_offer=lambda: None)
    router = FixRouter(sweeper, Freshness(), Journal(status, lambda: now.s, events.append), status)
    source = SimpleNamespace(name="COM3", read=read, open=lambda: None, close=lambda: None)
    reader = GpsReader(source, GpsConfig(), lambda: now.s, router.take)
    reader.run()
    return triggers, events


def stamp(second):
    return f"12{second // 60:02}{second % 60:02}"


def seconds(fixes):
    return [fix.time_utc.minute * 60 + fix.time_utc.second for fix in fixes]


@DELIVERIES
def test_the_real_staggered_receiver_gets_a_sweep_for_each_rmc(shared_data, piece):
    bursts = re.split(rb"(?=\$GPRMC)", (shared_data / "gps/staggered/tn204.log").read_bytes())[1:]
    triggers, events = heard([(2 * n, burst) for n, burst in enumerate(bursts)], piece)
    assert [fix.raw[:13] for fix in triggers] == [f"$GPRMC,2301{s}" for s in (48, 50, 52, 54)]
    assert [(e.kind, "NAD83" in e.message) for e in events if "1024" not in e.message] == [
        ("notice", True)
    ]


@DELIVERIES
@pytest.mark.parametrize("gga_first", [False, True])
@pytest.mark.parametrize("lead_s", [-1, 0, 1])
@pytest.mark.parametrize("interval_s", [1, 2])
def test_each_rmc_triggers_whatever_the_gga_says(interval_s, lead_s, gga_first, piece):
    times_s = range(10, 40, interval_s)
    pairs = [[rmc(stamp(s)), gga(stamp(s + lead_s))][:: -1 if gga_first else 1] for s in times_s]
    triggers, _ = heard([(s, lines(*pair)) for s, pair in zip(times_s, pairs, strict=True)], piece)
    assert seconds(triggers) == list(times_s)
    assert all(fix.speed_mps for fix in triggers)
    assert all(0 <= fix.arrival_s - s < 0.2 for fix, s in zip(triggers, times_s, strict=True))


@DELIVERIES
def test_a_staggered_receivers_lost_rmc_costs_one_sweep(piece):
    bursts = [(s, lines(*[rmc(stamp(s))] * (s != 10), gga(stamp(s + 1)))) for s in range(0, 30, 2)]
    assert seconds(heard(bursts, piece)[0]) == [s for s in range(0, 30, 2) if s != 10]


@DELIVERIES
@pytest.mark.parametrize(
    "kinds", [[gns], [gll], [gns, gll], [gll, gns], [gll, gga], [gll, gns, rmc]]
)
def test_the_fullest_sentence_triggers_from_the_second_epoch(kinds, piece):
    empty = nmea("GLGNS,120000,,,,,,5,,,,1.0,23")
    bursts = [(s, lines(*(kind(stamp(s)) for kind in kinds), empty)) for s in range(10)]
    triggers, events = heard(bursts, piece)
    assert seconds(triggers)[-9:] == list(range(1, 10))
    fullest = next(kind for kind in (rmc, gga, gns, gll) if kind in kinds)
    assert {fix.raw[3:6] for fix in triggers} == {fullest.__name__.upper()}
    assert (triggers[-1].lat, triggers[-1].lon) == pytest.approx((48.1173, 11 + 31 / 60))
    assert events == []


@pytest.mark.parametrize(
    "burst",
    [
        lambda time: [gns(time, "NN")],
        lambda time: [gns(time, "SN")],
        lambda time: [gns(time, "EE")],
        lambda time: [gll(time, status="V")],
        lambda time: [gll(time, mode="S")],
        lambda time: [gll(time, mode=""), gga(time, quality=8)],
        lambda time: [gll(time, mode=""), rmc(time, status="V")],
    ],
)
def test_a_void_or_made_up_gns_or_gll_triggers_nothing(burst):
    triggers, events = heard([(s, lines(*burst(stamp(s)))) for s in range(10)], piece=8)
    assert (triggers, [event.details["fault"] for event in events]) == ([], ["no_fix"])


@pytest.mark.parametrize(
    ("sentence", "kind", "words"),
    [
        ("PGRMM,Tokyo", "fault", "Tokyo"),
        ("PGRMM,NAD27 CONUS", "fault", "NAD27 CONUS"),
        ("PGRMM,WGS 72", "fault", "WGS 72"),
        ("GPDTM,TOY,M,0.19,S,0.19,E,-37,W84", "fault", "TOY"),
        ("GNDTM,999,,0.08,N,0.07,E,-47.7,W84", "fault", "user-defined"),
        ("PGRMM,NAD83", "notice", "NAD83"),
        ("PGRMM,WGS 84", None, ""),
        ("GPDTM,W84,,0.0,N,0.0,E,0.0,W84", None, ""),
        ("GPDTM,,,,,,,,", None, ""),
    ],
)
def test_another_datum_is_named_once_and_clears_when_it_is_mended(sentence, kind, words):
    said = [sentence] * 3 + ["PGRMM,WGS 84"]
    triggers, events = heard([(s, lines(rmc(stamp(s)), nmea(body))) for s, body in enumerate(said)])
    story = {"fault": ["fault", "recovery"], "notice": ["notice"], None: []}[kind]
    assert ([event.kind for event in events], len(triggers)) == (story, 4)
    assert all(words in event.message for event in events[:1])


def test_a_slow_receiver_is_not_taken_for_a_silent_one_once_its_pace_is_known():
    triggers, events = heard([(s, lines(rmc(stamp(s)))) for s in range(0, 60, 6)])
    assert len(triggers) == 10
    assert [event for event in events if event.host_s > 6.1] == []


@DELIVERIES
def test_every_real_log_triggers_on_nearly_all_of_its_fixes(shared_data, piece):
    logs = [
        *(shared_data / "gps").glob("*/*.log"),
        shared_data / "gps/nmeaparser/NmeaSampleData.txt",
    ]
    for path in logs:
        log = read_log(path, 0.0)
        epochs = log.epochs[:300]
        triggers, _ = heard([(e.time_s, e.data) for e in epochs], piece, log.slowest_baud())
        fixes = sum(epoch.has_fix for epoch in epochs)
        lost = LOST_TO_A_SPLICE.get(path.name, 0)
        assert 0.9 * (fixes - lost) - 1 <= len(triggers) <= fixes + 1, path.name
