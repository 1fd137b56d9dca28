"""From the end of a GPS sentence to the analyzer receiving the trigger."""

import os
import queue
import select
import socket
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

ROUNDS = 3
FIXES_A_ROUND = 300
PERIOD_S = 0.04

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
    # The two take turns, so that a change in the machine's load falls on both.
    rounds = [
        [_delays_ms(folder / f"{number}-{bare}", bare=bare) for bare in (True, False)]
        for number in range(ROUNDS)
    ]
    bare_ms, ours_ms = (np.concatenate(each) for each in zip(*rounds, strict=True))
    for label, delays_ms in [("bare pyserial and socket loop", bare_ms), ("capture", ours_ms)]:
        median, tail = np.percentile(delays_ms, [50, 99])
        report(label, f"median {median:.2f} ms, 99th percentile {tail:.2f} ms")
    extra_ms = np.median(ours_ms) - np.median(bare_ms)
    figure = f"{extra_ms:+.2f} ms, {np.median(ours_ms) / np.median(bare_ms):.1f} times"
    report("capture against the bare loop", figure, "at most +2 ms", extra_ms <= 2)


def _delays_ms(folder: Path, *, bare: bool) -> list[float]:
    with ExitStack() as stack:
        rig = stack.enter_context(Rig(Scenario(gps="tcp", sweep_time_s=0.005), folder))
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        tap_port, analyzer_port = listener.getsockname()[1], int(rig.resource.split("::")[2])
        triggers: queue.SimpleQueue[float] = queue.SimpleQueue()
        threading.Thread(target=_tap, args=(listener, analyzer_port, triggers), daemon=True).start()

        gps, far_end = os.openpty()
        for descriptor in (gps, far_end):
            stack.callback(os.close, descriptor)
        tty.setraw(far_end)
        config = folder / "tapped.toml"
        text = rig.campaign_file.read_text().replace(rig.gps_port, os.ttyname(far_end))
        config.write_text(text.replace(f"::{analyzer_port}::", f"::{tap_port}::"))
        words = command("gpspectrum", "capture", "-c", config, "-o", folder / "a.sweeps.jsonl")
        if bare:
            words = [sys.executable, "-c", BARE_LOOP, os.ttyname(far_end), str(tap_port)]
        quiet = subprocess.DEVNULL
        client = stack.enter_context(subprocess.Popen(words, stdout=quiet, stderr=quiet))
        stack.callback(client.terminate)

        while not rig.analyzer.armed:
            time.sleep(0.1)
        time.sleep(1.5)
        while not triggers.empty():  # the trial sweep
            triggers.get()
        delays_ms = []
        for sentence in rig.world.sentences(rig.world.start_time_s + np.arange(FIXES_A_ROUND)):
            time.sleep(PERIOD_S)
            sent_s = time.perf_counter()
            os.write(gps, sentence)
            delays_ms.append((triggers.get(timeout=5) - sent_s) * 1000)
        return delays_ms


def _tap(listener: socket.socket, analyzer_port: int, triggers: queue.SimpleQueue[float]) -> None:
    """Relay one client to the simulated analyzer, and stamp each trigger as it is received."""
    with (
        listener.accept()[0] as client,
        socket.create_connection(("127.0.0.1", analyzer_port)) as analyzer,
    ):
        peers = {client: analyzer, analyzer: client}
        for end in peers:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while True:
            end = select.select(list(peers), [], [])[0][0]
            try:
                data = end.recv(1 << 16)
            except ConnectionError:
                return
            if not data:
                return
            if end is client and b"INIT:IMM" in data:
                triggers.put(time.perf_counter())
            peers[end].sendall(data)
