"""Runs command lines in this process, and lists the keys and columns that they write."""

import contextlib
import csv
import json
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pyarrow.parquet
import rasterio
from typer.testing import CliRunner

import sim_instruments

TALLIES = {
    *("events", "flags", "left_out", "removed", "serial_ports", "skipped", "skipped_fixes"),
    *("unmeasured", "unusable_fixes", "void_fixes"),
}
"""The keys of these objects are data, such as the reasons that a row was left out."""


def written_by(line):
    """The keys of the line's summary, and the columns of what follows its ``-o``."""
    program, *words = shlex.split(line)
    if program == "sim-instruments":
        printed = _served(words)
    else:
        with _rig(words) if "rig/campaign.toml" in words else contextlib.nullcontext():
            printed = _printed(program, words)
    names = [f"key {key}" for key in keys_of(json.loads(printed))]
    if "-o" in words:
        output = Path(words[words.index("-o") + 1])
        for path in sorted(output.glob("*.csv")) if output.is_dir() else [output]:
            names += [f"{path.name} {name}" for name in _names_in(path)]
    return list(dict.fromkeys(names))


def keys_of(value, path=""):
    if isinstance(value, list):
        for each in value:
            yield from keys_of(each, f"{path}[]")
    elif isinstance(value, dict):
        for key, each in value.items():
            yield (inner := f"{path}.{key}" if path else key)
            if key not in TALLIES:
                yield from keys_of(each, inner)


def _names_in(path):
    match path.suffix:
        case ".csv":
            with path.open(encoding="utf-8", newline="") as file:
                names = [f"column {name}" for name in next(csv.reader(file))]
            sidecar = path.with_name(f"{path.name}.provenance.json")
            return names + _provenance(sidecar.read_bytes() if sidecar.exists() else "{}")
        case ".parquet":
            schema = pyarrow.parquet.read_schema(path)
            names = [f"column {field.name} of {field.type}" for field in schema]
            return names + _provenance(schema.metadata[b"gpspectrum"])
        case ".geojson":
            collection = json.loads(path.read_bytes())
            names = [f"column {name}" for name in collection["features"][0]["properties"]]
            return names + [f"member {name}" for name in collection]
        case ".cmp":
            return [f"columns {path.read_text(encoding='utf-8').splitlines()[1]}"]
        case ".tif":
            with rasterio.open(path) as raster:
                return [f"band {name}" for name in raster.descriptions]
    return []


def _provenance(text):
    return [f"provenance {key}" for key in keys_of(json.loads(text))]


def _printed(program, words):
    app = import_module(f"{program}.cli").app
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.stdout, result.stderr
    return result.stdout


def _rig(words):
    faults = sim_instruments.Faults(transmitter_off="--noise" in words)
    quick = {"fix_rate_hz": 5, "baud": 115_200, "points": 101, "sweep_time_s": 0.1}
    scenario = sim_instruments.Scenario(gps="tcp", protocol="nmea", faults=faults, **quick)
    return sim_instruments.Rig(scenario, "rig")


def _served(words):
    """In a child, because it serves until it is stopped."""
    root = str(Path(sim_instruments.__file__).parents[1])
    start = f"import sys; sys.path.insert(0, {root!r}); import sim_instruments.cli as c; c.main()"
    with subprocess.Popen([sys.executable, "-c", start, *words], stdout=subprocess.PIPE) as child:
        try:
            return child.stdout.readline()
        finally:
            child.terminate()
