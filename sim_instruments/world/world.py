"""One seeded world: where the vehicle is, what it receives and what its GPS reports."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sim_instruments.carriers import Carrier, checked_carriers
from sim_instruments.errors import SimulatorError
from sim_instruments.gps.log import read_log
from sim_instruments.gps.sentences import ENCODERS, Epoch, Fix
from sim_instruments.scenario import Scenario
from sim_instruments.world import link, survey_drive
from sim_instruments.world.arrays import Complexes, Floats
from sim_instruments.world.emitter import Emitter
from sim_instruments.world.fields import smooth_field
from sim_instruments.world.geodesy import LocalMap
from sim_instruments.world.hills import REACH_M, Hills
from sim_instruments.world.town_drive import NEAREST_M, TownDrive
from sim_instruments.world.track import Route, recorded_track, standing_track

_BRASILIA = (-15.7574, -47.8760)
_WANDER_TIME_S = 30.0
_VELOCITY_NOISE_TIME_S = 0.3
_NOISE_BANDWIDTH_HZ = 1000.0
_LONGEST_DRIVE_S = 30 * 86_400
_CHUNK = 32_768  # keeps the temporaries of a large request in the processor's cache
_EPOCHS_AT_ONCE = 32
_BURST_DBM, _BURST_OFFSET_HZ, _BURST_S, _BURST_PERIOD_S = -70.0, 200.0, 0.02, 0.13
# Each random quantity has its own stream, so changing one setting leaves the rest as it was.
_ROUTE, _SHADOWING, _FADING, _WANDER, _VELOCITY, _NOISE = range(6)
_OTHER_CARRIERS = 7  # the dongle's noise has 6
_HILLS = 8


class World:
    """The truth of a scenario. Methods take UNIX times, of any shape and in any order.

    `carrier` is a name or an index. `transmitter` and `wavelength_m` are those of the first.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.carriers = checked_carriers(scenario.carriers) or (
            Carrier(f"{scenario.frequency_mhz:.10g}", scenario.frequency_mhz),
        )
        self.start_time_s = scenario.start_time.timestamp()
        self.protocol = scenario.protocol
        self.baud = scenario.baud
        self.receiver = link.Receiver()
        self._log = None
        if scenario.replay is not None:
            self._log = read_log(Path(scenario.replay), self.start_time_s)
            self.start_time_s = self._log.epochs[0].time_s
            self.protocol = self._log.protocol
            self.baud = max(scenario.baud, self._log.slowest_baud())
        self._lay_out()
        seed = scenario.seed
        self._wander = smooth_field(_WANDER_TIME_S, (seed, _WANDER))
        self._velocity_noise = smooth_field(_VELOCITY_NOISE_TIME_S, (seed, _VELOCITY))
        self._noise_rng = np.random.default_rng((seed, _NOISE))

    def _lay_out(self) -> None:
        """Place the route and the transmitters on the map."""
        self._route: Route
        if self._log and (fixes := self._log.fixes):
            self.origin = fixes[0].lat, fixes[0].lon
            self._map = LocalMap(*self.origin)
            self._route = recorded_track(fixes, self._map, self.start_time_s)
            route_m, _ = self._route.state(self._elapsed_s([fix.time_s for fix in fixes]))
            site = link.choose_site(route_m)
        else:
            self.origin = _BRASILIA
            self._map = LocalMap(*self.origin)
            if self.scenario.route == "survey":
                self._route = survey_drive.survey_track((self.scenario.seed, _ROUTE))
                site = 0j, survey_drive.NEAREST_M
            else:
                self._route = TownDrive((self.scenario.seed, _ROUTE))
                site = 0j, NEAREST_M
            if self.scenario.parked:
                self._route = standing_track(self._route.state(np.zeros(1))[0])
        relief_m = self.scenario.hills_m
        self._hills = Hills(relief_m, (self.scenario.seed, _HILLS)) if relief_m else None
        self._emitters = []
        for index, carrier in enumerate(self.carriers):
            seed = (self.scenario.seed, *((_OTHER_CARRIERS, index) if index else ()))
            seeds = (*seed, _SHADOWING), (*seed, _FADING)
            self._emitters.append(
                Emitter(carrier, self.scenario, self._map, site, seeds, self._hills)
            )
        self.transmitters = tuple(emitter.transmitter for emitter in self._emitters)
        self.transmitter, self.wavelength_m = self.transmitters[0], self._emitters[0].wavelength_m

    def position(self, time_s: ArrayLike) -> tuple[Floats, Floats]:
        """The true latitude and longitude, in WGS 84 degrees."""
        place_m, _ = self._route.state(self._elapsed_s(time_s))
        return self._map.to_degrees(place_m.reshape(np.shape(time_s)))

    def distance_m(self, time_s: ArrayLike) -> Floats:
        """The odometer: metres along the route since the start."""
        return self._over(time_s, lambda elapsed_s: self._route.state(elapsed_s)[1])

    def speed_mps(self, time_s: ArrayLike) -> Floats:
        return self._over(time_s, lambda elapsed_s: self._route.state(elapsed_s, rate=True)[1])

    def local_mean_dbm(self, time_s: ArrayLike, carrier: int | str = 0) -> Floats:
        """The signal's mean power at the analyzer: path loss and shadowing, with no noise."""
        emitter = self._emitter(carrier)
        return self._over(time_s, lambda at_s: emitter.mean_dbm(*self._route.state(at_s), at_s))

    def median_dbm(self, lat: ArrayLike, lon: ArrayLike, carrier: int | str = 0) -> Floats:
        """The true coverage: the local mean at any place, without the route's shadowing.

        Among hills, it is NaN more than 3 km from `origin`.
        """
        place_m = self._map.to_metres(np.asarray(lat), np.asarray(lon))
        level_dbm = self._emitter(carrier).median_dbm(place_m)
        return np.where(abs(place_m) > REACH_M, np.nan, level_dbm) if self._hills else level_dbm

    def ground_m(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """The height of the ground above sea level, which is 0 without hills."""
        place_m = self._map.to_metres(np.asarray(lat), np.asarray(lon))
        return self._hills.ground_m(place_m) if self._hills else np.zeros(place_m.shape)

    def power_dbm(self, time_s: ArrayLike, carrier: int | str = 0) -> Floats:
        """The signal's instantaneous power at the analyzer: local mean and fading, no noise."""
        return self._over(time_s, lambda elapsed_s: _dbm(self.envelopes(elapsed_s, [carrier])[0]))

    def channel_gain(
        self, time_s: ArrayLike, offset_hz: float = 0.0, carrier: int | str = 0
    ) -> Complexes:
        """The fast fading's complex gain, of unit mean power, at an offset from the carrier."""
        elapsed_s = self._elapsed_s(time_s)
        _, odometer_m = self._route.state(elapsed_s)
        gain = self._emitter(carrier).fading(odometer_m, elapsed_s, offset_hz)
        return gain.reshape(np.shape(time_s))

    def channel_matrix(
        self, time_s: ArrayLike, offset_hz: float = 0.0, carrier: int | str = 0
    ) -> Complexes:
        """The same for two antennas at each end, as [..., receiving, transmitting]."""
        elapsed_s = self._elapsed_s(time_s)
        _, odometer_m = self._route.state(elapsed_s)
        gains = self._emitter(carrier).fading.matrix(odometer_m, elapsed_s, offset_hz)
        return gains.reshape(*np.shape(time_s), 2, 2)

    def envelopes(self, elapsed_s: Floats, carriers: Sequence[int | str]) -> Complexes:
        """A row of complex envelopes in √mW for each carrier, over seconds from the first fix."""
        state = self._route.state(elapsed_s)
        rows = [self._emitter(carrier).envelope(*state, elapsed_s) for carrier in carriers]
        return np.array(rows, np.complex128).reshape(len(rows), elapsed_s.size)

    def reading_dbm(
        self,
        time_s: ArrayLike,
        *,
        rbw_hz: float = 1000.0,
        mistuning_hz: float | Floats = 0.0,
        carrier: int | str = 0,
    ) -> Floats:
        """What a sample detector reads behind a Gaussian filter. Each call draws new noise.

        The filter is `mistuning_hz` above `carrier`, and passes whichever carriers are near it.
        """
        elapsed_s, shape = self._elapsed_s(time_s), np.shape(time_s)
        tuned_mhz = self._emitter(carrier).carrier.frequency_mhz
        signal = np.zeros(shape, np.complex128)
        for index, each in enumerate(self.carriers):
            apart_hz = (each.frequency_mhz - tuned_mhz) * 1e6
            if (passed := _filter_gain(np.asarray(mistuning_hz) - apart_hz, rbw_hz)).any():
                beat = np.exp(2j * np.pi * apart_hz * elapsed_s) if apart_hz else 1
                signal += (self.envelopes(elapsed_s, [index]) * beat).reshape(shape) * passed
        draws = self._noise_rng.standard_normal(2 * signal.size).view(np.complex128)
        noise = draws.reshape(signal.shape) * np.sqrt(10 ** (self.noise_dbm(rbw_hz) / 10) / 2)
        faults = self.scenario.faults
        if faults.interferer:
            from_first_hz = mistuning_hz + (tuned_mhz - self.carriers[0].frequency_mhz) * 1e6
            noise += _interference(np.asarray(time_s), np.asarray(from_first_hz), rbw_hz)
        return _dbm(noise if faults.transmitter_off else signal + noise)

    def noise_dbm(self, rbw_hz: float) -> float:
        """The analyzer's mean noise power in a resolution bandwidth."""
        return self.scenario.noise_floor_dbm + 10 * float(np.log10(rbw_hz / _NOISE_BANDWIDTH_HZ))

    def sentence(self, epoch_s: float) -> bytes:
        """What the simulated GPS sends for one epoch, with line ends."""
        return self.sentences([epoch_s])[0]

    def sentences(self, epochs_s: ArrayLike) -> list[bytes]:
        """The same for many epochs, much faster than one at a time."""
        elapsed_s = self._elapsed_s(epochs_s)
        place_m, _ = self._route.state(elapsed_s)
        velocity_mps, _ = self._route.state(elapsed_s, rate=True)
        place_m += self.scenario.wander_m * self._wander(elapsed_s)
        velocity_mps += self.scenario.velocity_noise_mps * 2**0.5 * self._velocity_noise(elapsed_s)
        columns = (np.ravel(epochs_s), *self._map.to_degrees(place_m), velocity_mps)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return [ENCODERS[self.protocol](Fix(*row)) for row in rows]

    def epochs(self) -> Iterator[Epoch]:
        """All that the GPS sends, in order, up to the scenario's number of fixes."""
        fixes = 0
        for epoch in self._log.epochs if self._log else self._invented_epochs():
            yield epoch
            fixes += epoch.has_fix
            if fixes == self.scenario.fixes:
                return

    def _invented_epochs(self) -> Iterator[Epoch]:
        for first in count(0, _EPOCHS_AT_ONCE):
            elapsed_s = np.arange(first, first + _EPOCHS_AT_ONCE) / self.scenario.fix_rate_hz
            epochs_s = self.start_time_s + elapsed_s.round(2)  # NMEA counts hundredths
            yield from map(Epoch, epochs_s.tolist(), self.sentences(epochs_s))

    def _elapsed_s(self, time_s: ArrayLike) -> Floats:
        elapsed_s = np.asarray(time_s, np.float64).ravel() - self.start_time_s
        if not (abs(elapsed_s) < _LONGEST_DRIVE_S).all():
            raise ValueError("times must be UNIX seconds within 30 days of start_time_s")
        return elapsed_s

    def _over(self, time_s: ArrayLike, quantity: Callable[[Floats], Floats]) -> Floats:
        values = self._elapsed_s(time_s)
        for start in range(0, values.size, _CHUNK):
            values[start : start + _CHUNK] = quantity(values[start : start + _CHUNK])
        return values.reshape(np.shape(time_s))

    def _emitter(self, carrier: int | str) -> Emitter:
        for index, emitter in enumerate(self._emitters):
            if carrier in (index, emitter.carrier.name):
                return emitter
        names = ", ".join(each.name for each in self.carriers)
        raise SimulatorError(f"carrier must be one of {names} or its index, not {carrier!r}")


def _filter_gain(mistuning_hz: Floats, rbw_hz: float) -> Floats:
    return np.asarray(np.exp2(-2 * (mistuning_hz / rbw_hz) ** 2))


def _interference(time_s: Floats, mistuning_hz: Floats, rbw_hz: float) -> Complexes:
    """The envelope of a keyed carrier near the transmitter's frequency, in √mW."""
    keyed = time_s % _BURST_PERIOD_S < _BURST_S
    amplitude = 10 ** (_BURST_DBM / 20) * _filter_gain(mistuning_hz - _BURST_OFFSET_HZ, rbw_hz)
    return np.asarray(keyed * amplitude * np.exp(2j * np.pi * _BURST_OFFSET_HZ * (time_s % 1)))


def _dbm(envelope: Complexes) -> Floats:
    return np.asarray(10 * np.log10(envelope.real**2 + envelope.imag**2))
