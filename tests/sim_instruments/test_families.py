import numpy as np
import pytest


@pytest.mark.parametrize(
    ("model", "name", "set_up", "layout", "points"),
    [
        ("xseries", "N9020A", ":INST SA;:POW:ATT 10;:DET:TRAC1 SAMP;:FORM REAL,32", ">f4", 1001),
        ("fsv", "FSV-7", ":INP:ATT 10;:DISP:TRAC:MODE WRIT;:FORM REAL,32", "<f4", 691),
        ("dsa800", "DSA815", ":DISP:WIN:TRAC:Y:SCAL:RLEV -10;:FORM REAL,32", ">f4", 601),
        ("ssa3000x", "SSA3021X", ":BWID:RES 1000;:DET:TRAC1 SAMP;:FORM REAL", "<f4", 751),
    ],
)
def test_each_family_serves_its_block(connect, model, name, set_up, layout, points):
    client = connect(model=model)
    client.arm()
    assert client.ask("*IDN?").split(",")[1] == name
    assert int(client.ask(f"{set_up};*ESR?")) == 0
    client.send(f"INIT;*WAI;:TRAC:DATA? {'1' if model == 'ssa3000x' else 'TRACE1'}")
    size = int(client.replies.read(int(client.replies.read(2)[1:])))
    assert size == 4 * points
    levels_dbm = np.frombuffer(client.replies.read(size), layout)
    assert levels_dbm == pytest.approx(client.rig.sweeps[0].trace_dbm, abs=1e-4)


def test_the_rigol_puts_ascii_in_a_block_and_refuses_wind(connect):
    client = connect(model="dsa800")
    assert client.ask(":DISP:WIND:TRAC:Y:RLEV -10;:SYST:ERR?").startswith("-113")
    client.arm()
    reply = client.ask("INIT;*WAI;:TRAC:DATA? TRACE1")
    assert reply[:11] == "#9000009014"  # as in the DSA800E guide
    assert len(reply[11:].split(", ")) == 601


def test_the_siglent_traps(connect):
    client = connect(model="ssa3000x")
    assert client.ask(":SYST:ERR?;:SWE:POIN?;:TRAC:SWE:STAT?;:TRAC? TRACE1;*OPC?") == "1"
    level = ":DISP:WIND:TRAC:Y:RLEV"
    assert client.ask(f"{level} -30;:POW:ATT 0;{level}?;{level} -30;{level}?") == "0;-30"
    assert client.ask(":TRAC:DATA? 1").endswith(",")


def test_the_fsv_repeats_sweeps_and_has_its_own_overload_register(connect):
    client = connect(model="fsv")
    client.arm(0.1)
    assert client.ask(":SWE:COUN 3;:DISP:TRAC:Y:RLEV -140;:INIT;*WAI;:STAT:QUES:POW:COND?") == "5"
    assert client.rig.sweeps[0].duration_s == pytest.approx(0.3)
