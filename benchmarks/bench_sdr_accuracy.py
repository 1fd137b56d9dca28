"""Local means from a simulated dongle: four carriers over 40 dB, and a crystal 50 ppm out."""

from pathlib import Path

import numpy as np

from benchmarks.harness import report
from tests.support.drives import rms
from tests.support.radio_drives import CARRIERS, Errors, four_carriers, judge

SEEDS = range(3)
SECONDS = 240
CASES = {
    "A site 6 km away, 300 Hz": (True, 300),
    "A site 6 km away, 1 kHz": (True, 1000),
    "From 0.5 to 2.5 km, 1 kHz": (False, 1000),
}


def run(folder: Path) -> None:
    for label, (distant, rbw_hz) in CASES.items():
        print(f" {label}; {len(SEEDS)} drives of {SECONDS} s; dongle | analyzer")
        verdicts = []
        for seed in SEEDS:
            (own := folder / f"{distant}-{rbw_hz}-{seed}").mkdir()
            world = four_carriers(seed, SECONDS, distant=distant)
            verdicts.append(judge(own, world, SECONDS, rbw_hz=rbw_hz))
        for name, (_, level_db) in CARRIERS.items():
            drives = [vars(verdict.errors[name]).values() for verdict in verdicts]
            errors = Errors(*map(np.concatenate, zip(*drives, strict=True)))
            _report(f"{level_db} dB", errors)
            if (share := errors.is_clear.mean()) < 0.995:
                _report(f"  the {share:.0%} that is 10 dB over the noise", errors.clear())
        worst_s = max(abs(verdict.step_error_s) for verdict in verdicts)
        report("a step, at worst", f"{worst_s * 1e3:.1f} ms out", "within 20 ms", worst_s < 0.02)
        report("sweeps with a flag", str(sum(verdict.flagged_sweeps for verdict in verdicts)))


def _report(label: str, errors: Errors) -> None:
    figure = " | ".join(
        f"{rms(each):.2f} dB r.m.s., bias {each.mean():+.2f}"
        for each in (errors.radio, errors.analyzer)
    )
    met = errors.ratio <= 1.05 and abs(errors.radio.mean()) < 0.2
    report(label, figure, "at most 5 % worse, bias under 0.2 dB", met)
