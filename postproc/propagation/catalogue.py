"""The models that come with GPSpectrum, their names, and the diffraction that may be added."""

import pkgutil
import re
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from typing import Literal

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.propagation import models
from postproc.propagation.links import Links
from postproc.propagation.model import MissingInputError, Model

_ALIASES = {
    "friis": "free-space",
    "fspl": "free-space",
    "okumura-hata": "hata",
    "cost-hata": "cost231-hata",
    "cost231-wi": "walfisch-ikegami",
    "cost231-walfisch-ikegami": "walfisch-ikegami",
    "ibrahim-parsons-empirical": "ibrahim-parsons",
    "ibrahim-parsons-semi-empirical": "ibrahim-parsons-semi",
    "ericsson-9999": "ericsson",
    "p1546-6": "p1546",
    "itu-r-p1546": "p1546",
    "p1812-8": "p1812",
    "itu-r-p1812": "p1812",
    "longley-rice": "itm",
    "longley-rice-area": "itm-area",
}
Method = Literal["bullington", "deygout"]
METHODS: tuple[Method, ...] = ("bullington", "deygout")


def all_models() -> dict[str, Model]:
    """Every model that comes with GPSpectrum, by name, in alphabetical order."""
    return {model.name: model for model in _discovered()}


def spelling(name: str) -> str:
    """What is left of a name without its case, spaces and punctuation."""
    return re.sub(r"[\s_.-]", "", name.lower())


@cache
def _discovered() -> tuple[Model, ...]:
    found: list[Model] = []
    for module in pkgutil.iter_modules(models.__path__, f"{models.__name__}."):
        found += getattr(import_module(module.name), "MODELS", ())
    return tuple(sorted(found, key=lambda model: model.name))


def named_model(text: str) -> Model:
    """Raises ``InputError``, with a suggestion, if there is none of that name."""
    name, plus, suffix = text.partition("+")
    model = _listed(name)
    if not plus:
        return model
    method = next((each for each in METHODS if each == spelling(suffix)), None)
    if method is None:
        raise InputError(f"After the + in {text!r:.80}, write {' or '.join(METHODS)}.")
    if not ignores_terrain(model):
        raise InputError(f"{model.name} allows for terrain itself. Leave out +{method}.")
    return with_diffraction(model, method)


def _listed(name: str) -> Model:
    listed = all_models()
    known = {spelling(alias): listed[real] for alias, real in _ALIASES.items() if real in listed}
    known |= {spelling(real): model for real, model in listed.items()}
    if model := known.get(spelling(name)):
        return model
    close = get_close_matches(spelling(name)[:80], known, n=1)
    hint = f" Did you mean {known[close[0]].name}?" if close else ""
    raise InputError(f"There is no model {name!r:.80}.{hint} The models are {', '.join(listed)}.")


def ignores_terrain(model: Model) -> bool:
    return not (model.needs or model.requires_terrain or model.allows_for_hills)


def with_diffraction(model: Model, method: Method) -> Model:
    """``model`` plus the loss over each path's profile, which ``Links.paths`` brings."""

    def loss_db(links: Links) -> Floats:
        diffraction_db: Floats | None = getattr(links.paths, f"{method}_db", None)
        if diffraction_db is None:
            raise MissingInputError(
                f"{method.title()} diffraction needs the ground's profile. Set [environment] "
                "terrain, and use postproc predict."
            )
        return model.loss_db(links) + diffraction_db

    return replace(
        model,
        name=f"{model.name}+{method}",
        title=f"{model.title or model.name}, with {method.title()} diffraction",
        loss_db=loss_db,
        needs=frozenset({method}),
        requires_terrain=True,
    )
