"""Free space, a flat reflecting ground, and the power laws that are built on them."""

import numpy as np

from postproc.core.arrays import Floats, Mask, Vectors
from postproc.propagation.formulas import formula, friis_db, ground_constants, log10, wavelength_m
from postproc.propagation.links import Links
from postproc.propagation.model import Model

_GROUND_KEYS = ("polarization", "ground_type", "ground_permittivity", "ground_conductivity_s_m")


@formula
def free_space_db(links: Links) -> Floats:
    """Friis, 1946. Far field only."""
    return friis_db(links.frequency_mhz, links.distance_km)


@formula
def two_ray_db(links: Links) -> Floats:
    """The direct ray plus one reflected from flat, smooth ground."""
    ground_m, hb, hm = 1000 * links.distance_km, links.base_height_m, links.mobile_height_m
    direct_m, reflected_m = np.hypot(ground_m, hb - hm), np.hypot(ground_m, hb + hm)
    extra_m = 4 * hb * hm / (direct_m + reflected_m)  # subtracting the two would lose digits
    lag = np.exp(-2j * np.pi * extra_m / wavelength_m(links))
    field = 1 / direct_m + _reflection(links, (hb + hm) / reflected_m) * lag / reflected_m
    return -20 * log10(wavelength_m(links) / (4 * np.pi) * np.abs(field))


def _reflection(links: Links, sin_grazing: Floats) -> Vectors | float:
    """Fresnel's coefficient; with no key of the ground given, its limit at grazing incidence."""
    ground = links.environment
    if all(getattr(ground, key) is None for key in _GROUND_KEYS):
        return -1.0
    real, conductivity_s_m = ground_constants(ground)
    permittivity = real - 60j * conductivity_s_m * wavelength_m(links)
    impedance = np.sqrt(permittivity - 1 + sin_grazing**2)
    if ground.polarization != "horizontal":
        impedance /= permittivity
    return np.asarray((sin_grazing - impedance) / (sin_grazing + impedance), np.complex128)


@formula
def plane_earth_db(links: Links) -> Floats:
    """The two-ray loss well beyond 4π·hb·hm/λ, where it no longer depends on frequency."""
    heights_db = 20 * log10(links.base_height_m) + 20 * log10(links.mobile_height_m)
    return 40 * log10(1000 * links.distance_km) - heights_db


@formula
def egli_db(links: Links) -> Floats:
    """Egli, Proc. IRE 45, 1957; or Delisle and others, 1985, with less gain for a low mobile."""
    f, hm = links.frequency_mhz, links.mobile_height_m
    if links.environment.egli_form == "original":
        return plane_earth_db(links) + 20 * log10(f / 40)
    mobile_db = np.where(hm <= 10, 76.3 - 10 * log10(hm), 85.9 - 20 * log10(hm))
    return (
        40 * log10(links.distance_km) + 20 * log10(f) - 20 * log10(links.base_height_m) + mobile_db
    )


@formula
def log_distance_db(links: Links) -> Floats:
    """A power law from a reference distance, where the loss is by default that of free space."""
    law = links.environment
    slope_db = 10 * law.path_loss_exponent * log10(links.distance_km / law.reference_distance_km)
    if law.reference_loss_db is None:
        return friis_db(links.frequency_mhz, law.reference_distance_km) + slope_db
    return law.reference_loss_db + slope_db


def _in_near_field(links: Links) -> Mask:
    return 1000 * links.distance_km < wavelength_m(links)


def _before_crossover(links: Links) -> Mask:
    crossover_m = 4 * np.pi * links.base_height_m * links.mobile_height_m / wavelength_m(links)
    return 1000 * links.distance_km < crossover_m


def _before_reference(links: Links) -> Mask:
    return links.distance_km < links.environment.reference_distance_km


MODELS = (
    Model(
        name="free-space",
        title="Free space",
        loss_db=free_space_db,
        uses_heights=False,
        cautions={"nearer than a wavelength": _in_near_field},
    ),
    Model(
        name="two-ray",
        title="Two rays over flat ground",
        loss_db=two_ray_db,
        cautions={"nearer than a wavelength": _in_near_field},
        parameters=_GROUND_KEYS,
        variants={"gamma_minus_one": dict.fromkeys(_GROUND_KEYS)},
    ),
    Model(
        name="plane-earth",
        title="Plane earth",
        loss_db=plane_earth_db,
        cautions={"so near that the loss is below free space": _before_crossover},
        variants={"asymptotic": {}},
    ),
    Model(
        name="egli",
        title="Egli",
        loss_db=egli_db,
        valid={"frequency_mhz": (40, 1000), "distance_km": (1, 50)},
        parameters=("egli_form",),
        variants={form: {"egli_form": form} for form in ("original", "delisle")},
    ),
    Model(
        name="log-distance",
        title="Log-distance",
        loss_db=log_distance_db,
        uses_heights=False,
        cautions={"nearer than reference_distance_km": _before_reference},
        parameters=("path_loss_exponent", "reference_distance_km", "reference_loss_db"),
    ),
)
