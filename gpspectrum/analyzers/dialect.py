"""What the driver must know of an analyzer family: its commands, formats and limits."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from difflib import get_close_matches
from typing import Self

from gpspectrum.analyzers.replies import BinaryFormat
from gpspectrum.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Commands:
    """SCPI text for each thing that the driver does. An empty entry is never sent.

    ``{value}`` stands for the setting, in Hz, seconds, dB, dBm or ohms, or as ON or OFF.
    """

    # Set-up, in the order sent. Attenuation comes first because it limits the reference level.
    mode_to_reset: str = ""
    reset: str = "*RST"
    mode: str = ""
    frequency: str = ":FREQ:CENT {value}"
    markers_off: str = ""
    zero_span: str = ":FREQ:SPAN 0"
    rbw: str = ":BAND {value}"
    vbw: str = ":BAND:VID {value}"
    points: str = ""
    sweep_time: str = ":SWE:TIME {value}"
    attenuation: str = ""
    preamp: str = ""
    reference_level: str = ""
    units: str = ""
    log_scale: str = ""
    detector: str = ":DET SAMP"
    averaging_off: str = ""
    trace_write: str = ""
    free_run: str = ""
    auto_alignment: str = ""
    single_sweep: str = ":INIT:CONT OFF"
    display_off: str = ""
    speed_up: str = ""
    extra_setup: str = ""

    # Offsets: each is read before the frequency is set, cleared if need be, and put back.
    external_gain: str = ""
    external_gain_query: str = ""
    level_offset: str = ""
    level_offset_query: str = ""
    frequency_offset: str = ""
    frequency_offset_query: str = ""
    impedance: str = ""
    impedance_query: str = ""

    # Read-back
    frequency_query: str = ":FREQ:CENT?"
    span_query: str = ":FREQ:SPAN?"
    rbw_query: str = ":BAND?"
    vbw_query: str = ":BAND:VID?"
    points_query: str = ""
    sweep_time_query: str = ":SWE:TIME?"
    attenuation_query: str = ""
    preamp_query: str = ""
    reference_level_query: str = ""
    detector_query: str = ""
    corrections_query: str = ""
    options_query: str = ""
    overload_query: str = ""
    error_query: str = ":SYST:ERR?"

    # Each sweep
    ascii_format: str = ""
    binary_format: str = ""
    sweep: str = ":INIT;*WAI"
    sweep_done_query: str = ""
    """Asked until it answers other than 0, where the sweep command may not wait."""
    trace_query: str = ":TRAC? TRACE1"

    # Handing back
    abort: str = ""
    display_on: str = ""
    undo_speed_up: str = ""
    continuous: str = ":INIT:CONT ON"

    def set_up_steps(self) -> list[str]:
        names = list(asdict(self))
        return names[: names.index("extra_setup") + 1]


@dataclass(frozen=True, kw_only=True)
class Limits:
    """For planning only. A capture sends what it is asked to, and trusts the read-back."""

    top_frequency_mhz: float
    rbws_hz: tuple[float, ...]
    min_points: int
    max_points: int
    min_point_time_s: float


@dataclass(frozen=True, kw_only=True)
class Dialect:
    name: str
    title: str
    model_pattern: str
    """Matches the start of the model field of ``*IDN?``."""
    commands: Commands
    limits: Limits
    binary: BinaryFormat | None = None
    overload_bits: int = 0
    experimental: bool = False

    def overridden(self, commands: Mapping[str, str]) -> Self:
        """This dialect with the campaign file's ``[analyzer.commands]`` laid over it."""
        check_overrides(commands)
        return replace(self, commands=replace(self.commands, **commands))


def check_overrides(commands: Mapping[str, str]) -> None:
    known = asdict(Commands())
    for name, text in commands.items():
        place = f"[analyzer.commands] {name}"
        if name not in known:
            nearest = get_close_matches(name.lower(), known, n=1, cutoff=0)[0]
            raise InputError(f"Unknown key {place}. Did you mean {nearest}?")
        if not (text.isascii() and text.isprintable()):
            raise InputError(f"{place} must be one line of ASCII. Join commands with ';'.")
        if {"{", "}"} & set(text.replace("{value}", "")):
            raise InputError(f"{place} may use only the placeholder {{value}}.")
        if not text and name in ("sweep", "trace_query"):
            raise InputError(f"{place} cannot be empty.")


def one_three_ten(lowest_hz: float, highest_hz: float) -> tuple[float, ...]:
    steps = (float(lead * 10**decade) for decade in range(8) for lead in (1, 3))
    return tuple(step for step in steps if lowest_hz <= step <= highest_hz)
