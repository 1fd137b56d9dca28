"""A radio and a channeliser together: each carrier's power, at the host's times."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

from gpspectrum.capture_file import AnalyzerSettings, Channel
from gpspectrum.clock import Clock, host_clock_s
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError, InstrumentError
from gpspectrum.iq.channeliser import Channeliser
from gpspectrum.iq.tuning import RTL_RATES_HZ, Tuning, channels_of, choose_tuning, least_rate_hz
from gpspectrum.sdr.devices import radio_for
from gpspectrum.sdr.placer import Placer, Points
from gpspectrum.sdr.radio import POLL_S, Block, Tuned, stop_if_set
from gpspectrum.sdr.sample_clock import LONGEST_BACKLOG_S, SampleClock
from gpspectrum.sdr.settling import Settling

SWEEP_S = 1.0
"""About how long the sweeps are that a stream is cut into."""

_SILENCE_S = 12.0  # rtl_tcp gives up on a silent dongle after 5 s, so this is for the network
_FIRST_PROOF_S = 3.0


@dataclass(frozen=True, slots=True, kw_only=True)
class RadioConnection:
    """What ``connect`` found."""

    identity: str
    model: str
    settings: AnalyzerSettings
    channels: tuple[Channel, ...]
    notices: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Delivery:
    points: list[Points] = field(default_factory=list)
    steps_s: tuple[float, ...] = ()
    """Each loss just proved. One below zero shows that earlier points were placed too late."""
    unproved_s: float = 0.0
    """For how long no sample's time has been proved."""


class Receiver:
    """Constructing checks the campaign. Every other call blocks, and one thread makes them all."""

    def __init__(
        self, campaign: Campaign, interrupt: threading.Event, clock: Clock = host_clock_s
    ) -> None:
        if campaign.analyzer.resource is not None:
            raise InputError(
                "The campaign gives both [sdr] device and [analyzer] resource. Remove one."
            )
        if campaign.carrier and campaign.frequency_mhz is not None:
            raise InputError("The campaign gives both frequency_mhz and [[carrier]]. Remove one.")
        if not campaign.carriers:
            raise InputError("frequency_mhz is missing from the top of the campaign file.")
        self._campaign = campaign
        self._interrupt = interrupt
        self._clock = clock
        self._radio = radio_for(campaign.sdr, interrupt, clock)
        self._tuned: Tuned | None = None
        self._count = 0

    @property
    def error_ppm(self) -> float | None:
        """The crystal's error, once a carrier has been found."""
        return self._channeliser.error_ppm

    def connect(self) -> RadioConnection:
        """Set the radio up, and pass over its old samples. This is also the recovery."""
        try:
            tuned = self._radio.open(self._choose)
            self._refuse_another(tuned)
            rate_hz = tuned.tuning.sample_rate_hz
            if self._tuned is None:
                self._channeliser = Channeliser(
                    rate_hz,
                    tuned.tuning.centre_hz,
                    channels_of(self._campaign),
                    least_rate_hz=least_rate_hz(self._campaign),
                    tolerance_ppm=self._campaign.sdr.tolerance_ppm,
                )
            self._channeliser.restart()
            self._tuned, self._silent_s, self._count = tuned, 0.0, 0
            settling, block = Settling(rate_hz, self._clock()), None
            while block is None or not settling.is_over(len(block.iq), block.arrival_s):
                stop_if_set(self._interrupt)
                block = self._next_block()
        except BaseException:
            self._radio.close()
            raise
        self._sample_clock, self._placer = SampleClock(rate_hz), Placer()
        self._proved_s = self._clock() + _FIRST_PROOF_S
        return self._connection(tuned)

    def read(self) -> Delivery:
        """The points whose times have been settled since the last call. It waits 0.1 s at most."""
        block = self._next_block()
        if (unproved_s := self._clock() - self._proved_s) > LONGEST_BACKLOG_S:
            raise InstrumentError(f"No samples have come on time for {unproved_s:.0f} s.")
        if block is None:
            return Delivery(unproved_s=unproved_s)
        start, self._count = self._count, self._count + len(block.iq)
        self._placer.note_clipping(start, self._count, block.clipped_share)
        stretches = self._sample_clock.arrive(self._count, block.arrival_s)
        if any(stretch.is_sure for stretch in stretches):
            self._proved_s, unproved_s = block.arrival_s, 0.0
        steps_s, self._sample_clock.steps_s = tuple(self._sample_clock.steps_s), []
        points = self._placer.place(self._channeliser.feed(block.iq), stretches)
        return Delivery(points=points, steps_s=steps_s, unproved_s=unproved_s)

    def end(self) -> list[Points]:
        """The points still held when the stream stops or fails."""
        return self._placer.place(self._channeliser.flush(), self._sample_clock.end())

    def close(self) -> None:
        self._radio.close()

    def _next_block(self) -> Block | None:
        """Silence is counted in polls, because a host that slept has not been listening."""
        block = self._radio.read()
        self._silent_s = self._silent_s + POLL_S if block is None else 0.0
        if self._silent_s > _SILENCE_S:
            raise InstrumentError(
                f"The radio has sent nothing for {_SILENCE_S:.0f} s. Check its cable."
            )
        return block

    def _choose(self, rates_hz: Sequence[float] | None) -> Tuning:
        config = self._campaign.sdr
        return choose_tuning(
            channels_of(self._campaign),
            tolerance_ppm=config.tolerance_ppm,
            sample_rate_hz=config.sample_rate_hz,
            centre_hz=None if config.centre_mhz is None else config.centre_mhz * 1e6,
            rates_hz=RTL_RATES_HZ if rates_hz is None else tuple(rates_hz),
        )

    def _refuse_another(self, tuned: Tuned) -> None:
        if self._tuned is not None and tuned != self._tuned:
            raise InstrumentError(
                f"The radio is now {tuned.identity} at {tuned.gain_db:g} dB, whose levels would "
                f"not match. Plug the {self._tuned.identity} back in, or start a new file."
            )

    def _connection(self, tuned: Tuned) -> RadioConnection:
        channels = tuple(self._channeliser.channels)
        settings = AnalyzerSettings(
            frequency_hz=channels[0].frequency_hz,
            sweep_time_s=SWEEP_S,
            points=round(self._channeliser.rate_hz * SWEEP_S),
            rbw_hz=channels[0].rbw_hz,
            transfer="stream",
            gain_db=tuned.gain_db,
            sample_rate_hz=tuned.tuning.sample_rate_hz,
            centre_hz=tuned.tuning.centre_hz,
        )
        return RadioConnection(
            identity=tuned.identity,
            model=tuned.model,
            settings=settings,
            channels=channels,
            notices=(*tuned.notices, *tuned.tuning.warnings, *self._channeliser.warnings),
        )
