"""What is in force for one drive: the recording's own keys, then the campaign file, then flags."""

from dataclasses import dataclass

import numpy as np

from gpspectrum.config import Campaign, Receiver, validate_campaign
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.drive.network import with_first
from postproc.drive.processed_table import SAME_SETTING
from postproc.drive.recording import Drive
from postproc.geo.swaps import check_not_swapped
from postproc.options import Options
from postproc.options.groups import DEFAULT_WINDOW_WAVELENGTHS
from postproc.options.keywords import campaign_from
from postproc.propagation.formulas import LIGHT_M_PER_US
from postproc.propagation.link_budget import main_beam_eirp_dbm, receive_gain_db

_SAME_FLOOR_DB = 2.0
_NO_WAVELENGTH_M = 1e-4
"""With no frequency, a window of so many wavelengths holds only the readings of one place."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """Arrays have one element a sweep."""

    campaign: Campaign
    given_campaign: Campaign
    """Without the 0 dBm EIRP that a table of path losses may have been lent."""
    options: Options
    frequency_mhz: float
    """That of the most signals, if there are several. NaN for a table that gives none."""
    latency_s: Floats
    sweep_time_s: Floats
    reference_level_dbm: Floats
    conflicts: tuple[str, ...]
    """Where the analyst's settings and the recording disagree, and which was used."""

    @property
    def wavelength_m(self) -> float:
        known = self.frequency_mhz > 0
        return LIGHT_M_PER_US / self.frequency_mhz if known else _NO_WAVELENGTH_M

    @property
    def spacing_m(self) -> float:
        return self.options.spacing_wavelengths * self.wavelength_m

    @property
    def window_m(self) -> float:
        wavelengths = self.options.window_wavelengths or DEFAULT_WINDOW_WAVELENGTHS
        return self.options.window_m or wavelengths * self.wavelength_m


def resolve_settings(drive: Drive, config: Campaign, options: Options) -> Settings:
    """What the analyzer read back outranks any campaign file, which says only what was asked."""
    sweeps = drive.sweeps
    conflicts: list[str] = []
    flags = {"gps": {"latency_s": options.latency_s}}
    recorded = [header.campaign for header in drive.log.headers[:1]]
    campaign = validate_campaign(*recorded, config.given(), flags, source=str(drive.path))
    if campaign.receiver.noise_floor_dbm is None and (floor_dbm := _measured_floor_dbm(drive)):
        receiver = campaign.receiver.model_copy(update={"noise_floor_dbm": floor_dbm})
        campaign = campaign.model_copy(update={"receiver": receiver})

    if drive.ties:
        distinct_mhz, signals = np.unique(drive.ties.frequency_mhz, return_counts=True)
        frequency_mhz = distinct_mhz[[signals.argmax()]]
    else:
        own_mhz = campaign.transmitter and campaign.transmitter.frequency_mhz
        ranked = options.frequency_mhz, sweeps.frequency_hz / 1e6, own_mhz or config.frequency_mhz
        frequency_mhz, distinct_mhz = _choose("frequency_mhz", ranked, conflicts), np.zeros(1)
    sweep_time_s = _choose(
        "sweep_time_s",
        (options.sweep_time_s, sweeps.sweep_time_s, config.analyzer.sweep_time_s),
        conflicts,
    )
    _require_complete(drive, campaign, frequency_mhz, sweep_time_s)
    if len(distinct_mhz) == 1 and frequency_mhz[0] > 0:
        tuned = campaign_from(campaign, float(frequency_mhz[0]))
        if drive.log.channels:  # the transmitters' own frequencies tie them to the carriers
            tuned = campaign.model_copy(update={"frequency_mhz": tuned.frequency_mhz})
        campaign = tuned
    given = campaign
    if drive.ties and drive.ties.matched and len(sites := set(drive.ties.site.tolist())) == 1:
        site_number = sites.pop()
        campaign = with_first(campaign, max(site_number, 0))
        if drive.log.channels and site_number < 0:
            campaign = campaign.model_copy(update={"transmitter": None, "later_transmitters": ()})
    elif drive.ties and drive.ties.matched and drive.log.holds_path_loss:
        raise InputError(
            f"{drive.path} holds path losses from several transmitters, which no one EIRP turns "
            "into levels. Keep one transmitter's with --where, or give the table to `compare`."
        )
    if drive.log.holds_path_loss:
        campaign = _turn_losses_into_levels(drive, campaign, float(frequency_mhz[0]), conflicts)
    if drive.kind == "table" and (site := campaign.transmitter):
        check_not_swapped(str(drive.path), drive.track.lat, drive.track.lon, (site.lat, site.lon))

    latency_given = options.latency_s is not None or "latency_s" in config.gps.model_fields_set
    return Settings(
        campaign=campaign,
        given_campaign=given,
        options=options,
        frequency_mhz=float(frequency_mhz[0]),
        latency_s=np.where(
            latency_given | np.isnan(sweeps.latency_s), campaign.gps.latency_s, sweeps.latency_s
        )
        * (drive.log.triggered and not drive.log.recording),
        sweep_time_s=np.nan_to_num(sweep_time_s) * drive.log.triggered,
        reference_level_dbm=_filled(
            sweeps.reference_level_dbm, campaign.analyzer.reference_level_dbm
        ),
        conflicts=tuple(conflicts),
    )


def _measured_floor_dbm(drive: Drive) -> float | None:
    """The median of what a radio measured, unless its carriers disagree on it."""
    noise_dbm, carrier = drive.sweeps.noise_dbm, drive.sweeps.carrier
    if noise_dbm is None or carrier is None or not (known := np.isfinite(noise_dbm)).any():
        return None
    each_dbm = [np.median(noise_dbm[known & (carrier == each)]) for each in set(carrier[known])]
    return round(float(np.median(each_dbm)), 2) if np.ptp(each_dbm) < _SAME_FLOOR_DB else None


def _turn_losses_into_levels(
    drive: Drive, campaign: Campaign, frequency_mhz: float, notes: list[str]
) -> Campaign:
    """Offset the levels so that the link budget gives the table's own losses back."""
    site, receiver = campaign.transmitter, campaign.receiver
    if (eirp_dbm := main_beam_eirp_dbm(site, frequency_mhz)) is not None:
        drive.levels.offset_db += eirp_dbm + receive_gain_db(receiver, frequency_mhz)
        return campaign
    notes.append(
        "The table gives path loss and no EIRP is known, so levels and field strengths are those "
        "of 0 dBm EIRP: power_dbm is minus the loss. Give [transmitter] eirp_dbm for true ones."
    )
    return campaign.model_copy(
        update={
            "transmitter": site and site.model_copy(update={"eirp_dbm": 0.0}),
            "receiver": Receiver(
                **receiver.model_dump(include={"height_m", "altitude_m"}, exclude_defaults=True)
            ),
        }
    )


def _choose(
    key: str, ranked: tuple[float | None, Floats, float | None], conflicts: list[str]
) -> Floats:
    flag, recorded, configured = ranked
    given = configured if flag is None else flag
    if given is not None and (differs := abs(recorded - given) > SAME_SETTING * given).any():
        read_back = recorded[differs][0]
        conflicts.append(
            f"The analyzer read back {key} = {read_back:g}, but {given:g} was given; "
            f"{read_back if flag is None else flag:g} is used."
        )
    return _filled(recorded, configured) if flag is None else np.full(len(recorded), float(flag))


def _filled(recorded: Floats, default: float | None) -> Floats:
    return recorded if default is None else np.where(np.isnan(recorded), default, recorded)


def _require_complete(
    drive: Drive, campaign: Campaign, frequency_mhz: Floats, sweep_time_s: Floats
) -> None:
    """Single readings can do without a frequency, unless the antennas' gains depend on one."""
    missing, receiver = {}, campaign.receiver
    by_frequency = (
        receiver.antenna_factor_db_m is not None
        or isinstance(receiver.cable_loss_db, tuple)
        or any(site.pattern for site in campaign.transmitters)
    )
    known_mhz = drive.ties.frequency_mhz if drive.ties else frequency_mhz
    if not (known_mhz > 0).all() and (drive.sweeps.points.max() > 1 or by_frequency):
        missing["frequency"] = "--frequency-mhz"
    if np.isnan(sweep_time_s).any() and np.median(drive.sweeps.points) > 1:
        missing["sweep time"] = "--sweep-time-s"
    if missing:
        raise InputError(
            f"{drive.path} does not record its {' or '.join(missing)}. "
            f"Give {' and '.join(missing.values())}, or a campaign file with --config."
        )
    if np.ptp(frequency_mhz) > SAME_SETTING * frequency_mhz[0]:
        raise InputError(
            f"{drive.path} holds sweeps from {frequency_mhz.min():g} to {frequency_mhz.max():g} "
            "MHz, which cannot share a local mean. Split it at its header lines."
        )
