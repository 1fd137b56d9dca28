"""One transmitter's field along the route."""

import numpy as np

from sim_instruments.carriers import Carrier
from sim_instruments.channels import flat_channel
from sim_instruments.scenario import Scenario
from sim_instruments.world import link
from sim_instruments.world.arrays import Complexes, Floats
from sim_instruments.world.fading import Fading
from sim_instruments.world.fields import Seed, rough_field, smooth_field
from sim_instruments.world.geodesy import LocalMap
from sim_instruments.world.hills import Hills, Shadows


class Emitter:
    def __init__(
        self,
        carrier: Carrier,
        scenario: Scenario,
        local_map: LocalMap,
        usual_site: tuple[complex, float],
        seeds: tuple[Seed, Seed],
        hills: Hills | None = None,
    ) -> None:
        """`usual_site` is a place and its nearest range; `seeds` are of shadowing and fading."""
        self.carrier = carrier
        self.wavelength_m = link.SPEED_OF_LIGHT_MPS / (carrier.frequency_mhz * 1e6)
        site_m, nearest_m = usual_site
        self._site_m = site_m + complex(carrier.east_m, carrier.north_m)
        lat, lon = local_map.to_degrees(np.array(self._site_m))
        receiver = link.Receiver()
        eirp_dbm = link.suitable_eirp_dbm(nearest_m, self.wavelength_m, receiver) + carrier.level_db
        self.transmitter = link.Transmitter(round(float(lat), 7), round(float(lon), 7), eirp_dbm)
        own_db = carrier.shadowing_db
        self._shadowing_db = scenario.shadowing_db if own_db is None else own_db
        field = smooth_field if scenario.shadowing_correlation == "gaussian" else rough_field
        self._shadowing = field(carrier.shadowing_length_m or scenario.shadowing_length_m, seeds[0])
        channel = scenario.channel if carrier.rice_k is None else flat_channel(carrier.rice_k)
        self.fading = Fading(channel, self.wavelength_m, seeds[1], parked=scenario.parked)
        self._gain_db = receiver.gain_db - channel.gain_reduction_db
        self._sector_deg = scenario.sector_deg
        heights_m = self.transmitter.height_m, receiver.height_m
        self._shadows = hills and Shadows(hills, self._site_m, heights_m, self.wavelength_m)

    def median_dbm(self, place_m: Complexes) -> Floats:
        """The level that range, the antenna and the hills give, before shadowing."""
        from_site_m = place_m - self._site_m
        loss_db = link.median_loss_db(np.abs(from_site_m), self.wavelength_m)
        if self._sector_deg is not None:
            loss_db = loss_db - link.sector_gain_db(from_site_m, self._sector_deg)
        if self._shadows:
            loss_db = loss_db + self._shadows.loss_db(from_site_m)
        return np.asarray(self.transmitter.eirp_dbm + self._gain_db - loss_db)

    def mean_dbm(self, place_m: Complexes, odometer_m: Floats, elapsed_s: Floats) -> Floats:
        shadowing_db = self._shadowing_db * 2**0.5 * self._shadowing(odometer_m).real
        mean_dbm = self.median_dbm(place_m) + shadowing_db
        if self.carrier.step_db:
            mean_dbm += self.carrier.step_db * (elapsed_s >= self.carrier.step_s)
        return np.asarray(mean_dbm)

    def envelope(self, place_m: Complexes, odometer_m: Floats, elapsed_s: Floats) -> Complexes:
        """In √mW."""
        amplitude = 10 ** (self.mean_dbm(place_m, odometer_m, elapsed_s) / 20)
        return np.asarray(amplitude * self.fading(odometer_m, elapsed_s))
