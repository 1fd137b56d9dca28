"""The dialects. Each module of this package that defines ``DIALECT`` adds one."""

import re
from importlib import import_module
from pkgutil import iter_modules

from gpspectrum.analyzers.dialect import Dialect
from gpspectrum.analyzers.replies import model_field
from gpspectrum.analyzers.tinysa.models import TINYSAS
from gpspectrum.errors import InputError

DIALECTS: dict[str, Dialect] = {
    dialect.name: dialect
    for module in iter_modules(__path__)
    for dialect in [import_module(f"{__name__}.{module.name}").DIALECT]
}
MODELS = DIALECTS | TINYSAS
"""Everything that ``[analyzer] model`` may name."""


def dialect_named(name: str) -> Dialect:
    if name not in MODELS:
        raise InputError(
            f"[analyzer] model {name!r} is not known. The models are {', '.join(MODELS)}."
        )
    return MODELS[name]


def dialect_of(identity: str) -> Dialect | None:
    """The dialect of the analyzer that gave this reply to ``*IDN?``."""
    model = model_field(identity) or ""
    matching = (d for d in DIALECTS.values() if re.match(d.model_pattern, model, re.IGNORECASE))
    return next(matching, None)
