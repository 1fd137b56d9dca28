"""Anritsu MS2781B. No manual was found: this guesses that it speaks like an R&S FSP."""

from gpspectrum.analyzers.dialect import Commands, Dialect, Limits, one_three_ten

DIALECT = Dialect(
    name="ms2781b",
    title="Anritsu MS2781B",
    model_pattern=r"MS2781",
    experimental=True,
    limits=Limits(
        top_frequency_mhz=8000,
        rbws_hz=one_three_ten(1, 3e6),
        min_points=501,
        max_points=501,
        min_point_time_s=10e-6,
    ),
    commands=Commands(
        attenuation=":INP:ATT {value}",
        reference_level=":DISP:WIND:TRAC:Y:RLEV {value}",
        level_offset=":DISP:WIND:TRAC:Y:RLEV:OFFS {value}",
        level_offset_query=":DISP:WIND:TRAC:Y:RLEV:OFFS?",
        attenuation_query=":INP:ATT?",
        reference_level_query=":DISP:WIND:TRAC:Y:RLEV?",
    ),
)
