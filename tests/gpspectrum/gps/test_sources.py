import os
from types import SimpleNamespace

import pytest
import serial

from gpspectrum import InstrumentError
from gpspectrum.gps import sources

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")


@pytest.fixture
def usb(monkeypatch):
    """Plugs in pseudo-terminals, which the system then lists as USB adapters of one type."""
    listed, descriptors = [], []
    monkeypatch.setattr(sources, "comports", lambda: list(listed))

    def plug_in():
        ours, theirs = os.openpty()
        descriptors.extend([ours, theirs])
        name = os.ttyname(theirs)
        listed.append(SimpleNamespace(device=name, vid=0x67B, pid=0x2303, serial_number=None))
        return name, ours

    def unplug(name, ours):
        listed[:] = [port for port in listed if port.device != name]
        descriptors.remove(ours)
        os.close(ours)

    yield SimpleNamespace(plug_in=plug_in, unplug=unplug)
    for descriptor in descriptors:
        os.close(descriptor)


def test_a_replugged_adapter_is_found_under_its_new_name_and_its_twin_is_left_alone(usb):
    usb.plug_in()
    first = usb.plug_in()
    source = sources.SerialSource(first[0], 9600)
    source.open()
    usb.unplug(*first)
    with pytest.raises(InstrumentError, match="has gone"):
        source.read()
    with pytest.raises(InstrumentError, match="Cannot open"):
        source.open()
    name, ours = usb.plug_in()
    source.open()
    os.write(ours, b"hello")
    assert (source.name, source.read()) == (name, b"hello")
    source.close()


def test_a_port_in_use_is_named_as_such(usb):
    name, _ = usb.plug_in()
    holder = sources.SerialSource(name, 9600)
    holder.open()
    with pytest.raises(InstrumentError, match="another program is using it"):
        sources.SerialSource(name, 9600).open()
    holder.close()


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "another program is using it"),
        ("FileNotFoundError(2, 'The system cannot find the file.', None, 2)", "no such port"),
        ("OSError(22, 'The semaphore timeout period has expired.', None, 121)", "Bluetooth"),
    ],
)
def test_a_com_ports_failure_is_put_in_words(monkeypatch, error, words):
    def fail(port):
        raise serial.SerialException(f"could not open port 'COM3': {error}")

    monkeypatch.setattr(serial.Serial, "open", fail)
    with pytest.raises(InstrumentError, match=words) as raised:
        sources.SerialSource("COM3", 4800).open()
    assert "Error(" not in str(raised.value)


def test_an_open_port_is_never_configured_again(usb, monkeypatch):
    name, ours = usb.plug_in()
    source = sources.SerialSource(name, 9600)
    source.open()
    monkeypatch.setattr(serial.Serial, "_reconfigure_port", lambda *_: pytest.fail("SetCommState"))
    assert source.read() == b""
    os.write(ours, b"hello")
    assert source.read() == b"hello"
    source.close()
