"""The fault switches: their names, meanings and limits."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Self

from sim_instruments.checks import check_choice, check_range
from sim_instruments.errors import SimulatorError

LONGEST_FAULT_S = 3600


def _value(usual: float, high: float, meaning: str, *, default: float = 0, each: str = "") -> Any:
    facts = {"usual": usual, "high": high, "meaning": meaning, "each": each}
    return field(default=type(usual)(default), metadata=facts)


def _share(each: str, meaning: str, usual: float = 0.05) -> Any:
    return _value(usual, 1, meaning, each=each)


def _flag(meaning: str) -> Any:
    return _value(True, 1, meaning)


@dataclass(frozen=True, kw_only=True)
class Faults:
    """What goes wrong on the drive. Everything is off by default.

    An episodic fault takes the share of sweeps, a radio's blocks or epochs that it strikes.
    """

    duration_s: float = _value(3.0, LONGEST_FAULT_S, "Real seconds a timed fault lasts.", default=3)
    strike_trials: bool = _flag("Sweep faults also strike sweeps that follow no fix.")

    late_reply: float = _share("sweep", "The reply comes late, on the same connection.")
    analyzer_silent: float = _share("sweep", "Accepts connections, answers nothing.")
    link_reset: float = _share("sweep", "A TCP reset, then refused connections.")
    power_loss: float = _share("sweep", "Back at the preset; the link stays up.")
    alignment_stall: float = _share("sweep", "The sweep starts late.")
    short_block: float = _share("sweep", "The trace is cut short, then LF.")
    frozen_trace: float = _share("sweep", "The last trace is served again.")
    overload: float = _share("sweep", "Levels saturate; the overload bit is set.")
    implausible_trace: float = _share("sweep", "Levels of 200 to 300 dBm, of either sign.")

    lf_in_block: bool = _flag("0x0A is a block's first, last and an inner byte.")
    no_final_lf: bool = _flag("No LF follows a block.")
    stuck_bit7: bool = _flag("Bit 7 of every byte from the analyzer is clear.")
    swapped_bytes: bool = _flag("The byte order is the opposite of that set.")
    clamped_sweep_time: float = _value(0.5, 4000, "Any sweep time set becomes this, in s.")
    clamped_frequency: float = _value(1.0, 8000, "Tunes this many MHz too low.")
    level_offset: float = _value(20.0, 80, "An offset left in it takes this many dB off.")
    other_mode: bool = _flag("An X-Series starts in another mode, and SA is not preset.")
    unjoined_replies: bool = _flag("Only the first query of a message is answered.")
    no_waiting: bool = _flag("*WAI does not wait, and *OPC? says 0 while busy.")
    interferer: bool = _flag("Bursts of -70 dBm, 200 Hz off the frequency.")
    transmitter_off: bool = _flag("No signal reaches the analyzer.")

    screen_touch: float = _share("scan", "A tinySA's scan is aborted, with no prompt.")
    unit_changed: float = _share("scan", "A tinySA's display goes over to dBmV.")
    nanovna: bool = _flag("A NanoVNA answers in the tinySA's place.")
    unnamed_unit: bool = _flag("A tinySA does not say what its display's unit is.")

    radio_stall: float = _share("block", "Blocks are queued, then come in a rush.", 0.005)
    lost_block: float = _share("block", "One block is lost in silence.", 0.005)
    radio_unplugged: float = _share("block", "No data, a hang-up, then the defaults.", 0.005)
    radio_overload: float = _share("block", "A strong signal clips the samples.", 0.005)

    torn_sentences: float = _share("epoch", "Part of a sentence follows the epoch.", 0.3)
    lost_bytes: float = _share("epoch", "Each sentence loses 1 to 10 bytes.")
    joined_sentences: float = _share("epoch", "Sentences have no line end.")
    wrong_digit: float = _share("epoch", "One digit moves the position by a minute or more.")
    tunnel: float = _share("epoch", "Void fixes, for at least 3 epochs.")
    demo_mode: float = _share("epoch", "Fixes marked as simulated, for at least 3 epochs.")
    gps_silent: float = _share("epoch", "The port stays open and says nothing.")
    gps_unplugged: float = _share("epoch", "The port goes away and returns.")
    gps_backlog: float = _share("epoch", "Sentences are held, then come in a rush.")

    stale_sentences: int = _value(5, 1000, "This many old epochs wait in the port.")
    noise_at_open: bool = _flag("Binary noise and half a sentence come first.")
    cold_start: int = _value(5, 100_000, "This many 'valid' epochs at 0/0 in 1980.")
    week_rollover: bool = _flag("Dates are 1024 weeks early.")
    gga_first: bool = _flag("GGA comes before RMC.")
    wrong_baud: int = _value(4800, 230_400, "The GPS's true rate, unlike the campaign's.")

    def __post_init__(self) -> None:
        for fault in fields(self):
            whole = isinstance(fault.metadata["usual"], int)
            value = getattr(self, fault.name)
            check_range(fault.name, value, 0, fault.metadata["high"], whole=whole)

    @classmethod
    def parse(cls, switches: Iterable[str]) -> Self:
        """Read switches written as NAME or NAME=VALUE; a bare name takes its usual value."""
        usual = {fault.name: fault.metadata["usual"] for fault in fields(cls)}
        chosen: dict[str, Any] = {}
        for switch in switches:
            spelled, has_value, text = switch.partition("=")
            name = spelled.replace("-", "_")
            check_choice("a fault", name.replace("_", "-"), [n.replace("_", "-") for n in usual])
            read = int if isinstance(usual[name], int) else float
            try:
                chosen[name] = read(text) if has_value else usual[name]
            except ValueError:
                raise SimulatorError(
                    f"the fault {spelled} takes a number such as {usual[name]:g}, not {text!r}"
                ) from None
        return cls(**chosen)


SWEEP_FAULTS = tuple(fault.name for fault in fields(Faults) if fault.metadata["each"] == "sweep")
SCAN_FAULTS = tuple(fault.name for fault in fields(Faults) if fault.metadata["each"] == "scan")
BLOCK_FAULTS = tuple(fault.name for fault in fields(Faults) if fault.metadata["each"] == "block")
EPOCH_FAULTS = tuple(fault.name for fault in fields(Faults) if fault.metadata["each"] == "epoch")


def describe_faults() -> str:
    """One line for each switch, with the value that its bare name takes."""
    lines = []
    for fault in fields(Faults):
        usual, each = fault.metadata["usual"], fault.metadata["each"]
        switch = fault.name.replace("_", "-") + ("" if usual is True else f"={usual:g}")
        lines.append(f"{switch:24}{each:7}{fault.metadata['meaning']}")
    return "\n".join(lines)
