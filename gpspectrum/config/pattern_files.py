"""The files that make up an antenna pattern."""

import os
from itertools import product
from pathlib import Path

SPLAT_SUFFIXES = (".az", ".el")


def pattern_files(path: Path) -> tuple[Path, ...]:
    """The file itself, or SPLAT!'s pair with the .az first, if its partner is beside it."""
    if (own := path.suffix.lower()) not in SPLAT_SUFFIXES:
        return (path,)
    other = "el" if own == ".az" else "az"
    cases = (other.upper(), other) if path.suffix.isupper() else (other, other.upper())
    spellings = (path.with_suffix(f".{a}{b}") for a, b in product(*zip(*cases, strict=True)))
    if (partner := next(filter(os.path.isfile, spellings), None)) is None:
        return (path,)
    return (path, partner) if own == ".az" else (partner, path)
