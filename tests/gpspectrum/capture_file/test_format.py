import base64
import io
import json
import struct
import zlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpspectrum import DamagedLine, Event, FixRecord, Header, InputError, Sweep, read_capture
from gpspectrum.capture_file import CaptureWriter, read_records
from gpspectrum.capture_file.codec import encode
from gpspectrum.capture_file.reader import MAX_LINE_BYTES
from tests.support.gps_text import NOON, garmin

VERSION_1 = Path(__file__).parent / "samples" / "version-1.sweeps.jsonl"
DATA = VERSION_1.read_bytes()
LINES = DATA.splitlines(keepends=True)


def whole_lines(data):
    records = read_records(io.BytesIO(data))
    return [encode(record) for record in records if not isinstance(record, DamagedLine)]


def sealed(text):
    return b'%s,"crc":"%08x"}\n' % (text, zlib.crc32(text))


def test_a_version_1_capture_opens_whole():
    records = list(read_capture(VERSION_1))
    header, _, first, skipped, torn, mark, _, second, end = records
    assert [type(r) for r in records[:3]] == [Header, FixRecord, Sweep]
    assert (header.settings.frequency_hz, header.campaign["gps"]) == (856039e3, {"latency_s": 0.1})
    assert first.power_dbm.tolist() == [-70.5, -71.25, -90, -68]
    assert (first.fix.time_utc, first.fix.raw, first.trigger_delay_s) == (NOON, garmin(0), 0.0625)
    assert (skipped.skipped, torn.fix.reason) == ("busy", "damaged")
    assert (mark.kind, mark.message, end.kind) == ("mark", "ponte, à direita", "end")
    assert (second.number, second.flags) == (1, ("overload",))


def test_what_is_written_reads_with_the_standard_library_alone(tmp_path):
    writer = CaptureWriter.create(tmp_path / "a.sweeps.jsonl")
    writer.append(read_capture(VERSION_1))
    writer.close()
    lines = writer.path.read_bytes().splitlines()
    for line in lines:
        assert int(json.loads(line)["crc"], 16) == zlib.crc32(line.rpartition(b',"crc"')[0])
    trace = base64.b64decode(json.loads(lines[2])["trace"])
    assert struct.unpack("<4f", trace) == (-70.5, -71.25, -90, -68)


def test_a_capture_cut_at_any_byte_gives_every_whole_record(tmp_path):
    path = tmp_path / "cut.sweeps.jsonl"
    for length in range(1, len(DATA) + 1):
        path.write_bytes(DATA[:length])
        whole = [r for r in read_capture(path) if not isinstance(r, DamagedLine)]
        assert list(map(encode, whole)) == LINES[: DATA[: length + 1].count(b"\n")]


def test_any_one_wrong_byte_costs_at_most_its_own_line():
    for at in range(len(DATA)):
        hit = DATA[:at].count(b"\n")
        expected = LINES if DATA[at : at + 1] == b"\n" else LINES[:hit] + LINES[hit + 1 :]
        assert whole_lines(DATA[:at] + bytes([DATA[at] ^ 1]) + DATA[at + 1 :]) == expected


def test_records_are_found_after_a_run_of_zeros_and_the_damage_is_placed():
    data = b"".join([*LINES[:2], LINES[2][:40], bytes(5000), *LINES[3:]])
    assert whole_lines(data) == LINES[:2] + LINES[3:]
    assert DamagedLine(3) in list(read_records(io.BytesIO(data)))


def test_a_copy_saved_by_a_windows_editor_reads_the_same():
    records = list(read_records(io.BytesIO(b"\xef\xbb\xbf" + DATA.replace(b"\n", b"\r\n"))))
    assert list(map(encode, records)) == LINES


@given(st.binary(max_size=300), st.integers(0, len(LINES)))
def test_any_bytes_between_records_cost_none_of_them(noise, at):
    assert whole_lines(b"".join([*LINES[:at], noise, *LINES[at:]])) == LINES


@given(st.sampled_from(["header", "fix", "sweep", "event", "other"]), st.binary(max_size=40))
def test_nonsense_under_a_good_crc_is_damage(kind, rest):
    assert whole_lines(sealed(b'{"type":"%s",%s' % (kind.encode(), rest))) == []


def test_an_endless_line_is_read_in_bounded_pieces():
    class Watched(io.BytesIO):
        def readline(self, size=-1):
            assert 0 < size <= MAX_LINE_BYTES
            return super().readline(size)

    records = list(read_records(Watched(b"x" * (2 * MAX_LINE_BYTES) + b"\n" + LINES[-1])))
    assert isinstance(records[-1], Event)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b'{"type":"FeatureCollection"}', "is not a GPSpectrum capture"),
        (sealed(b'{"type":"header","format":"gpspectrum-capture","version":3'), "Upgrade"),
    ],
)
def test_other_files_are_refused(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=message):
        list(read_capture(tmp_path / "file"))


def test_the_writer_never_opens_an_existing_file(tmp_path):
    (tmp_path / "file").write_bytes(DATA)
    with pytest.raises(InputError, match="never overwritten"):
        CaptureWriter.create(tmp_path / "file")
    assert (tmp_path / "file").read_bytes() == DATA


def test_a_version_2_capture_opens_whole():
    header, _, north, south = read_capture(VERSION_1.with_name("version-2.sweeps.jsonl"))
    assert [(c.name, c.frequency_hz, c.rbw_hz) for c in header.channels] == [
        ("north", 868.1e6, 1000),
        ("south", 868.5e6, 1000),
    ]
    assert (header.settings.gain_db, header.settings.centre_hz) == (29.7, 868.25e6)
    assert (north.carrier, north.in_dbfs, north.offset_hz) == ("north", True, -43400)
    assert (north.trigger_delay_s, south.power_dbm.tolist()) == (0.25, [-60, -61.5])
    assert b'"version":2' in encode(header)
