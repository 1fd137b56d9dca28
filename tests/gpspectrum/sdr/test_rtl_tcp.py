import contextlib
import socket
import struct
import threading

import numpy as np
import pytest

from gpspectrum.clock import host_clock_s
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError, InstrumentError
from gpspectrum.iq.tuning import Tuning
from gpspectrum.sdr import rtl_tcp
from gpspectrum.sdr.receiver import Receiver
from gpspectrum.sdr.settling import Settling
from gpspectrum.sdr.tuners import TUNERS

R820T = bytes.fromhex("52544c30000000050000001d")
E4000 = bytes.fromhex("52544c30000000010000000e")


@contextlib.contextmanager
def opened(greeting, gain_db=30.0, rate_hz=2.048e6):
    """A client that has opened a server of ours, what it found, and the server's end."""
    with socket.create_server(("127.0.0.1", 0)) as server, contextlib.ExitStack() as stack:
        ends = []

        def greet():
            ends.append(stack.enter_context(server.accept()[0]))
            ends[0].sendall(greeting)

        greeter = threading.Thread(target=greet)
        greeter.start()
        radio = rtl_tcp.RtlTcp(*server.getsockname(), gain_db, threading.Event(), host_clock_s)
        stack.callback(radio.close)
        try:
            tuned = radio.open(lambda rates_hz: Tuning(868e6, rate_hz))
        finally:
            greeter.join()
        yield radio, tuned, ends[0]


def commands_sent(radio, end):
    radio.close()
    with end.makefile("rb") as stream:
        return list(struct.iter_unpack(">Bi", stream.read()))


def test_every_setting_is_sent_with_the_gain_last_and_nothing_that_could_do_harm():
    with opened(R820T) as (radio, tuned, end):
        assert commands_sent(radio, end) == [
            (9, 0), (7, 0), (8, 0), (5, 0), (2, 2_048_000), (1, 868_000_000), (3, 1), (4, 297),
        ]  # fmt: skip
    assert tuned.gain_db == 29.7
    assert "nearest step, 29.7 dB" in tuned.notices[0]


def test_a_gain_below_zero_is_sent_signed():
    with opened(E4000, gain_db=-1.0) as (radio, tuned, end):
        assert commands_sent(radio, end)[-1] == (4, -10)
    assert tuned.notices == ()


def test_a_driver_that_drops_tenths_is_given_only_steps_that_it_still_reaches():
    r820t, e4000 = TUNERS[5].in_whole_db(), TUNERS[1].in_whole_db()
    assert set(TUNERS[5].gains_tenth_db) - set(r820t.gains_tenth_db) == {9, 439}
    assert e4000.gain_db(16.5) in (14, 19)


def test_a_read_that_ends_between_i_and_q_keeps_them_in_step():
    with opened(R820T) as (radio, _, end):
        iq = []
        for piece in (b"\xc0", b"\x40\xc0", b"\x40\xc0\x40\xc0", b"\x40"):
            end.sendall(piece)
            iq += [] if (block := radio.read()) is None else list(block.iq)
        assert iq == pytest.approx([0.5 - 0.5j] * 4, abs=0.01)
        end.shutdown(socket.SHUT_WR)
        with pytest.raises(InstrumentError, match="closed the connection"):
            radio.read()


@pytest.mark.parametrize(("greeting", "words"), [(b"", "busy"), (b"HTTP/1.1 400 ", "not rtl_tcp")])
def test_a_server_that_does_not_greet_is_explained(greeting, words, monkeypatch):
    monkeypatch.setattr(rtl_tcp, "_PATIENCE_S", 0.3)
    with pytest.raises(InstrumentError, match=words), opened(greeting):
        pass


def receiver(device, **keys):
    keys = {"frequency_mhz": 868.1, "sdr": {"device": device, **keys.pop("sdr", {})}, **keys}
    return Receiver(Campaign.model_validate(keys), threading.Event())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sdr": {"sample_rate_hz": 500_000}}, "cannot sample at 500000 Hz"),
        ({"frequency_mhz": 3515}, "No RTL-SDR tunes to"),
        ({"analyzer": {"resource": "GPIB0::18::INSTR"}}, "both"),
        ({"carrier": [{"frequency_mhz": 868.3}]}, "both"),
        ({"frequency_mhz": None}, "missing"),
    ],
)
def test_what_cannot_be_done_is_refused(keys, words):
    with socket.create_server(("127.0.0.1", 0)) as server, pytest.raises(InputError, match=words):
        receiver(f"rtl_tcp://127.0.0.1:{server.getsockname()[1]}", **keys).connect()


@pytest.mark.parametrize("device", ["airspy", "rtl_tcp://", "rtl_tcp://127.0.0.1:x", "soapy://"])
def test_a_device_that_names_no_radio_is_refused(device):
    with pytest.raises(InputError, match="names no radio"):
        receiver(device)


def test_a_missing_rtl_tcp_comes_with_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="apt install rtl-sdr"):
        receiver("rtlsdr")


def settled_at_s(arrivals_s, rate_hz=2.048e6):
    settling = Settling(rate_hz, 0.0)
    return next(at_s for at_s in arrivals_s if settling.is_over(131_072, at_s))


def test_half_a_second_and_a_block_are_old_before_the_rate_is_measured():
    assert 1.06 < settled_at_s(0.064 * np.arange(1, 200)) < 1.2
    assert settled_at_s(0.524288 * np.arange(1, 200), rate_hz=250e3) < 2.2


def test_old_blocks_that_were_queued_are_all_passed_over():
    arrivals_s = np.maximum(0.064 * np.arange(1, 200), 4 + 0.002 * np.arange(1, 200))
    assert settled_at_s(arrivals_s) > 4.13  # when the queue is empty


@pytest.mark.parametrize("true_rate_hz", [1.024e6, 2.0e6, 2.4e6])
def test_a_stream_at_another_rate_is_refused(true_rate_hz):
    with pytest.raises(InstrumentError, match=f"sends {true_rate_hz / 1e6:.3f} million"):
        settled_at_s(131_072 / true_rate_hz * np.arange(1, 200))
