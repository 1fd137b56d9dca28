"""``path_profile``: the ground, the clearance and each model's loss along one link."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import FARTHEST_RANGE_M, bounds_of, ground_range_m
from postproc.core.arrays import Floats
from postproc.core.text import skipped_texts
from postproc.coverage.clearance import clearance_over, section_of
from postproc.coverage.path_profile import ModelLoss, PathProfile, section_rows
from postproc.coverage.site import Site, completed_by, open_site, required_transmitter, site_on
from postproc.drive.network import site_names
from postproc.files.output import check_output
from postproc.files.provenance import Provenance, input_files, provenance
from postproc.measurements.pool import chosen_site
from postproc.options import FileName, Options, campaign_from
from postproc.propagation.catalogue import all_models
from postproc.propagation.formulas import friis_db
from postproc.propagation.links import NEAREST_KM, Links, on_map
from postproc.propagation.model import Model, ModelLike
from postproc.propagation.ranges import outside_range
from postproc.propagation.registry import resolve_model
from postproc.writers.rasters import FIGURE_SUFFIXES
from postproc.writers.tables import write_table

_ALONG_PATH = {"profiles", "horizons"}  # some models read only the heights of the two ends
_MOST_REFLECTION_GAIN_DB = 6.03


def path_profile(
    config: FileName | Campaign,
    to: tuple[float, float] | str,
    output: FileName | None = None,
    *,
    models: ModelLike | Sequence[ModelLike] | None = None,
    transmitter: str | None = None,
    frequency_mhz: float | None = None,
) -> PathProfile:
    """The path from a transmitter, by default the first, to a latitude and a longitude.

    The default ``models`` are free space and those that read the terrain. Their losses are those
    of ``predict_at``. ``output`` may end in .png, .svg or .pdf, or in .csv for the profile's
    points. Raises ``InputError`` for whatever cannot be used.
    """
    lat, lon = _position(to)
    campaign = campaign_from(config, Options(frequency_mhz=frequency_mhz).frequency_mhz)
    required_transmitter(campaign)
    index = chosen_site(campaign, None if transmitter is None else str(transmitter)) or 0
    given = [models] if isinstance(models, str | PathLike | Model) else list(models or ())
    path, inputs = None if output is None else Path(output), input_files(config, *given, campaign)
    if path:
        _check_output(path, inputs)
    wanted = _resolved(given, campaign)
    # A calibrated model may bring the height or the frequency that the campaign lacks.
    site = _site(completed_by(wanted[0], campaign)[0], index, lat, lon)
    link = _link(site, lat, lon)
    losses, skipped, warnings = _losses(wanted, campaign, index, site, lat, lon)
    if not site.has_terrain:
        warnings.insert(0, "No [environment] terrain is given, so the ground is taken to be flat.")
    cut, base = section_of(link), site.transmitter
    unnamed = f"transmitter {index + 1}" if campaign.later_transmitters else site.name
    assert link.bearing_deg is not None
    profile = PathProfile(
        transmitter=base.name or unnamed,
        start=(base.lat, base.lon),
        end=(float(lat[0]), float(lon[0])),
        frequency_mhz=site.budget.frequency_mhz,
        distance_km=float(link.distance_km[0]),
        bearing_deg=float(link.bearing_deg[0]),
        base_height_m=cut.base_height_m,
        base_ground_m=float(cut.ground_m[0]),
        mobile_height_m=cut.mobile_height_m,
        mobile_ground_m=float(cut.ground_m[-1]),
        k_factor=link.environment.k_factor,
        has_terrain=site.has_terrain,
        over_ground=clearance_over(cut, cut.bare_m),
        over_clutter=clearance_over(cut, cut.tops_m) if cut.clutter_m.any() else None,
        losses=tuple(losses),
        skipped=skipped,
        warnings=tuple(dict.fromkeys([*site.warnings, *warnings])),
        _section=cut,
    )
    if path is None:
        return profile
    settings = {
        "to": profile.end,
        "transmitter": site_names(campaign)[index],
        "models": [model.name for model in wanted],
        "campaign": site.campaign.given(),
    }
    warnings = _write(profile, path, provenance("profile", inputs, settings))
    return replace(profile, output=str(path), warnings=(*profile.warnings, *warnings))


def _position(to: tuple[float, float] | str) -> tuple[Floats, Floats]:
    try:
        lat, lon = map(float, to.replace("−", "-").split(",") if isinstance(to, str) else to)
    except (TypeError, ValueError):
        lat = lon = np.nan
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(
            f"--to should be a latitude and then a longitude in decimal degrees, such as "
            f"40.41,-111.38, not {to!r:.60}."
        )
    return np.array([lat]), np.array([lon])


def _check_output(path: Path, inputs: list[Path]) -> None:
    if path.suffix.lower() not in (*FIGURE_SUFFIXES, ".csv"):
        raise InputError(
            f"Cannot tell what to write to {path}. End it in .png, .svg or .pdf for a picture, or "
            "in .csv for the profile's points."
        )
    check_output(path, inputs)


def _resolved(given: Sequence[ModelLike], campaign: Campaign) -> list[Model]:
    """Each once. By default, free space is also shown without the campaign's diffraction."""
    known = all_models()
    chosen = given or [
        known["free-space"],
        *(each for each in known.values() if each.needs & _ALONG_PATH),
    ]
    models = [resolve_model(each, campaign.environment) for each in chosen]
    models = models if given else [known["free-space"], *models]
    # Two model files may share a name.
    return list({(each.name, id(each.fitted)): each for each in models}.values())


def _site(campaign: Campaign, index: int, lat: Floats, lon: Floats) -> Site:
    base = campaign.transmitters[index]
    range_m = ground_range_m(lat, lon, base.lat, base.lon)[0]
    if not 1e3 * NEAREST_KM <= range_m <= FARTHEST_RANGE_M:
        raise InputError(
            f"The point {lat[0]:g},{lon[0]:g} is {range_m / 1e3:,.3f} km from the transmitter, and "
            f"a path must be from {NEAREST_KM:g} to {FARTHEST_RANGE_M / 1e3:,.0f} km long. Check "
            "--to: the latitude comes first, and south and west are negative."
        )
    return open_site(campaign, base, bounds_of(lat, lon))


def _link(site: Site, lat: Floats, lon: Floats) -> Links:
    link = site.links(lat, lon, {"profiles"})
    if link.mobile_height_m[0] <= 0:
        raise InputError(
            f"The ground at that point is {-link.mobile_height_m[0]:.1f} m above the [receiver] "
            "altitude_m. Raise it, or give height_m instead."
        )
    if not on_map(link)[0]:
        advice = "Check --to, or give terrain that covers the whole path."
        raise InputError(
            " ".join(["The path leaves the terrain or meets a void in it.", advice, *site.warnings])
        )
    return link


def _losses(
    models: Sequence[Model], campaign: Campaign, index: int, drawn: Site, lat: Floats, lon: Floats
) -> tuple[list[ModelLoss], dict[str, str], list[str]]:
    """The losses, why each other model has none, and warnings. It is an error if none has one."""
    losses, skipped, warnings = [], {}, []
    for model in models:
        try:
            own, assumed = completed_by(model, campaign, drawn.ground)
            site = site_on(drawn.ground, own, own.transmitters[index])
            link = site.links(lat, lon, model.needs, model.lemom_beta)
            loss_db = site.loss_db(model, link)
        except InputError as error:
            skipped[model.name] = str(error)
            continue
        if not np.isfinite(loss_db[0]):
            needs = f" It needs {model.domain}." if model.domain else ""
            skipped[model.name] = f"It has no value on this path.{needs}"
            continue
        ranges, powered = outside_range(model, link), site.antenna.eirp_dbm is not None
        losses.append(
            ModelLoss(
                model=model.name,
                loss_db=float(loss_db[0]),
                level_dbm=float(site.reading_dbm(loss_db, link)[0]) if powered else None,
                outside_range=bool(ranges.outside),
                relative=bool(model.fitted and model.fitted.assumed_eirp_dbm is not None),
            )
        )
        warnings += [*assumed, *ranges.warnings(model.name)]
        least_db = friis_db(link.frequency_mhz, link.distance_km)[0] - _MOST_REFLECTION_GAIN_DB
        if loss_db[0] < least_db and not model.fitted:
            warnings.append(
                f"The loss of {model.name} is over 6 dB less than in free space. Do not rely on it."
            )
    if not losses:
        raise InputError(" ".join(["No model gives a loss.", *skipped_texts(skipped)]))
    return losses, skipped, warnings


def _write(profile: PathProfile, path: Path, record: Provenance) -> list[str]:
    if path.suffix.lower() == ".csv":
        return write_table(section_rows(profile), path, record)
    from postproc.figures.path_profile import write_profile_figure

    return write_profile_figure(profile, path, record)
