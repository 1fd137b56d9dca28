"""What a capture must be for a new run to carry on in it."""

from pathlib import Path

from gpspectrum.capture_file.reader import SNIFF_BYTES, looks_like_capture, read_records
from gpspectrum.capture_file.records import Header, Sweep
from gpspectrum.errors import InputError, os_reason

_TAIL_BYTES = 1 << 20
_SAME_FREQUENCY = 1e-6  # a read-back may have as few as seven digits


def next_sweep_number(path: Path, frequency_hz: float) -> int:
    """Raises ``InputError`` unless the file is absent, blank or a capture of this frequency.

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
        return 0
    except OSError as error:
        raise InputError(f"Cannot read {path}: {os_reason(error)}.") from None

    earlier = last or (first.settings if isinstance(first, Header) else None)
    if earlier and abs(earlier.frequency_hz / frequency_hz - 1) > _SAME_FREQUENCY:
        raise InputError(
            f"{path} was recorded at {earlier.frequency_hz / 1e6:.10g} MHz, not "
            f"{frequency_hz / 1e6:.10g} MHz. Start a new file."
        )
    return last.number + 1 if last else 0
