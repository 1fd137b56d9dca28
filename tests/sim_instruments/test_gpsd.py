import json
import os
import shutil
import socket
import subprocess
import time
from datetime import datetime

import pytest

from sim_instruments import Rig, Scenario

GPSD = shutil.which("gpsd", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")


def watch(port):
    for _ in range(200):
        try:
            link = socket.create_connection(("127.0.0.1", port), 20)
        except ConnectionRefusedError:
            time.sleep(0.05)
        else:
            link.sendall(b'?WATCH={"enable":true,"json":true}\n')
            return link
    raise TimeoutError("gpsd did not start")


@pytest.mark.skipif(GPSD is None, reason="gpsd is not installed")
def test_the_real_gpsd_follows_the_drive(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    scenario = Scenario(gps="tcp", protocol="nmea", fix_rate_hz=5, wander_m=0)
    with Rig(scenario, tmp_path) as rig:
        command = [GPSD, "-N", "-n", "-S", str(port), rig.gps_port.replace("socket", "tcp")]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as gpsd:
            try:
                with watch(port) as link, link.makefile() as lines:
                    fixes = (each for each in map(json.loads, lines) if "lat" in each)
                    fix = [next(fixes) for _ in range(8)][-1]
            finally:
                gpsd.terminate()
    time_s = datetime.fromisoformat(fix["time"]).timestamp()
    assert min(abs(time_s - each) for each in rig.fixes_sent) < 1e-3
    assert (fix["lat"], fix["lon"]) == pytest.approx(rig.world.position(time_s), abs=2e-6)
