"""What a capture must be for a new run to carry on in it."""

from dataclasses import dataclass
from pathlib import Path

from gpspectrum.capture_file.reader import SNIFF_BYTES, looks_like_capture, read_records
from gpspectrum.capture_file.records import Header, Sweep
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError, os_reason

_TAIL_BYTES = 1 << 20
_SAME_FREQUENCY = 1e-6  # a read-back may have as few as seven digits


@dataclass(frozen=True, slots=True)
class Earlier:
    """What is already in a capture."""

    path: Path
    next_number: int = 0
    header: Header | None = None

    def refuse_other_levels(self, header: Header) -> None:
        """A radio's levels follow its tuner, gain and rate, which are known only once it is set."""
        if self.header is not None and _is_of_radio(self.header):
            _refuse_change(self.path, _radio(self.header), _radio(header))


def earlier_runs(path: Path, campaign: Campaign) -> Earlier:
    """Raises ``InputError`` unless the file is absent, blank or of these carriers and this unit.

    Only its two ends are read, so that resuming a long day's file costs no time on the road.
    """
    try:
        with path.open("rb") as file:
            start = file.read(SNIFF_BYTES)
            if start.strip(b"\0") and not looks_like_capture(start):
                raise InputError(f"{path} is not a capture, so it cannot be resumed.")
            file.seek(0)
            first = next(read_records(file), None)  # refuses a later version of the format
            size, tail_bytes, last = file.seek(0, 2), _TAIL_BYTES, None
            while last is None and tail_bytes < 4 * size + 2 * _TAIL_BYTES:
                file.seek(max(0, size - tail_bytes))
                for record in read_records(file):
                    last = record if isinstance(record, Sweep) else last
                tail_bytes *= 4
    except FileNotFoundError:
        return Earlier(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {os_reason(error)}.") from None

    header = first if isinstance(first, Header) else None
    if (earlier := last or header) is not None:
        now = _receiver(campaign.sdr.device is not None, campaign.sdr.calibration_db)
        _refuse_change(path, _receiver_of(earlier), now)
        _refuse_other_carriers(path, header, earlier, campaign)
    return Earlier(path, last.number + 1 if last else 0, header)


def _refuse_other_carriers(
    path: Path, header: Header | None, earlier: Sweep | Header, campaign: Campaign
) -> None:
    are_named = bool(campaign.carrier or campaign.sdr.device)
    now = {c.label if are_named else None: c.frequency_mhz * 1e6 for c in campaign.carriers}
    before: dict[str | None, float]
    if header is not None and header.channels:
        before = {channel.name: channel.frequency_hz for channel in header.channels}
    elif isinstance(earlier, Header):
        before = {None: earlier.settings.frequency_hz}
    else:
        before = {earlier.carrier: earlier.frequency_hz}
    # With its header damaged, a file shows only one of its carriers.
    is_same = before.keys() == now.keys() or (header is None and before.keys() <= now.keys())
    if not is_same or any(abs(hz / now[name] - 1) > _SAME_FREQUENCY for name, hz in before.items()):
        raise InputError(
            f"{path} was recorded at {_carriers(before)}, not {_carriers(now)}. Start a new file."
        )


def _refuse_change(path: Path, before: str, now: str) -> None:
    if before != now:
        raise InputError(
            f"{path} was recorded with {before}, not {now}, so their levels would not match. "
            "Start a new file."
        )


def _is_of_radio(header: Header) -> bool:
    return header.settings.sample_rate_hz is not None


def _receiver_of(record: Sweep | Header) -> str:
    if isinstance(record, Sweep):
        return _receiver(record.delay_s is not None, record.calibration_db)
    return _receiver(_is_of_radio(record), record.campaign.get("sdr", {}).get("calibration_db"))


def _receiver(is_radio: bool, calibration_db: float | None) -> str:
    if not is_radio:
        return "an analyzer"
    if calibration_db is None:
        return "a radio in dBFS"
    return f"a radio with calibration_db = {calibration_db:.10g}"


def _radio(header: Header) -> str:
    gain_db, rate_hz = header.settings.gain_db, header.settings.sample_rate_hz
    return f"the {header.identity} at a gain of {gain_db:g} dB and {rate_hz:.0f} samples a second"


def _carriers(frequencies_hz: dict[str | None, float]) -> str:
    return " and ".join(
        f"{hz / 1e6:.10g} MHz" + ("" if name is None else f' (the carrier "{name}")')
        for name, hz in frequencies_hz.items()
    )
