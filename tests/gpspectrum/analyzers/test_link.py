"""Each bus through PyVISA-py's real session, which also pins what `pyvisa_py_gaps` relies on."""

import gc
import os
import socket
import sys
import threading
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
import pyvisa
import serial
from pyvisa.constants import RENLineOperation

from gpspectrum import Capture, InstrumentError
from gpspectrum.analyzers import opening
from gpspectrum.analyzers.link import NoReplyError, VisaLink
from gpspectrum.analyzers.replies import ReplyError
from gpspectrum.config import AnalyzerConfig
from sim_instruments import Rig, Scenario
from sim_instruments.analyzer.exchange import Reply
from sim_instruments.analyzer.gpib import GpibDevice
from sim_instruments.analyzer.wiring import serve
from tests.support import buses
from tests.support.rigs import campaign_of, mispaired, record, wait_for

MESSAGE_BUSES = ["vxi11", "usb", "gpib"]
needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")


def pattern(size):
    return (bytes(range(256)) * (size // 256 + 1))[:size]


class Echo:
    """Answers a number with that many bytes, and anything else with silence."""

    panel_locked = False

    def __init__(self):
        self.heard = []

    def answer(self, message):
        self.heard.append(message)
        return Reply(pattern(int(message)) if message.isdigit() else b"")

    def delivered(self, reply): ...


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture(autouse=True)
def libraries(monkeypatch):
    """No vendor's VISA is installed, unless a test adds one."""
    installed = {"@py": pyvisa.ResourceManager("@py")}

    def manager(library):
        if library not in installed:
            raise OSError("Could not open VISA library:\n")
        return installed[library]

    monkeypatch.setattr(pyvisa, "ResourceManager", manager)
    return installed


@pytest.fixture
def attach(monkeypatch, stack):
    def attach(bus, exchange, **options):
        if bus == "vxi11":
            scenario = Scenario(**{"adapter": bus, "bus_bytes_per_s": 1e9, **options})
            return serve(exchange, scenario, stack)[0]
        device = stack.enter_context(closing(GpibDevice(exchange)))
        if bus == "usb":
            buses.plug_in_usb(monkeypatch, buses.UsbBackend(device, exchange.delivered, **options))
            return buses.USB_RESOURCE
        buses.plug_in_gpib(monkeypatch, device, exchange.delivered)
        return buses.GPIB_RESOURCE

    return attach


@pytest.fixture
def opened(stack):
    def opened(name, interrupt=None, **config):
        link = VisaLink(name, AnalyzerConfig(**config), interrupt or threading.Event())
        stack.enter_context(closing(link)).open()
        return link

    return opened


@pytest.mark.parametrize("bus", MESSAGE_BUSES)
def test_a_reply_of_any_length_is_read_whole(attach, opened, bus):
    link = opened(attach(bus, Echo()))
    for size in (1, 500, 1023, 1024, 1025, 20_479, 20_480, 20_481, 40_960, 1_600_016, 2):
        link.write(str(size))
        assert link.read(10) == pattern(size)


@pytest.mark.parametrize("bus", MESSAGE_BUSES)
@pytest.mark.parametrize(("ending", "lost"), [(b"\n", 1), (b"\r\n", 1), (b"\r\n", 2)])
def test_a_line_end_never_completes_a_short_block(attach, opened, bus, ending, lost):
    whole, echo = b"0;#18abcdefg\n", Echo()
    replies = [whole + ending, whole[:-lost] + ending]
    echo.answer = lambda message: Reply(replies.pop(0))
    link = opened(attach(bus, echo))
    link.write("first")
    assert link.read(10, block=True) == whole + ending
    link.write("second")
    with pytest.raises(ReplyError, match="a whole block"):
        link.read(10, block=True)


def test_a_gateway_may_take_longer_over_a_reply_than_the_timeout(attach, opened):
    link = opened(attach("vxi11", Echo(), bus_bytes_per_s=40_000))
    link.write("50000")
    assert link.read(1) == pattern(50_000)


def test_a_message_longer_than_a_gateways_chunk_arrives_whole(attach, opened):
    echo = Echo()
    opened(attach("vxi11", echo, chunk_bytes=64)).write("x" * 200)
    wait_for(lambda: echo.heard)
    assert echo.heard == [b"x" * 200]


@pytest.mark.parametrize("bus", MESSAGE_BUSES)
def test_silence_is_no_reply_and_the_link_goes_on(attach, opened, bus):
    link = opened(attach(bus, Echo()))
    link.write("nothing")
    with pytest.raises(NoReplyError):
        link.read(0.1)
    link.write("7")
    assert link.read(10) == pattern(7)


@pytest.mark.parametrize("bus", MESSAGE_BUSES)
def test_2001_points_are_recorded_in_ascii_and_the_panel_released(tmp_path, attach, bus):
    adapter = bus if bus == "vxi11" else None
    scenario = Scenario(adapter=adapter, lock_step=True, points=2001, bus_bytes_per_s=1e6)
    with Rig(scenario, tmp_path) as rig:
        resource = rig.resource if adapter else attach(bus, rig._exchange)
        campaign = campaign_of(rig, analyzer={"resource": resource, "transfer": "ascii"})
        stored = record(campaign, tmp_path / "drive.sweeps.jsonl", sweeps=2)
        assert not rig.panel_locked
    assert [len(sweep.power_dbm) for sweep in stored.sweeps] == [2001, 2001]
    assert mispaired(stored.sweeps, rig) == []
    assert "release" not in stored.notices


def test_the_operator_is_told_of_a_panel_that_stays_locked(tmp_path, attach):
    with Rig(Scenario(lock_step=True), tmp_path) as rig:
        resource = attach("usb", rig._exchange, can_go_to_local=False)
        campaign, events = campaign_of(rig, analyzer={"resource": resource}), []
        path = tmp_path / "drive.sweeps.jsonl"
        with Capture(campaign, path, sweeps=1, on_event=events.append) as capture:
            capture.wait()
        assert rig.panel_locked
    assert any("Local" in event.message for event in events)


def test_an_interrupt_ends_a_vxi11_wait_and_closing_does_not_queue_behind_it(attach, opened):
    """The gateway would answer in ten minutes, which is longer than a test may take."""
    interrupt = threading.Event()
    link = opened(attach("vxi11", Echo()), interrupt)
    interrupt.set()
    with pytest.raises(NoReplyError):
        link.read(600)
    interrupt.clear()
    with pytest.raises(NoReplyError, match="an earlier request"):
        link.go_to_local()
    link.open()
    link.write("7")
    assert link.read(10) == pattern(7)


def test_a_gateway_that_hangs_up_is_noticed_without_waiting(attach, opened):
    echo = Echo()
    link = opened(attach("vxi11", echo))
    echo.reset_link(600)
    with pytest.raises(InstrumentError, match=r"closed|reset|aborted|Broken pipe"):
        link.read(600)


@needs_pty
def test_a_serial_port_is_not_set_up_again_after_opening(tmp_path, opened, monkeypatch):
    """On Windows, pyserial's `_reconfigure_port` is the call to SetCommState."""
    with Rig(Scenario(adapter="serial"), tmp_path) as rig:
        link, changes = opened(rig.resource), []
        monkeypatch.setattr(serial.Serial, "_reconfigure_port", changes.append)
        link.write(":FORM INT,32;:INIT:CONT OFF;:SWE:TIME 0.6;:INIT;*WAI;:TRAC? TRACE1")
        block = link.read(30, block=True)
        link.write("*IDN?")
        assert b"E4402B" in link.read(30)
        with pytest.raises(NoReplyError):
            link.read(0.1)
    assert (block[:6], len(block), changes) == (b"#41604", 1610, [])


@needs_pty
def test_a_serial_reply_may_pause_for_longer_than_the_ports_timeout(opened, stack):
    near, far = os.openpty()
    stack.callback(os.close, near)
    stack.callback(os.close, far)
    link = opened(f"ASRL{os.ttyname(far)}::INSTR")
    os.write(near, b"#18a\nc")
    rest = threading.Timer(0.6, os.write, [near, b"de\ngh"])
    rest.start()
    stack.callback(rest.join)
    assert link.read(30, block=True) == b"#18a\ncde\ngh"


def test_a_vendors_visa_serves_the_gpib_that_pyvisa_py_cannot(monkeypatch, libraries, opened):
    buses.install_gpib_ctypes_without_its_dll(monkeypatch)
    calls = []
    resource = SimpleNamespace(
        visalib=object(),
        session=1,
        chunk_size=20_480,
        clear=lambda: calls.append("clear"),
        write_raw=calls.append,
        read_bytes=lambda count, break_on_termchar: b"1\n",
        control_ren=calls.append,
        close=lambda: None,
    )
    libraries["@ivi"] = SimpleNamespace(open_resource=lambda name, open_timeout: resource)
    link = opened(buses.GPIB_RESOURCE)
    link.write("*OPC?")
    assert link.read(1) == b"1\n"
    link.go_to_local()
    assert calls == ["clear", b"*OPC?\n", RENLineOperation.address_gtl]


def test_gpib_with_no_driver_names_the_remedy(monkeypatch, opened):
    buses.install_gpib_ctypes_without_its_dll(monkeypatch)
    with pytest.raises(InstrumentError, match=r"no GPIB driver.*NI-VISA.*@ivi") as caught:
        opened(buses.GPIB_RESOURCE)
    assert "_load_lib" not in str(caught.value)


def test_a_usb_instrument_that_is_not_plugged_in(attach, opened):
    name = attach("usb", Echo()).replace("SIM1", "SIM2")
    with pytest.raises(InstrumentError, match="no USB instrument with those numbers"):
        opened(name)


@pytest.mark.parametrize("library", ["/no/such/visa.so", "@nonesuch"])
def test_a_missing_visa_library_is_named(monkeypatch, opened, library):
    monkeypatch.undo()
    with pytest.raises(InstrumentError, match=f"VISA library '{library}' cannot be loaded"):
        opened("ASRL/no/such/port::INSTR", visa_library=library)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ignores callers past the backlog")
@pytest.mark.parametrize("name", ["TCPIP::127.0.0.1::{}::SOCKET", "TCPIP::127.0.0.1,{}::INSTR"])
def test_an_address_that_does_not_answer(monkeypatch, opened, name):
    monkeypatch.setattr(opening, "OPEN_TIMEOUT_S", 0.2)
    with (
        socket.create_server(("127.0.0.1", 0), backlog=0) as full,
        socket.create_connection(full.getsockname()),
        pytest.raises(InstrumentError, match=r"^nothing answers at that address$"),
    ):
        opened(name.format(full.getsockname()[1]))


def test_a_wrong_gpib_address_behind_a_gateway(attach, opened):
    with pytest.raises(InstrumentError, match="no device of that name"):
        opened(attach("vxi11", Echo()).replace("gpib0,18", "gpib0,19"))
    gc.collect()  # a socket left open would warn, and so fail the test


@pytest.mark.parametrize(
    ("system_error", "words"),
    [
        ("PermissionError(13, 'Access is denied.', None, 5)", "another program is using"),
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "another program is using"),
        ("FileNotFoundError(2, 'The system cannot find the file.', None, 2)", "no such port"),
    ],
)
def test_a_com_port_that_windows_will_not_open(monkeypatch, opened, system_error, words):
    def refuse(*_, **__):
        raise serial.SerialException(f"could not open port 'COM3': {system_error}")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(InstrumentError, match=words):
        opened("ASRL3::INSTR")
