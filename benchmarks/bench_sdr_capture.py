"""A capture of eight carriers at 2.048 MS/s: its share of a core, and its memory over hours."""

import contextlib
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor
from pathlib import Path

import numpy as np
import psutil

from benchmarks.harness import command, report
from gpspectrum import Sweep, read_capture

RATE_HZ = 2_048_000
OFFSETS_HZ = (-610_000, -430_000, -270_000, -130_000, 190_000, 350_000, 520_000, 680_000)
BLOCK_BYTES = 262_144
REAL_TIME_S = 40
HOURS = 2
SPEED = 12
"""Of the simulated clock. A capture that cannot keep up with it has backlogs, and stores less."""

CAMPAIGN = """
[gps]
port = "socket://127.0.0.1:{gps_port}"
[sdr]
device = "rtl_tcp://127.0.0.1:{radio_port}"
gain_db = 29.7
sample_rate_hz = 2048000
centre_mhz = 868
"""
FAST_CAPTURE = f"""
import sys, time
from gpspectrum import Capture
clock = lambda: {SPEED} * time.monotonic()
with Capture(*sys.argv[1:3], duration_s={HOURS * 3600}, clock=clock) as capture:
    capture.wait()
"""

Messages = Iterator[tuple[float, bytes]]


def samples() -> Messages:
    """Tones spread over 35 dB, in a second that repeats without a seam."""
    time_s = np.arange(RATE_HZ) / RATE_HZ
    iq = sum(
        0.3 * 10 ** (-5 * rank / 20) * np.exp(2j * np.pi * (offset_hz + 20_000) * time_s)
        for rank, offset_hz in enumerate(OFFSETS_HZ)
    )
    noise = np.random.default_rng(0).normal(0, 2, 2 * RATE_HZ)
    second = (127.4 + 128 * np.asarray(iq).view(float) + noise).round().astype(np.uint8).tobytes()
    data = second + second[:BLOCK_BYTES]
    yield 0.0, bytes.fromhex("52544c30000000050000001d")
    for sent in range(0, sys.maxsize, BLOCK_BYTES):
        start = sent % len(second)
        yield (sent + BLOCK_BYTES) / len(second), data[start : start + BLOCK_BYTES]


def sentences() -> Messages:
    start = datetime.now(UTC)
    for second in range(sys.maxsize):
        now = start + timedelta(seconds=second)
        text = f"GPRMC,{now:%H%M%S}.00,A,5130.0000,N,00007.0000,W,0.0,0.0,{now:%d%m%y},,,A"
        yield second, f"${text}*{reduce(xor, text.encode()):02X}\r\n".encode()


@contextlib.contextmanager
def serving(make: Callable[[], Messages], speed: float) -> Iterator[int]:
    def serve() -> None:
        while True:
            messages = make()
            _, first = next(messages)
            try:
                client, _ = server.accept()
            except OSError:
                return
            with client, contextlib.suppress(OSError):
                client.sendall(first)
                started_s = time.monotonic()
                for due_s, data in messages:
                    time.sleep(max(started_s + due_s / speed - time.monotonic(), 0))
                    client.sendall(data)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        yield server.getsockname()[1]


def watch(folder: Path, words: list[str], speed: float) -> np.ndarray:
    """Rows of the time, the processor's time and the resident megabytes."""
    with serving(samples, speed) as radio_port, serving(sentences, speed) as gps_port:
        text = CAMPAIGN.format(gps_port=gps_port, radio_port=radio_port)
        text += "".join(f"[[carrier]]\nfrequency_mhz = {868 + hz / 1e6}\n" for hz in OFFSETS_HZ)
        (folder / "campaign.toml").write_text(text)
        rows = []
        with psutil.Popen(words, cwd=folder, stdout=subprocess.DEVNULL) as capture:
            while capture.poll() is None:
                with contextlib.suppress(psutil.NoSuchProcess):
                    if used_mb := capture.memory_info().rss / 1e6:
                        rows.append((time.monotonic(), sum(capture.cpu_times()[:2]), used_mb))
                time.sleep(0.2)
    return np.array(rows)


def seconds_stored(path: Path) -> float:
    sweeps = (record for record in read_capture(path) if isinstance(record, Sweep))
    return sum(sweep.sweep_time_s for sweep in sweeps) / len(OFFSETS_HZ)


def run(folder: Path) -> None:
    words = command("gpspectrum", "capture", "-c", "campaign.toml", "-o", "real.sweeps.jsonl")
    rows = watch(folder, [*words, "--duration", str(REAL_TIME_S)], 1)
    if seconds_stored(folder / "real.sweeps.jsonl") < 0.9 * REAL_TIME_S:
        raise RuntimeError("The capture in real time did not store its stream.")
    wall_s, processor_s, _ = rows[-1] - rows[0]
    share = processor_s / wall_s
    report("share of one core, start included", f"{share:.1%}", "under 20 %", share < 0.2)
    peak_mb = rows[:, 2].max()
    report("peak memory", f"{peak_mb:.0f} MB", "under 150 MB", peak_mb < 150)

    words = [sys.executable, "-c", FAST_CAPTURE, "campaign.toml", "long.sweeps.jsonl"]
    peaks_mb = [part.max() for part in np.array_split(watch(folder, words, SPEED)[:, 2], 4)]
    hours = seconds_stored(folder / "long.sweeps.jsonl") / 3600
    if hours < HOURS / 2:
        raise RuntimeError(f"Only {hours:.2f} hours were stored, too few to judge. Lower SPEED.")
    figure = " ".join(f"{mb:.0f}" for mb in peaks_mb) + " MB"
    report(f"stored of {HOURS} hours at {SPEED} times real time", f"{hours:.2f} hours")
    report("peak in each quarter", figure, "under 150 MB", max(peaks_mb) < 150)
    growth = peaks_mb[-1] / peaks_mb[0]
    report("last quarter against first", f"{growth:.2f} times", "flat", growth < 1.1)
