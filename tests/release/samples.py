"""Opens a release's stored files through the public names, and gives the figures in them."""

import dataclasses
import gzip
import itertools
import json
import os
import shutil
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np

import gpspectrum
import postproc

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/samples"))
TABLES = "p1546-tables.json"


def pins_of(release, name):
    return json.loads((release / f"{name}.json").read_bytes())


def unpack(release, folder):
    shutil.copytree(release / "samples", folder, dirs_exist_ok=True)
    for packed in folder.glob("*.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()


def capture():
    records = list(gpspectrum.read_capture("drive.sweeps.jsonl"))
    kinds = ("Header", "FixRecord", "Sweep", "Event", "DamagedLine")
    of = {kind: [r for r in records if isinstance(r, getattr(gpspectrum, kind))] for kind in kinds}
    means = postproc.process("drive.sweeps.jsonl").table
    return {
        "records": {kind: len(found) for kind, found in of.items()},
        "last": {kind: _plain(found[-1]) for kind, found in of.items() if found},
        "events": Counter(event.kind for event in of["Event"]),
        "total_dbm": sum(sweep.power_dbm.sum(dtype=float) for sweep in of["Sweep"]),
        "summary": _plain(gpspectrum.summarise_capture("drive.sweeps.jsonl")),
        "means": means[["distance_m", "local_mean_dbm", "path_loss_db"]].median().to_dict(),
    }


def campaign():
    link = postproc.link_loss("hata", distance_km=2, config="site.toml")
    return {
        "keys": _plain(gpspectrum.load_campaign("site.toml")),
        "link": [link.loss_db, link.predicted_dbm, link.field_strength_dbuv_m],
    }


def model(name="model.json"):
    table = postproc.predict_at("site.toml", name, "points.csv").table
    return {column: table[column].tolist() for column in ("predicted_dbm", "uncertainty_db")}


def residual_map():
    return model("mapped-model.json")


def p1546_tables():
    with mock.patch.dict(os.environ, POSTPROC_P1546_TABLES=TABLES):
        link = {"distance_km": [2, 47, 900], "base_height_m": [12, 100, 1000]}
        losses_db = [
            postproc.path_loss("p1546", frequency_mhz=mhz, time_percent=percent, **link).tolist()
            for mhz, percent in itertools.product((100, 600, 2000), (1, 10, 50))
        ]
    return {"losses_db": losses_db, "digest": postproc.install_tables(TABLES).digest}


def processed_csv(name="means.csv"):
    """With no campaign file, so the site and the frequency can come only from the provenance."""
    report = postproc.write_report(name, output=f"{name}.html")
    compared = postproc.compare(name, "site.toml", models="hata")
    return {
        "sections": dict.fromkeys(report.sections, True),
        "samples": report.samples,
        "route_length_m": report.route_length_m,
        "measurements": compared.measurements,
        "rmse_db": compared.best.rmse_db,
    }


def processed_parquet():
    return processed_csv("means.parquet")


OPENERS = {
    opener.__name__: opener
    for opener in (
        capture,
        campaign,
        model,
        residual_map,
        p1546_tables,
        processed_csv,
        processed_parquet,
    )
}


def figures_of(name):
    return dict(_leaves(OPENERS[name](), name))


def _leaves(value, path):
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(each, f"{path}.{key}")
    else:
        yield path, value


def _plain(value):
    if dataclasses.is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if hasattr(value, "model_dump"):
        return _plain(value.model_dump())
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.ndarray):
        return [len(value), float(value[0]), float(value[-1])]
    return value.isoformat() if hasattr(value, "isoformat") else value
