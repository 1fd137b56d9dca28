"""Which carriers to measure in a recording, and how wide."""

from dataclasses import replace

from gpspectrum.capture_file import Channel
from gpspectrum.config.radio import MAX_CARRIERS, Carrier
from gpspectrum.errors import InputError
from gpspectrum.iq.tuning import channels_of
from postproc.drive.carriers import SAME_CARRIER_HZ
from postproc.drive.readers.recorded_iq.segments import Run
from postproc.drive.readers.track_join import DriveInput


def in_band(channel: Channel, centre_hz: float, rate_hz: float) -> bool:
    return abs(channel.frequency_hz - centre_hz) < rate_hz / 2


def chosen_channels(source: DriveInput, runs: list[Run]) -> tuple[Channel, ...]:
    tunings = sorted({run.segments[0].tuning for run in runs})
    carriers = _asked(source) or _centres(source, sorted({centre for centre, _ in tunings}))
    channels = channels_of(source.campaign.model_copy(update={"carrier": carriers}))
    if rbw_hz := source.reading.rbw_hz:
        channels = tuple(replace(each, rbw_hz=rbw_hz) for each in channels)
    for channel in channels:
        at = f"{channel.frequency_hz / 1e6:.10g} MHz"
        away = [run for run in runs if not in_band(channel, *run.segments[0].tuning)]
        if len(away) == len(runs):
            bands = (
                f"{(f - r / 2) / 1e6:.10g} to {(f + r / 2) / 1e6:.10g}" for f, r in tunings[:5]
            )
            raise InputError(
                f"{source.path} does not hold {at}: it covers {', '.join(bands)} MHz. Give a "
                "carrier in that band with --frequency-mhz or [[carrier]]."
            )
        if away:
            seconds = sum(run.samples / run.rate_hz for run in away)
            source.log.warnings.append(f"The radio was tuned away from {at} for {seconds:,.1f} s.")
    return channels


def _asked(source: DriveInput) -> tuple[Carrier, ...]:
    """The flag's carrier keeps the name and width of a ``[[carrier]]`` on its frequency."""
    campaign, flag_mhz = source.campaign, source.flag_mhz
    if flag_mhz is None:
        own_mhz = dict.fromkeys(s.frequency_mhz for s in campaign.transmitters if s.frequency_mhz)
        return campaign.carriers or tuple(Carrier(frequency_mhz=each) for each in own_mhz)
    near = [c for c in campaign.carrier if abs(c.frequency_mhz - flag_mhz) * 1e6 <= SAME_CARRIER_HZ]
    nearest = min(near, key=lambda each: abs(each.frequency_mhz - flag_mhz), default=None)
    return (nearest or Carrier(frequency_mhz=flag_mhz),)


def _centres(source: DriveInput, centres_hz: list[float]) -> tuple[Carrier, ...]:
    remedy = "--frequency-mhz or [[carrier]]"
    if len(centres_hz) > MAX_CARRIERS:
        raise InputError(
            f"{source.path} was tuned to {len(centres_hz):,} frequencies. Choose with {remedy}."
        )
    carriers = tuple(Carrier(frequency_mhz=each / 1e6) for each in centres_hz)
    source.log.warnings.append(
        "No carrier was given, so it is taken to be at the recording's centre, "
        f"{' and '.join(each.label for each in carriers)} MHz, where many radios have a false one "
        f"of their own. Choose with {remedy}."
    )
    return carriers
