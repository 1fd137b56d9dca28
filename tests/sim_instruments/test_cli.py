import inspect
import json
import os
import signal
import subprocess
import sys
import tomllib
from dataclasses import fields

import pytest

from sim_instruments import Faults, Scenario, cli

SERVE = [sys.executable, "-m", "sim_instruments", "serve"]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_serve_announces_itself_and_stops_cleanly(tmp_path, stop):
    flags = ["-o", tmp_path, "--json", "--protocol", "nmea", "--start-time", "2020-02-29T23:59:00"]
    with subprocess.Popen(
        [*SERVE, *flags], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        try:
            facts = json.loads(child.stdout.readline())
        finally:
            child.send_signal(stop)
        assert child.communicate(timeout=30) == (b"", b"")
    assert child.returncode == 0
    campaign = tomllib.loads((tmp_path / "campaign.toml").read_text())
    assert (campaign["gps"]["port"], campaign["gps"]["protocol"]) == (facts["gps_port"], "nmea")
    assert ",2020-02-29T23:59:00.000000Z," in (tmp_path / "truth.csv").read_text()


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--fault", "torn"], "torn-sentences"),
        (["--fault", "stale-sentences=many"], "such as 5"),
        (["--replay", "absent.log"], "absent.log"),
    ],
)
def test_bad_usage_gets_one_line(tmp_path, flags, advice):
    result = subprocess.run(
        [*SERVE, *flags], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert advice in line


def test_every_setting_has_a_flag():
    names = {setting.name for setting in fields(Scenario)}
    assert names - set(inspect.signature(cli.serve).parameters) == {"faults"}
    assert Faults.parse(["torn-sentences", "stale_sentences=2"]) == Faults(
        torn_sentences=0.3, stale_sentences=2
    )


def test_every_fault_is_listed_in_a_form_that_serve_takes():
    listing = subprocess.check_output([*SERVE[:-1], "faults"], text=True, timeout=60)
    faults = Faults.parse(line.split()[0] for line in listing.splitlines()[2:])
    assert all(vars(faults).values())


def test_help_does_not_load_numpy():
    check = "import sys, sim_instruments.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
