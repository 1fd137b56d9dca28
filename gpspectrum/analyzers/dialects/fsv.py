"""Rohde & Schwarz FSV, FSVA, FSV3000 and FPL1000."""

from gpspectrum.analyzers.dialect import Commands, Dialect, Limits, one_three_ten
from gpspectrum.analyzers.replies import BinaryFormat

DIALECT = Dialect(
    name="fsv",
    title="R&S FSV/FPL",
    model_pattern=r"FSV|FPL",
    binary=BinaryFormat("<f4"),
    overload_bits=1 << 0 | 1 << 2,
    limits=Limits(
        top_frequency_mhz=50_000,
        rbws_hz=one_three_ten(1, 1e7),
        min_points=101,
        max_points=32_001,
        min_point_time_s=1e-6,
    ),
    commands=Commands(
        rbw=":BAND:RES {value}",
        points=":SWE:POIN {value}",
        attenuation=":INP:ATT {value}",
        preamp=":INP:GAIN:STAT {value}",
        reference_level=":DISP:WIND:TRAC:Y:RLEV {value}",
        units=":UNIT:POW DBM",
        averaging_off=":SWE:COUN 1",
        trace_write=":DISP:TRAC:MODE WRIT",
        free_run=":TRIG:SOUR IMM",
        display_off=":SYST:DISP:UPD OFF",
        level_offset=":DISP:WIND:TRAC:Y:RLEV:OFFS {value}",
        level_offset_query=":DISP:WIND:TRAC:Y:RLEV:OFFS?",
        frequency_offset=":FREQ:OFFS {value}",
        frequency_offset_query=":FREQ:OFFS?",
        impedance=":INP:IMP {value}",
        impedance_query=":INP:IMP?",
        rbw_query=":BAND:RES?",
        points_query=":SWE:POIN?",
        attenuation_query=":INP:ATT?",
        preamp_query=":INP:GAIN:STAT?",
        reference_level_query=":DISP:WIND:TRAC:Y:RLEV?",
        detector_query=":DET?",
        options_query="*OPT?",
        overload_query=":STAT:QUES:POW:COND?",
        ascii_format=":FORM ASC",
        binary_format=":FORM REAL,32",
        abort=":ABOR",
        display_on=":SYST:DISP:UPD ON",
    ),
)
