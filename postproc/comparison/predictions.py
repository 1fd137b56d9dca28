"""Every model's loss at the measured places, and the reason for each that has none."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Mask
from postproc.coverage.site import (
    Site,
    completed_by,
    required_transmitter,
    site_on,
    underground_warnings,
)
from postproc.propagation.catalogue import all_models
from postproc.propagation.links import Links, Need, evaluate_on_map
from postproc.propagation.model import Model, ModelLike
from postproc.propagation.ranges import outside_mask
from postproc.propagation.registry import resolve_model
from postproc.terrain import Ground


@dataclass(frozen=True, slots=True, eq=False)
class Prediction:
    model: Model
    site: Site
    links: Links
    loss_db: Floats
    """Reckoned from the main beam, so with the antenna's pattern in it. NaN where it has none."""
    outside_range: Mask


def chosen_models(wanted: Sequence[ModelLike], campaign: Campaign) -> dict[str, Model]:
    """By name. ``all``, or no name, stands for the catalogue."""
    models: dict[str, Model] = {}
    for each in dict.fromkeys(wanted or ["all"]):
        for one in all_models().values() if str(each).lower() == "all" else [each]:
            model = resolve_model(one, campaign.environment)
            name, copy = model.name, 1
            while name in models and (model.fitted or isinstance(each, Model)):
                name = f"{model.name} ({(copy := copy + 1)})"
            models[name] = model
    return models


@dataclass(slots=True, eq=False)
class Predictor:
    """Lays out the links once for all the models that see the same site."""

    campaign: Campaign
    ground: Ground | None
    lat: Floats
    lon: Floats
    needs: frozenset[Need]
    needs_power: bool
    warnings: list[str] = field(default_factory=list)
    _opened: list[tuple[Site, Links]] = field(default_factory=list)

    def predict_all(self, models: dict[str, Model]) -> tuple[dict[str, Prediction], dict[str, str]]:
        """The predictions, and why each other model was skipped."""
        predictions, skipped = {}, {}
        for name, model in models.items():
            campaign, warnings = completed_by(model, self.campaign, self.ground)
            self.warnings += warnings
            if lacking := self._lacking(campaign):
                skipped[name] = f"It needs [transmitter] {lacking}."
                continue
            site, links = self._open(campaign)
            try:
                loss_db = site.loss_db(model, links) - site.gain_db(links)
            except InputError as error:
                skipped[name] = str(error)
            else:
                predictions[name] = Prediction(model, site, links, loss_db, _outside(model, links))
        return predictions, skipped

    def _lacking(self, campaign: Campaign) -> str:
        transmitter = required_transmitter(campaign)
        keys = [] if transmitter.has_height else ["height_m"]
        if self.needs_power and transmitter.radiated_dbm is None:
            keys.append("eirp_dbm or power_dbm")
        return ", and ".join(keys)

    def _open(self, campaign: Campaign) -> tuple[Site, Links]:
        transmitter = required_transmitter(campaign)
        for site, links in self._opened:
            if site.transmitter == transmitter:
                return site, links
        site = site_on(self.ground, campaign, transmitter)
        self._opened.append((site, site.links(self.lat, self.lon, self.needs)))
        self.warnings += [*site.warnings, *underground_warnings(self._opened[-1][1])]
        return self._opened[-1]


def _outside(model: Model, links: Links) -> Mask:
    beyond = evaluate_on_map(lambda some: outside_mask(model, some).astype(float), links)
    return np.asarray(beyond == 1)
