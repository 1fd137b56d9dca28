import socket
import time

import numpy as np
import pytest

from sim_instruments import Faults, SimulatorError

SWEEP = "INIT;*WAI;:TRAC? TRACE1"


@pytest.fixture
def driving(connect):
    """A client that has made a trial sweep and has just read its first fix."""

    def start(*, lock_step=True, set_up="*CLS", **faults):
        client = connect(lock_step=lock_step, faults=Faults(**faults))
        client.gps = client.open_gps()
        client.send(set_up)
        client.arm(0.05)
        client.ask("INIT;*OPC?")
        if not lock_step:
            time.sleep(0.15)
            client.gps.reset_input_buffer()
            client.gps.read_until(b"@")
        client.gps.readline()
        return client

    return start


def read_block(client):
    assert client.replies.read(1) == b"#"
    return client.replies.read(int(client.replies.read(int(client.replies.read(1)))))


@pytest.mark.parametrize("lock_step", [True, False])
def test_a_late_reply_comes_on_the_same_connection(driving, lock_step):
    client = driving(lock_step=lock_step)
    client.rig.inject("late_reply", duration_s=0.3)
    began = time.monotonic()
    assert client.sweep() == pytest.approx(client.rig.sweeps[-1].trace_dbm)
    assert time.monotonic() - began >= 0.29
    assert client.rig.faults_fired == [("late_reply", client.rig.sweeps[-1].fix_time_s)]


def test_a_silent_analyzer_accepts_connections(driving):
    client = driving(analyzer_silent=1, duration_s=600)
    client.send(SWEEP)
    while not client.rig.faults_fired:
        time.sleep(0.01)
    client.connect()
    client.socket.settimeout(0.2)
    with pytest.raises(TimeoutError):
        client.ask("*IDN?")


def test_a_reset_link_refuses_and_then_returns(driving):
    client = driving(link_reset=1, duration_s=1.5)
    with pytest.raises(ConnectionResetError):
        client.ask(SWEEP)
    refusals = 0
    for _ in range(400):
        try:
            client.connect()
            break
        except ConnectionRefusedError:
            refusals += 1
            time.sleep(0.05)
    assert refusals
    assert client.ask(":INIT:CONT?") == "0"


def test_after_a_power_loss_the_link_and_the_fixes_go_on(driving):
    client = driving(power_loss=1)
    client.sweep()
    assert client.ask(":INIT:CONT?;*ESR?") == "1;+128"
    assert client.gps.readline() == client.rig.world.sentence(client.rig.world.start_time_s + 1)


@pytest.mark.parametrize("lock_step", [True, False])
def test_a_stall_delays_the_sweep_in_both_times(driving, lock_step):
    client = driving(lock_step=lock_step, alignment_stall=1, duration_s=0.3)
    began = time.monotonic()
    client.sweep()
    assert time.monotonic() - began >= 0.29
    sweep = client.rig.sweeps[-1]
    assert sweep.start_time_s - sweep.fix_time_s >= 0.3


def test_a_short_block_ends_early(driving):
    client = driving(short_block=1, set_up=":FORM INT,32")
    client.send(SWEEP)
    client.socket.shutdown(socket.SHUT_WR)
    reply = client.replies.read()
    whole = b"#41604" + (client.rig.sweeps[-1].trace_dbm * 1000).round().astype(">i4").tobytes()
    assert reply.endswith(b"\n")
    assert len(reply) <= len(whole)
    assert whole.startswith(reply[:-1])


def test_bad_traces_strike_once_each(driving):
    client = driving()

    def sweep_with(fault):
        client.gps.readline()
        client.rig.inject(fault)
        return client.sweep()

    assert client.sweep() == sweep_with("frozen_trace")
    assert min(np.abs(sweep_with("implausible_trace"))) >= 200
    assert max(sweep_with("overload")) == 10
    assert client.ask(":STAT:QUES:INT:COND?") == "+16"
    client.gps.readline()
    assert -140 < np.mean(client.sweep()) < -30


def test_a_trial_sweep_is_spared(driving):
    client = driving(overload=1)
    client.ask(f":BAND 3 kHz;:{SWEEP}")
    assert client.rig.faults_fired == []


@pytest.mark.parametrize(
    ("form", "layout", "scale"),
    [
        ("INT,32;:FORM:BORD NORM", ">i4", 1000),
        ("INT,32;:FORM:BORD SWAP", "<i4", 1000),
        ("REAL,32;:FORM:BORD NORM", ">f4", 1),
        ("REAL,64;:FORM:BORD SWAP", "<f8", 1),
    ],
)
def test_line_feeds_in_a_block_with_none_after(driving, form, layout, scale):
    client = driving(lf_in_block=True, no_final_lf=True, set_up=f":FORM {form}")
    client.send(SWEEP)
    payload = read_block(client)
    assert payload[0] == payload[-1] == 0x0A
    assert b"\n" in payload[8:-8]
    logged = client.rig.sweeps[-1].trace_dbm
    assert np.frombuffer(payload, layout) / scale == pytest.approx(logged, abs=1e-3)
    text = client.ask(":FORM ASC;:TRAC? TRACE1")
    assert np.array(text.split(","), float) == pytest.approx(logged, abs=1e-3)
    assert np.sum(logged > -30) == 1


@pytest.mark.parametrize(
    ("fault", "layout", "mask"), [("stuck_bit7", ">i4", 0x7F), ("swapped_bytes", "<i4", 0xFF)]
)
def test_binary_faults_leave_ascii_right(connect, fault, layout, mask):
    client = connect(faults=Faults(**{fault: True}))
    client.arm()
    expected = np.round(np.multiply(client.sweep(), 1000)).astype(layout).view("u1") & mask
    client.send(":FORM INT,32;:TRAC? TRACE1")
    assert read_block(client) == expected.tobytes()


def test_clamping_is_silent(connect):
    client = connect(faults=Faults(clamped_sweep_time=0.5, clamped_frequency=1))
    client.arm(0.8)
    sweep_time, centre, error = client.ask(":SWE:TIME?;:FREQ:CENT?;:SYST:ERR?").split(";")
    assert (float(sweep_time), float(centre), error) == (0.5, 855.039e6, '+0,"No error"')


@pytest.mark.parametrize("interferer", [False, True])
def test_with_the_transmitter_off_only_noise_and_bursts_remain(connect, interferer):
    client = connect(faults=Faults(transmitter_off=True, interferer=interferer))
    client.arm()
    levels_dbm = np.array(client.sweep())
    assert np.median(levels_dbm) == pytest.approx(-121, abs=2)
    assert np.mean(levels_dbm > -75) == pytest.approx(0.15 * interferer, abs=0.04)


def test_only_episodic_faults_can_be_injected(connect):
    with pytest.raises(SimulatorError, match="late_reply"):
        connect().rig.inject("stuck_bit7")
