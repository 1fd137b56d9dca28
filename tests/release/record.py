"""Pins the checked-out code as a release: ``python -m tests.release.record NAME``."""

import contextlib
import gzip
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

import gpspectrum
import postproc
from sim_instruments import Rig, Scenario
from tests.release import interface, outputs, samples
from tests.support.p1546 import as_table, made_up_fields
from tests.support.rigs import wait_for

LAT, LON = -15.7574, -47.876
"""The simulator's transmitter."""

SITE = f"""\
version = 1
frequency_mhz = 450
top_speed_kmh = 60
marks = ["bridge", "tunnel"]

[gps]
port = "COM3"
baud = 4800
protocol = "nmea"
latency_s = 0.1

[analyzer]
resource = "GPIB0::18::INSTR"
model = "e4402b"
rbw_hz = 1000
points = 401
sweep_time_s = 0.8

[analyzer.commands]
detector = ":DET SAMP"

[receiver]
height_m = 1.5
antenna_gain_dbi = 3
cable_loss_db = [[400, 0.9], [900, 1.4]]
noise_floor_dbm = -120

[transmitter]
name = "mast"
lat = {LAT}
lon = {LON}
height_m = 30
power_dbm = 40
cable_loss_db = 2
antenna_gain_dbi = 10

[environment]
area = "suburban"
building_percent = 20
"""
SECOND_SITE = f"[[transmitter]]\nlat = {LAT + 0.02}\nlon = {LON}\nheight_m = 25\neirp_dbm = 46\n"
CORNERS = [[LON + east, LAT + north] for east, north in ((0, 0), (0.01, 0), (0, 0.01), (0, 0))]
TEXTS = {
    "site.toml": SITE,
    "two-sites.toml": SITE.replace("[transmitter]", f"{SECOND_SITE}\n[[transmitter]]"),
    "points.csv": "lat,lon\n"
    + "".join(f"{LAT + d:.4f},{LON + d:.4f}\n" for d in (0.001, 0.004, -0.006, 0.05)),
    "links.csv": "frequency_mhz,distance_km\n900,2\n900,5.5\n",
    "p1546-links.csv": "f_mhz,d_land_km,heff_m,h2_m,area\n900,20,60,1.5,urban\n",
    "area.geojson": json.dumps({"type": "Polygon", "coordinates": [CORNERS]}) + "\n",
}
PACKED = ("drive.sweeps.jsonl", "survey.csv", samples.TABLES)

DRIVE, SURVEY = "drive.sweeps.jsonl", "survey.csv -c site.toml"
ACCEPT = f"postproc accept {SURVEY} --threshold-dbm -90"
LINK = "--frequency-mhz 900 --distance-km 2 --base-height-m 30"
LINES = [
    "gpspectrum init --frequency-mhz 450 -o new.toml",
    "gpspectrum plan -c site.toml",
    "gpspectrum check -c rig/campaign.toml",
    "gpspectrum check -c rig/campaign.toml --noise",
    "gpspectrum capture -c rig/campaign.toml -o new.sweeps.jsonl --sweeps 2",
    f"gpspectrum info {DRIVE}",
    "sim-instruments serve --gps tcp -o served",
    "sim-instruments serve --gps tcp --sui 3 -o served",
    *(f"postproc process {DRIVE} -o out.{kind}" for kind in ("csv", "parquet", "geojson")),
    f"postproc process {DRIVE} --bin-m 20 -o out.csv",
    f"postproc process {DRIVE} --estimator adaptive -o out.csv",
    f"postproc process {SURVEY} -o out.csv",
    f"postproc process {DRIVE} {SURVEY} --jobs 1 -o campaign",
    *(f"postproc export {DRIVE} -o out.{kind}" for kind in ("csv", "parquet")),
    f"postproc report {SURVEY} -o out.html",
    "postproc loss",
    f"postproc loss --model hata {LINK}",
    f"postproc loss --model hata {LINK} --eirp-dbm 52 -c site.toml",
    "postproc loss --model hata --base-height-m 30 --eirp-dbm 52 --cases links.csv -o out.csv",
    f"postproc tables install {samples.TABLES}",
    "postproc tables show",
    "postproc loss --model p1546 --cases p1546-links.csv -o out.csv",
    *(
        f"postproc predict -c {site} --model {model} {where}"
        for site, model in (("two-sites.toml", "hata"), ("site.toml", "mapped-model.json"))
        for where in ("--radius-km 1 --cell-m 200 -o out.tif", "--at points.csv -o out.csv")
    ),
    *(
        f"postproc compare {SURVEY} --model hata --model egli --areas area.geojson -o out.{kind}"
        for kind in ("csv", "parquet", "geojson", "cmp")
    ),
    f"postproc compare {DRIVE} --model hata -o out.csv",
    f"postproc calibrate {SURVEY} --model hata --no-residual-map -o out.json",
    f"postproc calibrate {SURVEY} --residual-map --threshold-dbm -90 -o out.json",
    *(f"{ACCEPT} --radius-km 1 -o out.{kind}" for kind in ("csv", "parquet", "geojson")),
    f"{ACCEPT} --service-area area.geojson -o out.csv",
]


def record(release):
    release.mkdir()  # a release's pins are never recorded twice
    with _scratch() as folder:
        _write_samples()
        shutil.copytree(folder, release / "samples")
    for path in (release / "samples" / name for name in PACKED):
        path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
        path.unlink()

    pins = {"names": interface.python_names(), "commands": interface.command_lines()}
    with _scratch() as folder:
        samples.unpack(release, folder)
        pins["figures"] = {name: samples.figures_of(name) for name in samples.OPENERS}
        pins["keywords"] = _keyword_defaults(pins["names"])
        pins["outputs"] = {f"{line} --json": outputs.written_by(f"{line} --json") for line in LINES}
    for name, pin in pins.items():
        rows = ",\n".join(f" {json.dumps(key)}: {_text(each)}" for key, each in pin.items())
        (release / f"{name}.json").write_text(f"{{\n{rows}\n}}\n", encoding="utf-8")


def _text(value):
    """A line for each parameter, key or figure."""
    if isinstance(value, dict) and len(value) > 1:
        rows = (f"  {json.dumps(key)}: {json.dumps(each)}" for key, each in value.items())
        return "{\n" + ",\n".join(rows) + "\n }"
    return json.dumps(value, indent=2 if isinstance(value, list) else None)


@contextlib.contextmanager
def _scratch():
    """A working folder, so that every stored path is relative, with a data folder of its own."""
    with tempfile.TemporaryDirectory() as parent:
        os.environ.update(XDG_DATA_HOME=parent, WIN_PD_OVERRIDE_LOCAL_APPDATA=parent)
        os.environ.pop("POSTPROC_P1546_TABLES", None)
        (folder := Path(parent, "work")).mkdir()
        with contextlib.chdir(folder):
            yield folder


def _write_samples():
    for name, text in TEXTS.items():
        Path(name).write_text(text, encoding="utf-8")
    _write_capture()
    _write_survey()
    _write_tables()
    for name in ("means.csv", "means.parquet"):
        postproc.process(DRIVE, "site.toml", name, bin_m=20)
    postproc.calibrate("survey.csv", "site.toml", "model.json", model="hata", residual_map=False)
    postproc.calibrate(
        "survey.csv", "site.toml", "mapped-model.json", model="log-distance", residual_map=True
    )


def _write_capture():
    """Long enough for shadowing statistics, with a mark, a fault and an outage to summarise."""
    scenario = Scenario(gps="tcp", protocol="nmea", lock_step=True, frequency_mhz=450, points=101)
    with (
        tempfile.TemporaryDirectory() as folder,
        Rig(scenario, folder) as rig,
        gpspectrum.Capture(rig.campaign_file, DRIVE, sweeps=160) as capture,
    ):
        wait_for(lambda: capture.status.sweeps_stored >= 20)
        capture.mark("landmark")
        rig.inject("tunnel", 12)
        capture.wait()


def _write_survey():
    """A spiral around the mast, with shadowing that a residual map can learn."""
    turns = np.linspace(0, 3, 240)
    range_km, angle = 0.2 + 0.3 * turns, 2 * np.pi * turns
    east_km, north_km = range_km * np.sin(angle), range_km * np.cos(angle)
    level_dbm = -78 - 35 * np.log10(range_km) + 6 * np.sin(4 * east_km) * np.cos(3 * north_km)
    level_dbm += np.random.default_rng(0).normal(0, 1.5, len(turns))
    rows = np.c_[LAT + north_km / 110.7, LON + east_km / 107.2, level_dbm]
    np.savetxt("survey.csv", rows, "%.5f,%.5f,%.1f", header="lat,lon,power_dbm", comments="")


def _write_tables():
    """Each figure is lowered by its own amount, so that reading the wrong one shows."""
    fields = made_up_fields() - 0.1 * np.arange(24)[:, None, None]
    (source := Path("made-up-curves.csv")).write_text(as_table(fields.round(1)), encoding="utf-8")
    stored = postproc.install_tables(source).path.read_text(encoding="utf-8")
    # The installer notes the source's whole path, which is that of a temporary folder.
    stored = stored.replace(json.dumps(str(source.absolute())), json.dumps(source.name))
    Path(samples.TABLES).write_text(stored, encoding="utf-8")
    source.unlink()


def _keyword_defaults(names):
    """The defaults that no signature shows, as the provenance of a plain run gives them."""
    postproc.compare("survey.csv", "site.toml", "plain.csv", models="hata")
    settings = json.loads(Path("plain.csv.provenance.json").read_bytes())["settings"]
    defaults = settings["options"] | settings["reading"] | settings["filters"]
    hidden = {
        name: {k: defaults[k] for k, facts in each.items() if k != "**" and "default" not in facts}
        for name, each in names.items()
        if isinstance(each, dict)
    }
    return {name: keywords for name, keywords in hidden.items() if keywords}


if __name__ == "__main__":
    record(Path(__file__).resolve().parent / sys.argv[1])
