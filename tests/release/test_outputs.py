"""The keys, columns and defaults of every release remain, and its stored files still open."""

from pathlib import Path

import pytest

import postproc
from tests.release.outputs import written_by
from tests.release.samples import RELEASES, TABLES, figures_of, pins_of, unpack

DRIVE = "drive.sweeps.jsonl"
CALLS = {
    "accept": ("out.csv", {"threshold_dbm": -90, "radius_km": 2}),
    "calibrate": ("out.json", {"model": "log-distance", "residual_map": False}),
    "compare": ("out.csv", {"models": "hata"}),
    "export": ("out.csv", {}),
    "process": ("out.csv", {}),
    "process_campaign": ("campaign", {"jobs": 1, "force": True}),
    "write_report": ("out.html", {}),
}
"""The output and the other arguments of each function that takes ``**`` keywords."""


def each_pin(kind):
    pins = [
        pytest.param(release, name, pinned, id=f"{release.name} {name}")
        for release in RELEASES
        for name, pinned in pins_of(release, kind).items()
    ]
    return pytest.mark.parametrize(("release", "name", "pinned"), pins)


@pytest.fixture(autouse=True)
def among_the_samples(release, tmp_path, monkeypatch):
    unpack(release, tmp_path)
    monkeypatch.chdir(tmp_path)


@each_pin("figures")
def test_a_stored_file_gives_the_figures_that_it_gave(name, pinned):
    figures = figures_of(name)
    expected = {k: pytest.approx(v) if isinstance(v, float) else v for k, v in pinned.items()}
    assert {key: figures.get(key, "gone") for key in pinned} == expected


@each_pin("outputs")
def test_keys_and_columns_remain(name, pinned):
    if "p1546" in name or "tables" in name:
        postproc.install_tables(TABLES)
    written = written_by(name)
    assert [each for each in pinned if each not in written] == []


@each_pin("keywords")
def test_leaving_keywords_out_is_giving_their_released_defaults(name, pinned):
    name = name.removeprefix("postproc.")
    output, arguments = CALLS[name]

    def outcome(**keywords):
        result = getattr(postproc, name)(DRIVE, output=output, **arguments, **keywords)
        if name == "write_report":  # whose page has random identifiers
            return result.as_dict()
        if name == "export":  # whose provenance lists only the keywords that were given
            return Path(output).read_bytes()
        written = [*Path().glob("out.*"), *Path().glob("campaign/drive*")]
        assert written
        return {path.name: path.read_bytes() for path in written}

    assert outcome() == outcome(**pinned)
