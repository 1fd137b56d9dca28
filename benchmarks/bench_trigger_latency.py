"""From the end of a GPS sentence to the analyzer receiving the trigger."""

import os
import queue
import re
import select
import socket
import struct
import subprocess
import sys
import threading
import time
import tty
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.harness import command, report
from sim_instruments import Rig, Scenario
from tests.support.browser import CHROMIUM, open_page
from tests.support.live_maps import open_map

ROUNDS = 3
FIXES_A_ROUND = 300
PERIOD_S = 0.04
SO_TIMESTAMPNS = 35  # Linux
BARE, CAPTURE, WITH_MAP = "bare pyserial and socket loop", "capture", "map open"

BARE_LOOP = r"""
import serial, socket, sys
gps = serial.Serial(sys.argv[1])
analyzer = socket.create_connection(("127.0.0.1", int(sys.argv[2])))
analyzer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
replies = analyzer.makefile("rb")
analyzer.sendall(b"*RST;:FREQ:SPAN 0;:SWE:TIME 0.005;:INIT:CONT OFF\n")
while True:
    gps.read(57)
    analyzer.sendall(b":INIT:IMM;*WAI;:TRAC:DATA? TRACE1\n")
    replies.readline()
"""


def run(folder: Path) -> None:
    # They take turns, so that a change in the machine's load falls on all.
    clients = (BARE, CAPTURE, WITH_MAP) if CHROMIUM else (BARE, CAPTURE)
    delays_ms: dict[str, list[np.ndarray]] = {client: [] for client in clients}
    for number, client in enumerate(clients * ROUNDS):
        delays_ms[client] += _delays_ms(folder / str(number), client)
    figures_ms = {}
    for client, each in delays_ms.items():
        figures_ms[client], read_ms = np.percentile(each, [50, 99], axis=0).T
        for label, (median, tail) in (client, figures_ms[client]), ("  until it is read", read_ms):
            report(label, f"median {median:.2f} ms, 99th percentile {tail:.2f} ms")
    for client in clients[1:]:
        median, tail = figures_ms[client] - figures_ms[BARE]
        report(f"{client}, extra at the median", f"{median:+.2f} ms", "at most 1 ms", median <= 1)
        report(f"{client}, extra at the 99th", f"{tail:+.2f} ms", "at most 2 ms", tail <= 2)
    if not CHROMIUM:
        report(WITH_MAP, "not measured: it needs Chromium")


def _delays_ms(folder: Path, name: str) -> list[np.ndarray]:
    """For each fix, until its trigger arrives and until that is read."""
    with ExitStack() as stack:
        rig = stack.enter_context(Rig(Scenario(gps="tcp", sweep_time_s=0.005), folder))
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        tap_port, analyzer_port = listener.getsockname()[1], int(rig.resource.split("::")[2])
        triggers: queue.SimpleQueue[np.ndarray] = queue.SimpleQueue()
        threading.Thread(target=_tap, args=(listener, analyzer_port, triggers), daemon=True).start()

        gps, far_end = os.openpty()
        for descriptor in (gps, far_end):
            stack.callback(os.close, descriptor)
        tty.setraw(far_end)
        config = folder / "tapped.toml"
        text = rig.campaign_file.read_text().replace(rig.gps_port, os.ttyname(far_end))
        config.write_text(text.replace(f"::{analyzer_port}::", f"::{tap_port}::"))
        words = command("gpspectrum", "capture", "-c", config, "-o", folder / "a.sweeps.jsonl")
        if name == WITH_MAP:
            words += ["--map", "0"]
        if name == BARE:
            words = [sys.executable, "-c", BARE_LOOP, os.ttyname(far_end), str(tap_port)]
        log = folder / "log.txt"
        output = stack.enter_context(log.open("wb"))
        client = stack.enter_context(subprocess.Popen(words, stdout=output, stderr=output))
        stack.callback(client.terminate)
        if name == WITH_MAP:
            page = stack.enter_context(open_page(_map_address(log), folder / "profile"))
            open_map(page).until("scene.located")
            page.call("Network.disable")  # nobody is reading its reports

        while not rig.analyzer.armed:
            time.sleep(0.1)
        time.sleep(1.5)
        while not triggers.empty():  # the trial sweep
            triggers.get()
        delays_ms = []
        for sentence in rig.world.sentences(rig.world.start_time_s + np.arange(FIXES_A_ROUND)):
            time.sleep(PERIOD_S)
            sent_s = time.time()
            os.write(gps, sentence)
            delays_ms.append((triggers.get(timeout=5) - sent_s) * 1000)
        if name == WITH_MAP:
            page.until(f"scene.points.length > {FIXES_A_ROUND // 2}")
        return delays_ms


def _map_address(log: Path) -> str:
    for _ in range(600):
        if found := re.search(r"Live map: (\S+/)\n", log.read_text()):
            return found[1]
        time.sleep(0.1)
    raise RuntimeError(f"The map did not start:\n{log.read_text()}")


def _tap(listener: socket.socket, analyzer_port: int, triggers: queue.SimpleQueue) -> None:
    """Relay one client to the simulated analyzer, and stamp each trigger.

    The kernel stamps its arrival. The time of reading it includes a wait for a core, which a real
    analyzer does not share with the capture.
    """
    with (
        listener.accept()[0] as client,
        socket.create_connection(("127.0.0.1", analyzer_port)) as analyzer,
    ):
        peers = {client: analyzer, analyzer: client}
        for end in peers:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        while True:
            end = select.select(list(peers), [], [])[0][0]
            try:
                data, stamps, _, _ = end.recvmsg(1 << 16, 64)
            except ConnectionError:
                return
            if not data:
                return
            if end is client and b"INIT:IMM" in data:
                seconds, nanoseconds = struct.unpack("ll", stamps[0][2])
                triggers.put(np.array([seconds + nanoseconds / 1e9, time.time()]))
            peers[end].sendall(data)
