"""Files as people save them, and as accidents leave them."""

import gzip
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import postproc
from gpspectrum.errors import InputError
from postproc.drive.readers import sweep_text
from postproc.drive.readers.level_parser import parse_levels
from sim_instruments import Scenario, World
from tests.support.drives import (
    header,
    nmea_sentence,
    simulated_sweep_text,
    steady_fixes,
    swept,
    write_capture,
)


@pytest.fixture(scope="module")
def clean():
    return simulated_sweep_text(World(Scenario(seed=1)), 30, points=41)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "drive.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return postproc.process(path, frequency_mhz=856.039, sweep_time_s=0.8, **options)

    return read


VARIANTS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: re.sub("[ ,]", "\t", text),
    "comma after the sentence": lambda text: text.replace(" ", ","),
    "a level a line": lambda text: re.sub("[ ,]", "\n", text),
    "trailing commas and CR LF": lambda text: text.replace("\n", ",\r\n"),
    "bare CR": lambda text: text.replace("\n", "\r"),
    "no line ends": lambda text: text.replace("\n", ""),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "decimal commas in a column": lambda text: re.sub("[ ,]", "\n", text).replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"(-\d+)\.(\d+)", r'"\1,\2"', text),
    "exponents": lambda text: re.sub(r"-\d+\.\d+", lambda m: f"{float(m[0]):+.8E}", text),
    "units": lambda text: re.sub(r"(\.\d+)", r"\1 dBm", text),
    "minus signs": lambda text: text.replace("-", "\N{MINUS SIGN}"),
    "title": lambda text: "Drive 3, 856.039 MHz\n\n" + text,
    "comments": lambda text: text.replace(" ", "\n# 1,5 m mast @ $5\n"),
    "other sentences": lambda text: text.replace(" ", f"\n{nmea_sentence('GPGSV,1,1,00')}\n"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_reads_like_the_clean_file(read, clean, variant):
    result = read(VARIANTS[variant](clean))
    assert result.table.equals(read(clean).table)
    assert (result.summary.samples, result.summary.damaged_lines) == (30 * 41, 0)


@pytest.mark.parametrize("chunk_bytes", [1, 7, 300])
def test_reading_does_not_depend_on_the_chunk(read, clean, monkeypatch, chunk_bytes):
    text = VARIANTS["comments"](clean)
    whole = read(text).table
    monkeypatch.setattr(sweep_text, "CHUNK_BYTES", chunk_bytes)
    assert read(text).table.equals(whole)


@given(
    st.lists(st.floats(-1e6, 1e6), max_size=20),
    st.sampled_from(["{:.2f}", "{:+.8E}", "{!r}", "{:g}"]),
    st.sampled_from([" ", ";", "\r\n", ", "]),
)
def test_numbers_read_as_python_reads_them(values, style, separator):
    tokens = [style.format(value) for value in values]
    levels, damaged = parse_levels(separator.join(tokens).encode())
    assert damaged == []
    assert levels.tolist() == pytest.approx([float(token) for token in tokens], rel=1e-7, abs=1e-30)


@pytest.mark.parametrize("text", [b"-57,-58,-59", b"-57,5,-59", b" -57,5,-59\n", b"-57, 5, -59"])
def test_whole_numbers_are_not_taken_for_decimal_commas(text):
    assert len(parse_levels(text)[0]) == 3


def test_commas_in_both_roles_are_refused(read, clean):
    with pytest.raises(InputError, match=r"line 1: commas"):
        read(clean.replace(".", ","))


def test_a_spoilt_level_keeps_its_place(read, clean):
    lines = clean.splitlines()
    lines[20] = re.sub(r",-\d", ",-x", lines[20], count=1)
    summary = read("\n".join(lines)).summary
    assert (summary.samples, summary.unreadable_samples) == (30 * 41, 1)
    assert "line 21" in summary.warnings[0]


def test_levels_after_a_torn_sentence_go_to_no_other_fix(read, clean):
    lines = clean.splitlines()
    lines[20] = lines[20][:30] + lines[20][55:]
    result = read("\n".join(lines))
    assert (result.summary.sweeps, result.summary.sweeps_without_fix) == (29, 1)
    assert 20 not in result.table["sweep"].to_numpy()
    assert "line 21" in result.summary.warnings[0]


def test_a_sweep_cut_short_keeps_its_timing_and_is_flagged(read, clean):
    table = read(clean[: clean.rindex(",", 0, -100)]).table
    assert table["time_utc"].equals(read(clean).table["time_utc"][: len(table)])
    assert (table["flags"].str.contains("irregular_sweep") == (table["sweep"] == 29)).all()


def test_a_log_with_no_date_runs_on_past_midnight(read):
    text = "".join(
        nmea_sentence(f"GPGGA,{clock},4000.{n}000,N,00300.0000,W,1,08,1.0,600,M,50,M,,") + " -70\n"
        for n, clock in enumerate(["235958", "235959", "000000"])
    )
    assert str(read(text, date="2014-08-09").table["time_utc"].iloc[-1]).startswith("2014-08-10 00")
    assert "--date" in read(text).summary.warnings[0]


@pytest.mark.parametrize(
    ("line", "sweeps"), [(1, 10), (6, 10), (7, 9)], ids=["header", "fix", "sweep"]
)
def test_a_damaged_line_of_a_capture_costs_only_itself(tmp_path, line, sweeps):
    path = write_capture(tmp_path / "drive", [header(), *swept(steady_fixes(range(10)))])
    lines = path.read_bytes().splitlines(keepends=True)
    lines[line - 1] = lines[line - 1][:20] + b"\0" * 9 + lines[line - 1][29:]
    path.write_bytes(b"".join(lines))
    result = postproc.process(path)
    assert (result.summary.fixes, result.table["sweep"].nunique()) == (10, sweeps)
    assert f"Damaged lines: 1, the first at line {line}." in result.summary.warnings[0]


def test_the_kansas_log_is_too_sparse_for_a_lee_mean(shared_data):
    path = shared_data / "drive" / "kansas_fm" / "log_98900000_1407546520.txt"
    result = postproc.process(path, frequency_mhz=98.9, date="2014-08-09")
    rows = [line.split() for line in path.read_text().splitlines() if line.startswith("$")]
    levels_dbm = np.array([level for _, level in rows], np.float32)
    assert (result.summary.sweeps, result.summary.damaged_lines) == (1281, 0)
    assert result.table["power_dbm"].tolist() == levels_dbm[result.table["sweep"]].tolist()
    assert result.table["flags"].str.contains("few_samples").mean() > 0.95
    assert any("too sparse for a Lee mean" in warning for warning in result.summary.warnings)


@pytest.mark.parametrize(
    "text", [b",-1.5,,-3.5,,,\n", b";-1,5;;-3,5", b"-1.5,#DIV/0!,-3.5", b"-1.5\n#N/A\n-3.5"]
)
def test_an_empty_or_failed_cell_keeps_its_place(text):
    power_dbm, damaged_lines = parse_levels(text)
    np.testing.assert_array_equal(power_dbm, [-1.5, np.nan, -3.5])
    assert len(damaged_lines) == 1
