"""The gateway, through PyVISA-py's client and by the numbers of the VXI-11 specification."""

import socket
import struct
from contextlib import closing

import pytest
import pyvisa
from pyvisa_py.tcpip import Vxi11CoreClient

from sim_instruments import Rig, Scenario

END_FLAG, TERM_CHAR_FLAG = 8, 128
COUNT, TERM_CHAR, END = 1, 2, 4


@pytest.fixture
def rig(tmp_path):
    with Rig(Scenario(adapter="vxi11", chunk_bytes=64, lock_step=True), tmp_path) as rig:
        yield rig


@pytest.fixture
def address(rig):
    host, port = rig.resource.split("::")[1].split(",")
    return host, int(port)


@pytest.fixture
def client(address):
    with closing(Vxi11CoreClient(*address)) as client:
        yield client


@pytest.fixture
def link(client):
    error, link, _, most_bytes = client.create_link(1, 0, 0, "gpib0,18")
    assert (error, most_bytes) == (0, 64)
    return link


def test_plain_pyvisa_reaches_the_analyzer(rig):
    with pyvisa.ResourceManager("@py").open_resource(
        rig.resource, open_timeout=20_000, timeout=20_000
    ) as analyzer:
        assert "E4402B" in analyzer.query("*IDN?")


def test_a_read_says_why_it_ended(client, link):
    assert client.device_write(link, 1000, 0, 0, b"*OPC?;*O") == (0, 8)
    assert client.device_write(link, 1000, 0, END_FLAG, b"PC?;*IDN?;*IDN?") == (0, 15)
    error, reason, data = client.device_read(link, 99, 20_000, 0, TERM_CHAR_FLAG, ord(";"))
    assert (error, reason, data.lstrip(b"+")) == (0, TERM_CHAR, b"1;")
    assert client.device_read(link, 1, 20_000, 0, 0, 0)[:2] == (0, COUNT)
    error, reason, data = client.device_read(link, 999, 20_000, 0, 0, 0)
    assert (error, reason, len(data)) == (0, 0, 64)
    assert client.device_read(link, 999, 20_000, 0, 0, 0)[:2] == (0, END)


def test_a_clear_discards_the_reply(client, link):
    client.device_write(link, 1000, 0, END_FLAG, b"*IDN?")
    client.device_read(link, 1, 20_000, 0, 0, 0)
    assert client.device_clear(link, 0, 0, 1000) == 0
    assert client.device_read(link, 99, 100, 0, 0, 0) == (15, 0, b"")


def test_a_write_locks_the_panel_until_device_local(rig, client, link):
    client.device_write(link, 1000, 0, END_FLAG, b"*CLS")
    assert rig.panel_locked
    assert client.device_local(link, 0, 0, 1000) == 0
    assert not rig.panel_locked


def test_mistakes_get_the_specifications_errors(client, link):
    assert client.create_link(1, 0, 0, "gpib0,5")[0] == 3
    assert client.device_write(link, 1000, 0, END_FLAG, bytes(65)) == (5, 0)
    assert client.device_lock(link, 0, 0) == 8
    assert client.destroy_link(link) == 0
    assert client.device_read(link, 99, 100, 0, 0, 0) == (4, 0, b"")


def test_a_call_in_two_fragments_is_answered(address):
    null_call = struct.pack(">10I", 77, 0, 2, 0x0607AF, 1, 0, 0, 0, 0, 0)
    with socket.create_connection(address, 20) as raw, raw.makefile("rb") as replies:
        raw.sendall(b"\0\0\0\x08" + null_call[:8] + b"\x80\0\0\x20" + null_call[8:])
        assert struct.unpack(">7I", replies.read(28)) == (0x8000_0018, 77, 1, 0, 0, 0, 0)


def test_raw_scpi_is_hung_up_on(address):
    with socket.create_connection(address, 20) as raw:
        raw.sendall(b"*IDN?\n")
        assert raw.recv(1) == b""


@pytest.mark.simulated_rig(adapter="vxi11")
def test_the_fixture_serves_it(simulated_rig):
    assert simulated_rig.resource.endswith("::gpib0,18::INSTR")
