"""`postproc process` on recorded I/Q, against scipy.signal.stft merely transforming it."""

import sys
from pathlib import Path

import numpy as np

from benchmarks.harness import command, cost_of, report
from tests.support.recordings import capture, encoded, tone, write_gpx, write_sigmf

RATE_HZ, CENTRE_HZ = 2_048_000, 868e6
OFFSETS_HZ = (-700e3, -510e3, -330e3, -150e3, 90e3, 250e3, 420e3, 610e3)
SHORT_S, LONG_S = 30, 120
_STFT = """
import sys, numpy as np, scipy.signal
with open(sys.argv[1], "rb") as file:
    while data := file.read(1 << 19):
        iq = ((np.frombuffer(data, np.uint8) - np.float32(127.4)) / 128).view(np.complex64)
        scipy.signal.stft(iq, nperseg=1024, return_onesided=False)
"""


def run(folder: Path) -> None:
    second = encoded(np.sum([tone(1, -24, each, RATE_HZ) for each in OFFSETS_HZ], axis=0), "cu8")
    track, config = write_gpx(folder / "car.gpx", range(LONG_S + 1)), folder / "eight.toml"
    carriers = (f"[[carrier]]\nfrequency_mhz = {(CENTRE_HZ + each) / 1e6}\n" for each in OFFSETS_HZ)
    config.write_text("".join(carriers))
    process = command("postproc", "process", "-o", folder / "out.parquet", "--track", track)

    def recorded(seconds: int) -> Path:
        captures = [capture(centre_hz=CENTRE_HZ)]
        return write_sigmf(
            folder / "drive", second * seconds, captures, datatype="cu8", sample_rate=RATE_HZ
        )

    short = cost_of([*process, recorded(SHORT_S), "--config", config], 2)
    meta = recorded(LONG_S)
    baseline = cost_of([sys.executable, "-c", _STFT, meta.with_suffix(".sigmf-data")], 2)
    report(f"{LONG_S} s at 2.048 MS/s: scipy.signal.stft", str(baseline))
    one = cost_of([*process, meta, "--frequency-mhz", (CENTRE_HZ + OFFSETS_HZ[0]) / 1e6], 2)
    eight = cost_of([*process, meta, "--config", config], 2)
    for name, cost in (("one carrier", one), ("eight carriers", eight)):
        ratio = cost.seconds / baseline.seconds
        report(f"process, {name}", f"{cost}, {ratio:.2f} times", "as fast", ratio <= 1)
    growth_mb = eight.peak_mb - short.peak_mb
    report(f"memory, against {SHORT_S} s", f"{growth_mb:+.0f} MB", "under 50 MB", growth_mb < 50)
