"""Keysight X-Series (CXA, EXA, MXA, PXA, UXA), which keeps the ESA's commands."""

from dataclasses import replace

from gpspectrum.analyzers.dialect import Limits, one_three_ten
from gpspectrum.analyzers.dialects.e4402b import DIALECT as ESA

DIALECT = replace(
    ESA,
    name="xseries",
    title="Keysight X-Series",
    model_pattern=r"N90[0-4]\d[AB]",
    limits=Limits(
        top_frequency_mhz=50_000,
        rbws_hz=one_three_ten(1, 3e6),
        min_points=2,
        max_points=20_001,
        min_point_time_s=1e-6,
    ),
    # Alignment is left as it is, because turning it on can start one that stalls for seconds.
    commands=replace(
        ESA.commands,
        mode_to_reset=":INST SA",  # *RST presets only the mode that is running
        mode=":INST SA",
        auto_alignment="",
        external_gain=":CORR:SA:GAIN {value}",
        external_gain_query=":CORR:SA:GAIN?",
        frequency_offset=":FREQ:OFFS {value}",
        frequency_offset_query=":FREQ:OFFS?",
        options_query="*OPT?",
    ),
)
