"""The tinySA's text and names, against examples from its firmware and its owners' logs."""

import sys

import pytest

from gpspectrum import InputError
from gpspectrum.analyzers.link import NoReplyError
from gpspectrum.analyzers.replies import ReplyError
from gpspectrum.analyzers.tinysa import replies
from gpspectrum.analyzers.tinysa.port import port_name
from gpspectrum.analyzers.tinysa.shell import Shell


class Script:
    """A link that gives its bytes one at a time."""

    def __init__(self, data):
        self.data, self.sent = list(data), []

    def write(self, message):
        self.sent.append(message)

    def read(self, timeout_s):
        if not self.data:
            raise NoReplyError("no reply")
        return bytes([self.data.pop(0)])


def test_a_colon_stands_for_ten():
    levels = ["-:.000000e+01", "-:.000000e+00", "-7.862500e+01", "-100.5"]
    lines = [f"433920000 {level} 0.000000000" for level in levels]
    assert replies.decode_scan(lines, 433.92e6, 4).tolist() == [-100, -10, -78.625, -100.5]


@pytest.mark.parametrize(
    "lines",
    [["Command timeout"], ["1 -70 0", "2 -70 0"], ["1 -70 0", "1 0"], ["1 -70 0", "1 x 0"], []],
)
def test_a_scan_that_is_not_whole_and_on_frequency_is_refused(lines):
    with pytest.raises(ReplyError):
        replies.decode_scan(lines, 1, 2)


def test_raw_points_from_a_real_log():
    data = bytes.fromhex("78ec0b784c0c786c0c")
    assert replies.decode_raw(data, 174).tolist() == [-78.625, -75.625, -74.625]


@pytest.mark.parametrize(
    ("text", "value"),
    [("812.5ms", 0.8125), ("1.204s", 1.204), ("2.6kHz", 2600), ("174dBm", 174), ("rbw?", None)],
)
def test_present_values_have_prefixes(text, value):
    assert replies.present_value(["usage: rbw 2..600|auto", text]) == value


def test_the_echo_marks_a_reply_among_leftovers_and_doubled_prompts():
    link = Script(b"0.0 \r\nch> ch> rbw ?\r\nusage\r\n3.0kHz\r\nch> ch> pause\r\nch> ")
    shell = Shell(link, 1)
    assert (shell.ask("rbw ?"), shell.ask("pause")) == (["usage", "3.0kHz"], [])


def test_raw_bytes_are_counted_whatever_they_look_like():
    shell = Shell(Script(b"scanraw 1 1 2\r\n{x}\nx\r}}ch> "), 1)
    assert shell.ask_for_bytes("scanraw 1 1 2", b"{", 6) == b"x}\nx\r}"


@pytest.mark.parametrize("command", ["mode low output", "caloutput 30", "saveconfig", "a" * 48])
def test_harmful_or_overlong_commands_are_never_sent(command):
    link = Script(b"")
    with pytest.raises(ValueError, match="must not be sent"):
        Shell(link, 1).ask(command)
    assert link.sent == []


@pytest.mark.parametrize(
    ("resource", "port"),
    [
        ("COM12", "COM12"),
        ("ASRL3::INSTR", "COM3"),
        ("ASRLCOM3::INSTR", "COM3"),
        ("/dev/ttyACM0", "/dev/ttyACM0"),
        ("asrl/dev/ttyACM0::instr", "/dev/ttyACM0"),
        ("TCPIP0::127.0.0.1::4000::SOCKET", "socket://127.0.0.1:4000"),
    ],
)
def test_a_port_goes_by_any_of_its_names(monkeypatch, resource, port):
    monkeypatch.setattr(sys, "platform", "win32")
    assert port_name(resource) == port


@pytest.mark.parametrize("resource", ["GPIB0::18::INSTR", "USB0::1::2::3::INSTR", "loop://"])
def test_other_resources_are_refused(resource):
    with pytest.raises(InputError, match="does not name a serial port"):
        port_name(resource)
