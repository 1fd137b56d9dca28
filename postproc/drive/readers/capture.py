"""A capture file, with any number of runs and damaged lines."""

from typing import IO

from gpspectrum.capture_file import (
    Channel,
    DamagedLine,
    Event,
    FixRecord,
    Header,
    Sweep,
    read_records,
)
from gpspectrum.gps.fix import NoFix
from postproc.drive.events import Legs
from postproc.drive.readers.builder import DriveBuilder, Recorded


def read_capture(stream: IO[bytes], builder: DriveBuilder) -> None:
    latency_s, legs = None, Legs()
    for record in read_records(stream):
        match record:
            case Sweep():
                recorded = _recorded(record, latency_s, legs, builder)
                builder.add_sweep(record.fix, record.power_dbm, recorded)
            case FixRecord():
                _add_fix(record, builder)
            case Header():
                builder.log.headers.append(record)
                legs.start_run()
                for channel in record.channels:
                    builder.carrier_of(channel)
                latency_s = record.campaign.get("gps", {}).get("latency_s", 0.0)
            case Event():
                builder.log.events.append(record)
                legs.take(record)
            case DamagedLine():
                builder.log.note_damage(record.line)


def _add_fix(record: FixRecord, builder: DriveBuilder) -> None:
    if isinstance(record.fix, NoFix):
        builder.log.void_fixes[record.fix.reason] += 1
        return
    if record.skipped:
        builder.log.skipped_fixes[record.skipped] += 1
    if record.skipped != "stale" or builder.is_newest(record.fix):
        builder.add_fix(record.fix)


def _recorded(sweep: Sweep, latency_s: float | None, legs: Legs, builder: DriveBuilder) -> Recorded:
    carrier = None
    if sweep.carrier is not None:  # its header may be lost
        carrier = builder.carrier_of(Channel(name=sweep.carrier, frequency_hz=sweep.frequency_hz))
        builder.log.in_dbfs |= bool(sweep.in_dbfs)
    leg, flags = legs.place(sweep.flags)
    return Recorded(
        number=sweep.number,
        leg=leg,
        trigger_delay_s=sweep.trigger_delay_s,
        latency_s=latency_s,
        sweep_time_s=sweep.sweep_time_s,
        frequency_hz=sweep.frequency_hz,
        reference_level_dbm=sweep.reference_level_dbm,
        flags=flags,
        carrier=carrier,
        calibration_db=sweep.calibration_db,
    )
