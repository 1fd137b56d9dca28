"""Deciding what becomes of each thing that the GPS says."""

from datetime import UTC, datetime

from gpspectrum.acquisition.freshness import Freshness
from gpspectrum.acquisition.gps_reader import GpsNews, GpsNotice, GpsReports, GpsTrouble
from gpspectrum.acquisition.journal import Journal
from gpspectrum.acquisition.recorder import Recorder
from gpspectrum.acquisition.status import Status
from gpspectrum.capture_file import FixRecord
from gpspectrum.gps.datum import Datum
from gpspectrum.gps.fix import Fix, NoFix
from gpspectrum.gps.geometry import distance_driven_m
from gpspectrum.gps.timeline import rollovers_between

_VOID_MESSAGES = {
    "no_fix": "The GPS has no fix.",
    "cold_start": "The GPS has not found its position yet.",
    "estimated": "The GPS has lost its satellites, and is estimating its position.",
    "simulated": "The GPS is in demo mode, and its positions are made up. Turn that off.",
}
_STALE_RUN_S = 2.0


class FixRouter:
    """Offers each valid fix to the recorder, says if it is current, and logs every void one."""

    def __init__(
        self, recorder: Recorder, freshness: Freshness, journal: Journal, status: Status
    ) -> None:
        self._recorder = recorder
        self._freshness = freshness
        self._journal = journal
        self._status = status
        self._stale_since_s: float | None = None

    def take(self, news: GpsNews) -> None:
        match news:
            case GpsTrouble():
                self._journal.fault("gps_lost", news.message)
            case GpsNotice():
                self._journal.notice(news.message)
            case Datum():
                self._take_datum(news)
            case GpsReports():
                intact = [report for report in news.reports if not _is_garbled(report)]
                if intact:
                    self._journal.recovery("gps_lost", "The GPS is back.")
                newest = intact[-1] if intact and news.last_is_newest else None
                for report in news.reports:
                    if isinstance(report, Fix):
                        self._take_fix(report, news, is_newest=report is newest)
                    else:
                        self._take_void(report)

    def _take_datum(self, datum: Datum) -> None:
        """Sweeps go on, because the positions can be converted afterwards."""
        self._journal.recovery("datum", f"The GPS's datum is now {datum.name}.")
        if not datum.is_close:
            self._journal.fault("datum", f"{datum.consequence} Set its map datum to WGS 84.")
        elif not datum.is_wgs_84:
            self._journal.notice(datum.consequence)

    def _take_void(self, report: NoFix) -> None:
        self._freshness.pass_epoch(report)
        if not _is_garbled(report):
            self._recorder.withdraw_offer()
            self._journal.fault("no_fix", _VOID_MESSAGES[report.reason])
        if self._status.settings is not None:
            self._status.unusable_fixes[report.reason] += 1
            self._journal.add(FixRecord(report))

    def _take_fix(self, fix: Fix, news: GpsReports, *, is_newest: bool) -> None:
        journal, status = self._journal, self._status
        is_fresh = self._freshness.is_fresh(fix)
        if is_fresh:
            if status.fix is not None and status.fixes:
                status.distance_m += distance_driven_m(status.fix, fix)
            status.fix, self._stale_since_s = fix, None
            journal.recovery("no_fix", "The GPS has a fix.")
            journal.recovery("gps_late", "Fixes are on time again.")
        elif self._stale_since_s is None:
            self._stale_since_s = news.received_s
        elif news.received_s - self._stale_since_s > _STALE_RUN_S:
            journal.fault("gps_late", "Fixes are arriving late. Is the baud rate too low?")

        if status.settings is not None:  # until the analyzer is ready, fixes only teach the timing
            status.fixes += 1
            self._recorder.offer(fix, news.received_s, is_current=is_fresh and is_newest)
        if news.rolled_over or rollovers_between(fix.time_utc, datetime.now(UTC)):
            journal.notice(
                "The GPS's date is 1024 weeks out, from the week rollover. Positions and times "
                "of day are correct, and each fix keeps the receiver's own date in its sentence."
            )


def _is_garbled(report: Fix | NoFix) -> bool:
    return isinstance(report, NoFix) and report.reason in ("damaged", "jump")
