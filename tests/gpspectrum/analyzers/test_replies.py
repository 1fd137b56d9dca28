import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpspectrum.analyzers.replies import (
    BinaryFormat,
    ReplyError,
    block_payload,
    decode_ascii_trace,
    decode_binary_trace,
)

REPLIES = st.binary(max_size=60) | st.builds(
    lambda count, rest: b"#" + count.encode() + rest,
    st.text("0123456789", max_size=11),
    st.binary(),
)


@pytest.mark.parametrize(
    "reply",
    [b"-7.05E+01,-80\n", b"-70.5,-80,\n", b"#9000000012 -70.5, -80.0\n", b"#0-70.5,-80\r\n"],
)
def test_ascii_traces_as_each_maker_writes_them(reply):
    assert decode_ascii_trace(reply).tolist() == [-70.5, -80]


@given(st.binary(min_size=1), st.sampled_from([b"", b"\n", b"\r\n"]))
def test_a_block_is_read_by_its_count_whatever_it_holds(payload, ending):
    assert block_payload(b"#4%04d%s%s" % (len(payload), payload, ending)) == payload


@given(REPLIES, st.sampled_from(["<i4", ">f4"]))
def test_any_bytes_give_a_trace_no_longer_than_they_are_or_a_reply_error(reply, dtype):
    with contextlib.suppress(ReplyError):
        assert 0 < decode_binary_trace(reply, BinaryFormat(dtype)).nbytes <= len(reply)
    with contextlib.suppress(ReplyError):
        assert 0 < len(decode_ascii_trace(reply)) <= len(reply)
