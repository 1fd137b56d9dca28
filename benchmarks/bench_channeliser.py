"""The channeliser on eight carriers at 2.048 MS/s: its share of a core, its memory, and a rival."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from benchmarks.harness import report
from gpspectrum.capture_file.records import Channel
from gpspectrum.iq.channeliser import Channeliser
from gpspectrum.iq.samples import clipped_share, from_cu8

RATE_HZ, CENTRE_HZ, ERROR_HZ = 2_048_000, 868e6, 43_000
OFFSETS_HZ = [130_000 + 25_000 * k for k in range(8)]
BLOCK_BYTES = 262_144  # as rtl_tcp sends them
SECONDS, MEMORY_SECONDS = 8, 120


def run(folder: Path) -> None:
    second = _one_second()
    blocks = [second[k : k + BLOCK_BYTES] for k in range(0, len(second), BLOCK_BYTES)]

    def stream(channeliser: Channeliser, seconds: int) -> None:
        for block in blocks * seconds:
            clipped_share(block)
            channeliser.feed(from_cu8(block))
        assert abs((channeliser.error_ppm or 0) + ERROR_HZ / 868) < 0.1

    share = _cpu_s(lambda: stream(_channeliser(), SECONDS)) / SECONDS
    report("Eight carriers from cu8", f"{share:.1%} of a core", "under 20 %", share < 0.2)

    tracemalloc.start()
    channeliser = _channeliser()
    stream(channeliser, SECONDS)
    early, peak = tracemalloc.get_traced_memory()
    stream(channeliser, MEMORY_SECONDS)
    growth = tracemalloc.get_traced_memory()[0] - early
    tracemalloc.stop()
    figure = f"{peak / 1e6:.0f} MB at most; {growth / 1e3:+.0f} kB after {MEMORY_SECONDS} s more"
    report("Its memory", figure, "under 2 MB more", growth < 2e6)

    iq = np.tile(from_cu8(second), SECONDS)
    for size in (256, 1024):
        turns = [(_cpu_s(partial(_whole, iq)), _cpu_s(partial(_stft, iq, size))) for _ in range(2)]
        ours_s, theirs_s = np.min(turns, axis=0)
        figure = f"{ours_s:.2f} s against {theirs_s:.2f} s of CPU: {ours_s / theirs_s:.2f}"
        report(f"Against scipy.signal.stft of {size}", figure, "under 1", ours_s < theirs_s)


def _channeliser() -> Channeliser:
    channels = [Channel(name=str(hz), frequency_hz=CENTRE_HZ + hz) for hz in OFFSETS_HZ]
    return Channeliser(RATE_HZ, CENTRE_HZ, channels, least_rate_hz=212, tolerance_ppm=100)


def _whole(iq: NDArray[np.complex64]) -> None:
    channeliser = _channeliser()
    channeliser.feed(iq)
    channeliser.flush()


def _stft(iq: NDArray[np.complex64], size: int) -> None:
    for part in np.split(iq, SECONDS * 8):  # it is quicker on pieces that fit the cache
        signal.stft(part, nperseg=size, return_onesided=False)


def _one_second() -> bytes:
    """Whole numbers of hertz, so that it can be repeated without a seam."""
    times_s = np.arange(RATE_HZ) / RATE_HZ
    iq = np.random.default_rng(1).normal(0, 0.02, 2 * RATE_HZ).view(np.complex128)
    for k, hz in enumerate(OFFSETS_HZ):
        iq += 0.2 * 0.5**k * np.exp(2j * np.pi * (hz + ERROR_HZ) * times_s)
    return np.rint(iq.view(np.float64) * 128 + 127.4).astype(np.uint8).tobytes()


def _cpu_s(work: Callable[[], object], runs: int = 3) -> float:
    used_s = []
    for _ in range(runs):
        started_s = time.process_time()
        work()
        used_s.append(time.process_time() - started_s)
    return min(used_s)
