"""What a capture's events mean for its sweeps."""

from collections.abc import Iterable
from dataclasses import replace

from gpspectrum.capture_file import Event
from postproc.drive.summary import Fault

_INTERRUPTING_FAULTS = frozenset({"analyzer_lost", "host_asleep", "disk_slow"})
_FLAGGING_FAULTS = ("too_fast",)
_UNTRUSTWORTHY_FLAGS = frozenset({"timing", "early", "frozen", "implausible"})


class Legs:
    """Numbers the unbroken runs of sweeps. No window spans two.

    A leg ends where recording was interrupted, since the analyzer may have come back changed, and
    on either side of a trace that may not belong to its place, which would spoil its neighbours.
    """

    def __init__(self) -> None:
        self._leg = 0
        self._standing: set[str] = set()
        self._in_doubt = False

    def start_run(self) -> None:
        self._leg += 1
        self._standing.clear()

    def take(self, event: Event) -> None:
        fault = str(event.details.get("fault"))
        if event.kind == "fault":
            self._standing.add(fault)
        elif event.kind == "recovery":
            self._standing.discard(fault)
        if event.kind == "unpause" or (event.kind == "recovery" and fault in _INTERRUPTING_FAULTS):
            self._leg += 1

    def place(self, flags: tuple[str, ...]) -> tuple[int, tuple[str, ...]]:
        """The next sweep's leg, and its flags with those of the faults that stand."""
        in_doubt = not _UNTRUSTWORTHY_FLAGS.isdisjoint(flags)
        self._leg += in_doubt or self._in_doubt
        self._in_doubt = in_doubt
        if not self._standing:
            return self._leg, flags
        return self._leg, (*flags, *(name for name in _FLAGGING_FAULTS if name in self._standing))


def faults_of(events: Iterable[Event]) -> list[Fault]:
    """Each fault with how long it stood, which is None if its run ended first."""
    faults: list[Fault] = []
    standing: dict[str, tuple[int, float]] = {}
    for event in events:
        name = str(event.details.get("fault"))
        if event.kind == "start":
            standing.clear()
        elif event.kind == "fault":
            standing[name] = len(faults), event.host_s
            faults.append(Fault(name, event.message, event_time(event), None))
        elif event.kind == "recovery" and name in standing:
            index, since_s = standing.pop(name)
            duration_s = event.details.get("duration_s", event.host_s - since_s)
            faults[index] = replace(faults[index], duration_s=round(duration_s, 3))
    return faults


def event_time(event: Event) -> str | None:
    return f"{event.gps_time_utc:%Y-%m-%dT%H:%M:%S.%f}Z" if event.gps_time_utc else None
