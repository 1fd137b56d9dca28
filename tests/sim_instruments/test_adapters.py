import os
import socket
import tomllib
from contextlib import closing

import numpy as np
import pytest
import pyvisa

from sim_instruments import Rig, Scenario

needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")


@pytest.mark.parametrize("kind", ["prologix-tcp", pytest.param("prologix-serial", marks=needs_pty)])
def test_pyvisa_reaches_the_analyzer_through_a_prologix(tmp_path, kind):
    with (
        Rig(Scenario(adapter=kind, lock_step=True), tmp_path) as rig,
        closing(pyvisa.ResourceManager("@py")) as manager,
    ):
        names = tomllib.loads(rig.campaign_file.read_text())["analyzer"]
        adapter = manager.open_resource(names["adapter"], timeout=20_000)
        adapter.write_raw(b"++read_tmo_ms 3000\n")
        analyzer = manager.open_resource(names["resource"])
        assert "E4402B" in analyzer.query("*IDN?")
        analyzer.write(":FREQ:CENT +8.56039E+8;SPAN 0;:INIT:CONT OFF;:FORM INT,32")
        values = analyzer.query_binary_values(":INIT;*WAI;:TRAC? TRACE1", "i", is_big_endian=True)
        assert np.divide(values, 1000) == pytest.approx(rig.sweeps[0].trace_dbm)
        assert rig.analyzer.messages[1].startswith(":FREQ:CENT +8.56039E+8;")


def test_a_read_that_times_out_leaves_the_reply_until_read_or_cleared(tmp_path):
    with Rig(Scenario(adapter="prologix-tcp"), tmp_path) as rig:
        address = tuple(rig.adapter.split("::")[1:3])
        with socket.create_connection(address, 20) as link, link.makefile("rb") as replies:

            def ask(*lines):
                link.sendall("\n".join([*lines, ""]).encode())
                return replies.readline().strip()

            assert ask("++addr 7", "*IDN?", "++read eoi", "++ver").startswith(b"Prologix")
            sweep = ":SWE:TIME 0.6;:INIT:CONT OFF;:INIT;*OPC?"
            assert ask("++addr 18", "++read_tmo_ms 1", sweep, "++read eoi", "++addr") == b"18"
            assert ask("++read_tmo_ms 3000", "++read_tmo_ms 3001", "++read_tmo_ms") == b"3000"
            assert ask("++read eoi") == b"+1"
            assert ask("*IDN?", "++clr", "++loc", "++ifc", "++auto 1", ":SWE:POIN?") == b"+401"


@needs_pty
def test_on_a_serial_line_a_late_reply_survives_a_reopen(tmp_path):
    with (
        Rig(Scenario(adapter="serial"), tmp_path) as rig,
        closing(pyvisa.ResourceManager("@py")) as manager,
    ):
        with manager.open_resource(rig.resource) as first:
            first.write(":SWE:TIME 1;:INIT:CONT OFF;:INIT;*OPC?")
        with manager.open_resource(rig.resource, read_termination="\n", timeout=20_000) as second:
            assert second.query("*IDN?") == "+1"
            assert "E4402B" in second.read()
