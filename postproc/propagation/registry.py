"""The way from what a user typed to a model."""

from os import PathLike, fspath

from gpspectrum.config import Environment
from postproc.propagation.catalogue import ignores_terrain, named_model, with_diffraction
from postproc.propagation.model import Model


def resolve_model(
    model: str | PathLike[str] | Model, environment: Environment | None = None
) -> Model:
    """The model of that name, with ``environment.diffraction`` added if it ignores terrain.

    A name may choose its own diffraction, as in ``hata+deygout``, which is also what such a model
    is then called. One that ends in .json is a file from ``calibrate``, and nothing is added to a
    fitted model. Resolving a model twice changes nothing.
    """
    if not isinstance(model, Model):
        model = _from_text(fspath(model))
    wanted = environment.diffraction if environment else "none"
    if wanted != "none" and ignores_terrain(model) and not model.fitted:
        return with_diffraction(model, wanted)
    return model


def _from_text(text: str) -> Model:
    if not text.lower().endswith(".json"):
        return named_model(text)
    # Only a model file pays for importing SciPy.
    from postproc.propagation.calibrated.model import load_model

    return load_model(text)
