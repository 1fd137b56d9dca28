"""Streets round a site, and a shadowing field with a known covariance to lay over them."""

import numpy as np

from postproc.propagation.links import Links

METRES_PER_DEGREE = 111_195


def links_to(position_m, site=(10.0, 20.0), paths=None):
    """Positions are east of the site in the real part, and north in the imaginary."""
    ones = np.ones(len(position_m))
    lon = site[1] + position_m.real / METRES_PER_DEGREE / np.cos(np.radians(site[0]))
    return Links(
        frequency_mhz=900 * ones,
        distance_km=np.maximum(np.abs(position_m), 10) / 1000,
        base_height_m=30 * ones,
        mobile_height_m=1.5 * ones,
        lat=site[0] + position_m.imag / METRES_PER_DEGREE,
        lon=(lon + 180) % 360 - 180,
        bearing_deg=(90 - np.angle(position_m, deg=True)) % 360,
        paths=paths,
    )


def streets_m(side_m, spacing_m=250):
    """A point each 15 m along a square grid of streets centred on the site."""
    along = np.arange(-side_m / 2, side_m / 2, 15)
    across = np.arange(-side_m / 2 + spacing_m / 3, side_m / 2, spacing_m)[:, None]
    return np.concatenate([(along + 1j * across).ravel(), (across + 1j * along).ravel()])


def shadowing_db(position_m, deviation_db, length_m, seed, waves=400):
    """Covariance exp(−gap / length), as plane waves drawn from its spectrum, which is Cauchy."""
    random = np.random.default_rng(seed)
    east, north, scale = random.normal(size=(3, waves))
    per_m = (east + 1j * north) / np.abs(scale) / length_m
    phases = random.uniform(0, 2 * np.pi, waves)
    total = sum(np.cos((position_m * k).real + at) for k, at in zip(per_m, phases, strict=True))
    return deviation_db * np.sqrt(2 / waves) * total
