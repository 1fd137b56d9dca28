"""The carriers of a capture or a recording: choosing some, calibrating them and parting them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpspectrum.capture_file import Header
from gpspectrum.config import Campaign, validate_campaign
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Mask, running_total
from postproc.drive.network import CARRIER_HEADERS, Ties, tie
from postproc.drive.recording import Drive, LevelSpool, Log
from postproc.options import ReadOptions
from postproc.surveys.signals import Signals
from postproc.tables.headers import plain

UNCALIBRATED = (
    "The levels are dBFS, not dBm, even in columns whose names end in _dbm, because the radio is "
    "not calibrated. Shadowing, exponents and relative maps are sound. For path loss, give "
    "[sdr] calibration_db in a campaign file."
)
_NO_FLOOR = (
    "The radio's noise floor is not known, so weak levels may read high without a flag. Give "
    "[receiver] noise_floor_dbm, which `gpspectrum check` can measure."
)
SAME_CARRIER_HZ = 500.0
SAME_GAIN_DB = 0.05


def signals_of(log: Log) -> Signals:
    frequency_mhz = np.array([each.frequency_hz / 1e6 for each in log.channels])
    cells = ((each.name, f"{f:.10g}") for each, f in zip(log.channels, frequency_mhz, strict=True))
    return Signals([dict(zip(CARRIER_HEADERS, each, strict=True)) for each in cells], frequency_mhz)


def by_carrier(
    drive: Drive, reading: ReadOptions, config: Campaign, flag_mhz: float | None, spool: LevelSpool
) -> Drive:
    """The wanted carriers one after another, in dBm if that can be. ``spool`` may take them."""
    log, carrier = drive.log, drive.sweeps.carrier
    assert carrier is not None
    wanted = _wanted(drive, reading, flag_mhz)
    order = np.flatnonzero(wanted[carrier])
    order = order[np.argsort(carrier[order], kind="stable")]
    offsets_db = _calibration_offsets_db(drive, config)[order]
    if len(log.channels) > 1 or np.ptp(offsets_db):
        starts = running_total(drive.sweeps.points).tolist()
        for at, offset_db in zip(order.tolist(), offsets_db.astype(np.float32), strict=True):
            spool.append(drive.levels.read(starts[at], starts[at + 1]) + offset_db)
        drive = replace(drive, levels=spool)
    else:
        drive.levels.offset_db += float(offsets_db[0])
    if log.in_dbfs:
        log.warnings.insert(0, UNCALIBRATED)
    log.headers[:1] = [_with_floor_moved(each, float(offsets_db[0])) for each in log.headers[:1]]

    recorded = (header.campaign for header in log.headers[:1])
    campaign = validate_campaign(*recorded, config.given(), source=str(drive.path))
    is_radio = any(header.settings.sample_rate_hz for header in log.headers)
    sweeps = replace(drive.sweeps[order], carrier=(np.cumsum(wanted) - 1)[carrier[order]])
    if sweeps.noise_dbm is not None and np.isfinite(sweeps.noise_dbm).any():
        sweeps = replace(sweeps, noise_dbm=sweeps.noise_dbm + offsets_db)
    elif is_radio and campaign.receiver.noise_floor_dbm is None:
        log.warnings.append(_NO_FLOOR)
    ties = tie(signals := signals_of(log), campaign, None)
    # What the receiver was tuned to is a fact, which only the flag overrides.
    frequency_mhz = np.array([flag_mhz]) if flag_mhz else signals.frequency_mhz[wanted]
    log.channels = [each for each, kept in zip(log.channels, wanted, strict=True) if kept]
    return replace(
        drive,
        sweeps=sweeps,
        ties=Ties(ties.site[wanted], ties.matched, frequency_mhz, []),
    )


def each_carrier(drive: Drive) -> Iterator[Drive]:
    """Of a drive from ``by_carrier``."""
    assert drive.ties
    starts = running_total(drive.sweeps.points)
    for number in range(len(drive.log.channels)):
        own, one = np.flatnonzero(drive.sweeps.carrier == number), slice(number, number + 1)
        ties = replace(
            drive.ties, site=drive.ties.site[one], frequency_mhz=drive.ties.frequency_mhz[one]
        )
        levels = drive.levels.after(int(starts[own[0]]))
        yield replace(drive, sweeps=drive.sweeps[own], levels=levels, ties=ties)


def _with_floor_moved(header: Header, offset_db: float) -> Header:
    """The recorded noise floor is in the recorded levels' unit, so it moves with them."""
    receiver = header.campaign.get("receiver", {})
    if receiver.get("noise_floor_dbm") is None:
        return header
    moved = receiver | {"noise_floor_dbm": receiver["noise_floor_dbm"] + offset_db}
    return replace(header, campaign=header.campaign | {"receiver": moved})


def _wanted(drive: Drive, reading: ReadOptions, flag_mhz: float | None) -> Mask:
    assert drive.sweeps.carrier is not None
    signals = signals_of(drive.log)
    held = ", ".join("{carrier} at {frequency_mhz} MHz".format(**i) for i in signals.identities)
    conditions = reading.wanted_values()
    if unknown := [name for name in conditions if plain(name) not in map(plain, CARRIER_HEADERS)]:
        raise InputError(
            f"{drive.path} has no column {unknown[0]!r:.60}. Choose with --where carrier=NAME: "
            f"it holds {held}."
        )
    wanted = signals.matching(conditions)
    if flag_mhz and len(signals) > 1:
        away_hz = 1e6 * abs(signals.frequency_mhz - flag_mhz)
        wanted &= away_hz <= min(away_hz.min(), SAME_CARRIER_HZ)
    wanted &= np.bincount(drive.sweeps.carrier, minlength=len(signals)) > 0
    if not wanted.any():
        raise InputError(f"{drive.path} has no levels of that carrier. It holds {held}.")
    return wanted


def _calibration_offsets_db(drive: Drive, config: Campaign) -> Floats:
    """For each sweep. The campaign file's calibration replaces that of the capture."""
    log, recorded_db, given_db = drive.log, drive.sweeps.calibration_db, config.sdr.calibration_db
    count = len(drive.sweeps.points)
    if recorded_db is None:
        recorded_db = np.full(count, np.nan)
    calibrated = np.isfinite(recorded_db)
    if log.in_dbfs and calibrated.any() and given_db is None:
        raise InputError(
            f"Only a part of {drive.path} is calibrated, so it mixes dBFS and dBm. Give "
            "[sdr] calibration_db in a campaign file, for the whole of it."
        )
    if given_db is None or not (log.in_dbfs or calibrated.any()):
        return np.zeros(count)
    log.in_dbfs = False
    if (differs := calibrated & (recorded_db != given_db)).any():
        log.warnings.append(
            f"The capture was calibrated with {recorded_db[differs][0]:g} dB, but "
            f"calibration_db = {given_db:g} was given, and is used."
        )
    asked = {header.campaign.get("sdr", {}).get("gain_db") for header in log.headers} - {None}
    used = {
        header.settings.gain_db for header in log.headers if header.settings.gain_db is not None
    }
    gain_db = config.sdr.gain_db
    if gain_db is not None and used and all(abs(g - gain_db) > SAME_GAIN_DB for g in asked | used):
        raise InputError(
            f"{drive.path} was recorded with a gain of {min(used):g} dB, but the campaign file's "
            f"calibration_db is for {gain_db:g} dB. Give the calibration for the recorded gain."
        )
    return given_db - np.nan_to_num(recorded_db)
