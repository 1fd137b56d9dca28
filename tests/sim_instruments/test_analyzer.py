import time
from contextlib import closing

import numpy as np
import pytest
import pyvisa

NO_ERROR = '+0,"No error"'


@pytest.mark.parametrize(
    ("message", "reply"),
    [
        (":FREQ:CENT 856.039 MHz;CENT?", "+8.56039000000E+008"),
        ("sense:frequency:center 1.2e9;*CLS;center?", "+1.20000000000E+009"),
        (":FREQ:CENT 9 GHZ;:FREQ:CENT?", "+3.00000000000E+009"),
        (":BAND 1.2kHz;:SENS:BWID:RES?", "+1.00000000000E+003"),
        (":SWE:POIN 5;POIN?;POIN? MAX;POIN MAX;POIN?", "+101;+8192;+8192"),
        (":SWE:TIME 1 ms;TIME?", "+4.00000000000E-003"),
        (":POW:ATT 12 dB;ATT?;ATT:AUTO?", "+1.00000000000E+001;0"),
        (":DISP:WIND1:TRAC:Y:SCAL:RLEV -20 dBm;RLEV?;SPAC LOG;SPAC?", "-2.00000000000E+001;LOG"),
        (":DET sample;:DET?;:TRAC1:MODE WRIT;MODE?", "SAMP;WRIT"),
        (":FORM INTeger, 32;:FORM?;:FORM:BORD swapped;BORD?", "INT,32;SWAP"),
        (":CALC:MARK:AOFF;:SYST:PORT:IFVS:ENAB OFF;ENAB?;:CORR:CSET:ALL?", "0;0"),
        (":DISP:ENAB 0;*RST;:DISP:ENAB?;:ABOR;*OPC?;*OPC;*ESR?;*ESR?", "1;+1;+1;+0"),
    ],
)
def test_commands(connect, message, reply):
    assert connect().ask(f"{message};:SYST:ERR?") == f"{reply};{NO_ERROR}"


def test_mistakes_are_queued_in_order_and_get_no_reply(connect):
    client = connect()
    mistakes = {
        "*OPT?": -113,
        ":FREQU:CENT 1": -113,
        ":FREQ:SPAN 0;BAND 1000": -113,
        ":FREQ:CENT": -109,
        ":FREQ:CENT 1 ms": -131,
        ":FREQ:CENT loud": -104,
        ":DET LOUD": -224,
        "*RST 1": -108,
        ":INIT": -213,
        "x" * 20_000: -223,
    }
    for message in mistakes:
        client.send(message)
    codes = [int(client.ask(":SYST:ERR?").split(",")[0]) for _ in range(len(mistakes) + 1)]
    assert codes == [*mistakes.values(), 0]


def test_the_error_queue_overflows(connect):
    client = connect()
    client.send(";".join([":NONSENSE"] * 40))
    errors = client.ask(";".join([":SYST:ERR?"] * 31)).split(";")
    assert errors[28:] == ['-113,"Undefined header"', '-350,"Queue overflow"', NO_ERROR]


def test_state_survives_a_reconnection(connect):
    client = connect()
    client.ask(":SWE:POIN 777;:DISP:ENAB OFF;*OPC?")
    client.replies.close()
    client.socket.close()
    client.connect()
    assert client.ask(":SWE:POIN?") == "+777"
    assert not client.rig.analyzer.display_on
    assert client.rig.analyzer.messages[-1] == ":SWE:POIN?"


def test_pyvisa_reads_the_same_trace_in_every_format(connect):
    client = connect()
    client.arm()
    expected = client.sweep()
    assert expected == pytest.approx(client.rig.sweeps[0].trace_dbm, abs=1e-9)
    with closing(pyvisa.ResourceManager("@py")) as manager:
        visa = manager.open_resource(client.rig.resource, read_termination="\n", timeout=20_000)
        assert visa.query("*IDN?").split(", ")[:2] == ["Hewlett-Packard", "E4402B"]
        for form, datatype, scale in [
            ("INT,32", "i", 1000),
            ("REAL,32", "f", 1),
            ("REAL,64", "d", 1),
        ]:
            for order in ("NORM", "SWAP"):
                message = f":FORM {form};:FORM:BORD {order};:TRAC:DATA? TRACE1"
                values = visa.query_binary_values(message, datatype, is_big_endian=order == "NORM")
                assert np.divide(values, scale) == pytest.approx(expected, abs=1e-4)


def test_the_ms2781b_has_its_own_dialect(connect):
    client = connect(model="ms2781b", frequency_mhz=3410)
    client.arm()
    assert client.ask("SWE:POIN 401;POIN?;:INP:ATT 20;ATT?;:FREQ:CENT?") == "501;20;3410000000"
    assert len(client.sweep()) == 501
    assert client.ask(":POW:ATT 0;:SYST:ERR?").startswith("-113")


def test_off_frequency_there_is_only_noise(connect):
    client = connect()
    client.arm()
    client.send(":FREQ:CENT 856.139 MHz")
    assert np.mean(client.sweep()) == pytest.approx(-120 - 2.51, abs=1)


def test_overload_saturates_and_sets_its_bit(connect):
    client = connect()
    client.arm()
    client.sweep()
    assert client.ask(":STAT:QUES:INT:COND?;:DISP:WIND:TRAC:Y:RLEV -130") == "+0"
    assert max(client.sweep()) == -120
    assert client.ask(":STAT:QUES:INT:COND?") == "+16"


def test_view_mode_returns_the_old_trace(connect):
    client = connect()
    client.arm()
    first, second = client.sweep(), client.sweep()
    client.send(":TRAC:MODE VIEW")
    assert first != second == client.sweep()


def test_in_real_time_a_sweep_takes_its_duration(connect):
    client = connect(lock_step=False)
    client.arm(0.2)
    began = time.monotonic()
    finished = client.sweep()
    assert time.monotonic() - began >= 0.199
    unfinished = client.ask(":SWE:TIME 100;:INIT;:TRAC? TRACE1").split(",")
    assert [float(level) for level in unfinished[200:]] == finished[200:]
