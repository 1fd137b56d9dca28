"""Knife-edge diffraction, added to a model that ignores terrain."""

from dataclasses import replace
from typing import Literal

from postproc.core.arrays import Floats
from postproc.propagation.links import Links
from postproc.propagation.model import MissingInputError, Model

Method = Literal["bullington", "deygout"]
METHODS: tuple[Method, ...] = ("bullington", "deygout")


def ignores_terrain(model: Model) -> bool:
    return not (model.needs or model.requires_terrain)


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
