"""Stand-ins for libusb and gpib-ctypes, under PyVISA-py's real sessions.

Each is given a `GpibDevice` of the simulator, or anything with the same methods.
"""

import array
import contextlib
import errno
import importlib
import queue
import struct
import sys
from types import SimpleNamespace

import pyvisa_py
import usb.backend.libusb1
import usb.core
from pyvisa_py.sessions import Session

USB_RESOURCE = "USB0::0x0957::0x0A0B::SIM1::INSTR"
GPIB_RESOURCE = "GPIB0::18::INSTR"
_GPIB_TIMEOUTS_S = {9: 0.1, 10: 0.3, 11: 1, 12: 3, 13: 10, 14: 30}  # T100ms to T30s of NI-488.2
_GPIB_END = 0x2000


class _Talker:
    """Hands out a reply in pieces, and says which is the last."""

    def __init__(self, device, delivered):
        self._device, self._delivered = device, delivered
        self._reply, self.unread = None, b""

    def take(self, count, timeout_s):
        if not self.unread:
            self._reply = self._device.replies.get(timeout=timeout_s)
            self.unread = self._reply.data
        data, self.unread = self.unread[:count], self.unread[count:]
        if not self.unread:
            self._delivered(self._reply)
        return data, not self.unread


class _Descriptor(SimpleNamespace):
    def __getattr__(self, name):
        return 0


class UsbBackend(usb.backend.IBackend):
    """One USB488 instrument, after the USBTMC 1.0 and USB488 1.0 specifications."""

    def __init__(self, device, delivered, *, can_go_to_local=True):
        self._device, self._talker = device, _Talker(device, delivered)
        self._can_go_to_local = can_go_to_local

    def enumerate_devices(self):
        return ["analyzer"]

    def get_device_descriptor(self, dev):
        return _Descriptor(idVendor=0x0957, idProduct=0x0A0B, iSerialNumber=1, bNumConfigurations=1)

    def get_configuration_descriptor(self, dev, config):
        return _Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, dev, intf, alt, config):
        if alt:
            raise IndexError(alt)
        return _Descriptor(bNumEndpoints=2, bInterfaceClass=0xFE, bInterfaceSubClass=3)

    def get_endpoint_descriptor(self, dev, ep, intf, alt, config):
        return _Descriptor(bEndpointAddress=(0x02, 0x81)[ep], bmAttributes=2, wMaxPacketSize=512)

    def get_configuration(self, handle):
        return 1

    def open_device(self, dev):
        return dev

    def close_device(self, handle): ...
    def claim_interface(self, handle, intf): ...
    def release_interface(self, handle, intf): ...

    def ctrl_transfer(self, handle, request_type, request, value, index, data, timeout):
        match request_type, request:
            case 0x80, 6:  # a string descriptor: the languages, or the serial number
                text = "SIM1".encode("utf-16-le") if value & 0xFF else b"\x09\x04"
                answer = bytes([len(text) + 2, 3]) + text
            case 0xA1, 7:  # GET_CAPABILITIES
                answer = b"\x01" + bytes(13) + bytes([4 | 2 * self._can_go_to_local]) + bytes(9)
            case 0xA1, 160 if self._can_go_to_local:  # REN_CONTROL
                answer = b"\x01"
            case 0xA1, 161 if self._can_go_to_local:  # GO_TO_LOCAL
                self._device.go_to_local()
                answer = b"\x01"
            case 0xA2, 3:  # INITIATE_ABORT_BULK_IN, with no transfer in progress
                answer = b"\x80\x00"
            case _:
                raise usb.core.USBError("Pipe error", errno=errno.EPIPE)
        data[: len(answer)] = array.array("B", answer)
        return len(answer)

    def bulk_write(self, handle, ep, intf, data, timeout):
        kind, tag, size, attributes = struct.unpack_from("<BBxxIB", data)
        if kind == 1:  # DEV_DEP_MSG_OUT
            self._device.write(bytes(data[12 : 12 + size]), end=bool(attributes & 1))
        else:
            self._request = tag, size
        return len(data)

    def bulk_read(self, handle, ep, intf, buffer, timeout):
        tag, size = self._request
        try:
            data, is_last = self._talker.take(size, timeout / 1000)
        except queue.Empty:
            raise usb.core.USBTimeoutError("Timed out", errno=errno.ETIMEDOUT) from None
        transfer = struct.pack("<BBBxIBxxx", 2, tag, tag ^ 0xFF, len(data), is_last) + data
        buffer[: len(transfer)] = array.array("B", transfer)
        return len(transfer)


def plug_in_usb(monkeypatch, backend):
    monkeypatch.setattr(usb.backend.libusb1, "get_backend", lambda **_: backend)
    _import_again(monkeypatch, "usb")


def plug_in_gpib(monkeypatch, device, delivered):
    talker = _Talker(device, delivered)

    class Gpib:
        def __init__(self, name, **settings):
            self._status, self._timeout = 0, 13

        def write(self, data):
            self._count = len(data)
            device.write(data, end=True)

        def read(self, count):
            try:
                data, is_last = talker.take(count, _GPIB_TIMEOUTS_S[self._timeout])
            except queue.Empty:
                raise _GpibError from None
            self._status = _GPIB_END * is_last
            return data

        def clear(self):
            device.clear()
            talker.unread = b""

        def timeout(self, code):
            self._timeout = code

        def ask(self, option):
            return self._timeout

        def ibsta(self):
            return self._status

        def ibcnt(self):
            return self._count

        def ibloc(self):
            device.go_to_local()

        def close(self): ...

    _install_gpib_ctypes(
        monkeypatch, Gpib, {name: _Descriptor() for name in ("ibcac", "ibgts", "ibpct")}
    )


def install_gpib_ctypes_without_its_dll(monkeypatch):
    with contextlib.suppress(TypeError):  # PyVISA-py passes over this too
        _install_gpib_ctypes(monkeypatch, object, object())


class _GpibError(Exception):
    pass


def _install_gpib_ctypes(monkeypatch, gpib_class, library):
    functions = SimpleNamespace(GpibError=_GpibError)
    modules = {
        "gpib_ctypes": SimpleNamespace(gpib=functions),
        "gpib_ctypes.Gpib": SimpleNamespace(Gpib=gpib_class),
        "gpib_ctypes.gpib": functions,
        "gpib_ctypes.gpib.gpib": SimpleNamespace(_lib=library),
    }
    for name, module in modules.items():
        monkeypatch.setitem(sys.modules, name, module)
    _import_again(monkeypatch, "gpib")


def _import_again(monkeypatch, name):
    """PyVISA-py looks for a binding once, as it is imported. The test's end undoes this."""
    monkeypatch.setattr(Session, "_session_classes", dict(Session._session_classes))
    monkeypatch.setattr(pyvisa_py, name, None, raising=False)
    monkeypatch.setitem(sys.modules, f"pyvisa_py.{name}", None)
    del sys.modules[f"pyvisa_py.{name}"]
    importlib.import_module(f"pyvisa_py.{name}")
