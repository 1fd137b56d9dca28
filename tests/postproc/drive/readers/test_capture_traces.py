"""The bulk reader takes exactly the sweeps that the codec takes, and reads the same levels."""

import zlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import postproc
from gpspectrum.capture_file.codec import SWEEP_START, checked_parts
from postproc.drive.readers import capture
from postproc.drive.readers.capture_traces import sound_sweeps
from sim_instruments import Scenario, World
from tests.support.drives import simulated_capture

POINTS = (99, 100, 101)  # base64 pads each of them differently


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    folder, world = tmp_path_factory.mktemp("traces"), World(Scenario(seed=2))
    paths = [simulated_capture(folder / f"{n}.sweeps.jsonl", world, 30, points=n) for n in POINTS]
    return [path.read_bytes().splitlines(keepends=True) for path in paths]


def by_the_codec(block):
    for line in block.split(b"\n")[:-1]:
        try:
            if line.startswith(SWEEP_START):
                yield checked_parts(line)
        except ValueError:
            pass


def in_bulk(block):
    rows, levels = sound_sweeps(block)
    first = 0
    for start, members_end, _, last in rows:
        yield block[start:members_end] + b"}", levels[first:last].tobytes()
        first = last


def test_sound_sweeps_are_all_taken(lines):
    block = b"".join(line for each in lines for line in each)
    assert list(in_bulk(block)) == list(by_the_codec(block))
    assert len(list(in_bulk(block))) == 90


@given(st.integers(0, 2), st.integers(0, 5000), st.integers(0, 3), st.binary(max_size=3))
def test_a_damaged_or_cut_line_is_left_to_the_codec(lines, which, at, lost, gained):
    block = b"".join(lines[which][1:11])
    for damaged in (block[:at] + gained + block[at + lost :], block[:at]):
        assert list(in_bulk(damaged)) == list(by_the_codec(damaged))


def resealed(line, old, new):
    body = line[: line.rindex(b',"crc"')].replace(old, new)
    return body + b',"crc":"%08x"}\n' % zlib.crc32(body)


def test_a_damaged_capture_gives_the_same_result_in_bulk(lines, tmp_path, monkeypatch):
    text = list(lines[1])
    sweeps = [n for n, line in enumerate(text) if line.startswith(SWEEP_START)]
    text[sweeps[3]] = resealed(text[sweeps[3]], b'"number":3', b'"number":"x"')
    text[sweeps[6]] = text[sweeps[6]][:500] + b"\n"
    text[sweeps[9]] = text[sweeps[9]].replace(b"\n", b"\r\n")
    text[sweeps[12]] = text[sweeps[12]].rstrip()
    path = tmp_path / "damaged.sweeps.jsonl"
    path.write_bytes(b"".join(text))
    by_line = postproc.process(path)
    monkeypatch.setattr(capture, "_BLOCK_BYTES", 5000)
    bulk = postproc.process(path)
    assert (bulk.summary.sweeps, bulk.summary.damaged_lines) == (28, 2)
    assert f"the first at line {sweeps[3] + 1}." in " ".join(bulk.summary.warnings)
    assert bulk.summary.warnings == by_line.summary.warnings
    pd.testing.assert_frame_equal(bulk.table, by_line.table)
    assert np.isfinite(bulk.table["power_dbm"]).all()


def test_times_with_no_zone_are_utc(lines, tmp_path):
    header, *rest = lines[1]
    zoned, bare = tmp_path / "zoned.sweeps.jsonl", tmp_path / "bare.sweeps.jsonl"
    zoned.write_bytes(b"".join(lines[1]))
    bare.write_bytes(header + b"".join(resealed(line, b'0Z"', b'0"') for line in rest))
    assert bare.stat().st_size < zoned.stat().st_size
    pd.testing.assert_frame_equal(postproc.process(bare).table, postproc.process(zoned).table)
