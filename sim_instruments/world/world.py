"""One seeded world: where the vehicle is, what it receives and what its GPS reports."""

from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sim_instruments.gps.log import read_log
from sim_instruments.gps.sentences import ENCODERS, Epoch, Fix
from sim_instruments.scenario import Scenario
from sim_instruments.world import link
from sim_instruments.world.arrays import Complexes, Floats
from sim_instruments.world.fading import Fading
from sim_instruments.world.fields import rough_field, smooth_field
from sim_instruments.world.geodesy import LocalMap
from sim_instruments.world.town_drive import NEAREST_M, TownDrive
from sim_instruments.world.track import Route, recorded_track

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


class World:
    """The truth of a scenario. Methods take UNIX times, of any shape and in any order."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.wavelength_m = link.SPEED_OF_LIGHT_MPS / (scenario.frequency_mhz * 1e6)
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
        field = smooth_field if scenario.shadowing_correlation == "gaussian" else rough_field
        self._shadowing = field(scenario.shadowing_length_m, (seed, _SHADOWING))
        self._fading = Fading(scenario.channel, self.wavelength_m, (seed, _FADING))
        self._gain_db = self.receiver.gain_db - scenario.channel.gain_reduction_db
        self._wander = smooth_field(_WANDER_TIME_S, (seed, _WANDER))
        self._velocity_noise = smooth_field(_VELOCITY_NOISE_TIME_S, (seed, _VELOCITY))
        self._noise_rng = np.random.default_rng((seed, _NOISE))

    def _lay_out(self) -> None:
        """Place the route and the transmitter on the map."""
        self._route: Route
        if self._log and (fixes := self._log.fixes):
            self._map = LocalMap(fixes[0].lat, fixes[0].lon)
            self._route = recorded_track(fixes, self._map, self.start_time_s)
            route_m, _ = self._route.state(self._elapsed_s([fix.time_s for fix in fixes]))
            self._site_m, nearest_m = link.choose_site(route_m)
        else:
            self._map = LocalMap(*_BRASILIA)
            self._route = TownDrive((self.scenario.seed, _ROUTE))
            self._site_m, nearest_m = 0j, NEAREST_M
        lat, lon = self._map.to_degrees(np.array(self._site_m))
        eirp_dbm = link.suitable_eirp_dbm(nearest_m, self.wavelength_m, self.receiver)
        self.transmitter = link.Transmitter(round(float(lat), 7), round(float(lon), 7), eirp_dbm)

    def position(self, time_s: ArrayLike) -> tuple[Floats, Floats]:
        """The true latitude and longitude, in WGS 84 degrees."""
        place_m, _ = self._route.state(self._elapsed_s(time_s))
        return self._map.to_degrees(place_m.reshape(np.shape(time_s)))

    def distance_m(self, time_s: ArrayLike) -> Floats:
        """The odometer: metres along the route since the start."""
        return self._over(time_s, lambda elapsed_s: self._route.state(elapsed_s)[1])

    def speed_mps(self, time_s: ArrayLike) -> Floats:
        return self._over(time_s, lambda elapsed_s: self._route.state(elapsed_s, rate=True)[1])

    def local_mean_dbm(self, time_s: ArrayLike) -> Floats:
        """The signal's mean power at the analyzer: path loss and shadowing, with no noise."""
        return self._over(time_s, lambda elapsed_s: self._mean_dbm(*self._route.state(elapsed_s)))

    def power_dbm(self, time_s: ArrayLike) -> Floats:
        """The signal's instantaneous power at the analyzer: local mean and fading, no noise."""
        return self._over(time_s, lambda elapsed_s: _dbm(self._signal(elapsed_s)))

    def channel_gain(self, time_s: ArrayLike, offset_hz: float = 0.0) -> Complexes:
        """The fast fading's complex gain, of unit mean power, at an offset from the carrier."""
        elapsed_s = self._elapsed_s(time_s)
        _, odometer_m = self._route.state(elapsed_s)
        return self._fading(odometer_m, elapsed_s, offset_hz).reshape(np.shape(time_s))

    def reading_dbm(
        self, time_s: ArrayLike, *, rbw_hz: float = 1000.0, mistuning_hz: float | Floats = 0.0
    ) -> Floats:
        """What a sample detector reads behind a Gaussian filter. Each call draws new noise."""
        signal = self._signal(self._elapsed_s(time_s)).reshape(np.shape(time_s))
        passed = _filter_gain(np.asarray(mistuning_hz), rbw_hz)
        draws = self._noise_rng.standard_normal(2 * signal.size).view(np.complex128)
        noise = draws.reshape(signal.shape) * np.sqrt(10 ** (self.noise_dbm(rbw_hz) / 10) / 2)
        faults = self.scenario.faults
        if faults.interferer:
            noise += _interference(np.asarray(time_s), np.asarray(mistuning_hz), rbw_hz)
        return _dbm(noise if faults.transmitter_off else signal * passed + noise)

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

    def _mean_dbm(self, place_m: Complexes, odometer_m: Floats) -> Floats:
        loss_db = link.median_loss_db(np.abs(place_m - self._site_m), self.wavelength_m)
        shadowing_db = self.scenario.shadowing_db * 2**0.5 * self._shadowing(odometer_m).real
        return np.asarray(self.transmitter.eirp_dbm + self._gain_db - loss_db + shadowing_db)

    def _signal(self, elapsed_s: Floats) -> Complexes:
        """The complex envelope, in √mW."""
        place_m, odometer_m = self._route.state(elapsed_s)
        amplitude = 10 ** (self._mean_dbm(place_m, odometer_m) / 20)
        return np.asarray(amplitude * self._fading(odometer_m, elapsed_s))


def _filter_gain(mistuning_hz: Floats, rbw_hz: float) -> Floats:
    return np.asarray(np.exp2(-2 * (mistuning_hz / rbw_hz) ** 2))


def _interference(time_s: Floats, mistuning_hz: Floats, rbw_hz: float) -> Complexes:
    """The envelope of a keyed carrier near the transmitter's frequency, in √mW."""
    keyed = time_s % _BURST_PERIOD_S < _BURST_S
    amplitude = 10 ** (_BURST_DBM / 20) * _filter_gain(mistuning_hz - _BURST_OFFSET_HZ, rbw_hz)
    return np.asarray(keyed * amplitude * np.exp(2j * np.pi * _BURST_OFFSET_HZ * (time_s % 1)))


def _dbm(envelope: Complexes) -> Floats:
    return np.asarray(10 * np.log10(envelope.real**2 + envelope.imag**2))
