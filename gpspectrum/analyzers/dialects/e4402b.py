"""Agilent E4402B, and the rest of the ESA series."""

from gpspectrum.analyzers.dialect import Commands, Dialect, Limits, one_three_ten
from gpspectrum.analyzers.replies import BinaryFormat

DIALECT = Dialect(
    name="e4402b",
    title="Agilent E4402B",
    model_pattern=r"E44(0[1-8]|11)B",
    binary=BinaryFormat("<i4", dbm_per_unit=0.001),
    overload_bits=1 << 4,
    limits=Limits(
        top_frequency_mhz=3000,
        rbws_hz=(*one_three_ten(1e3, 3e6), 5e6),  # narrower ones need option 1DR
        min_points=101,
        max_points=8192,
        min_point_time_s=10e-6,
    ),
    commands=Commands(
        markers_off=":CALC:MARK:AOFF",
        points=":SWE:POIN {value}",
        attenuation=":POW:ATT {value}",
        preamp=":POW:GAIN {value}",
        reference_level=":DISP:WIND:TRAC:Y:RLEV {value}",
        units=":UNIT:POW DBM",
        log_scale=":DISP:WIND:TRAC:Y:SPAC LOG",
        averaging_off=":AVER OFF",
        trace_write=":TRAC1:MODE WRIT",
        free_run=":TRIG:SOUR IMM",
        auto_alignment=":CAL:AUTO ON",
        display_off=":DISP:ENAB OFF",
        points_query=":SWE:POIN?",
        attenuation_query=":POW:ATT?",
        reference_level_query=":DISP:WIND:TRAC:Y:RLEV?",
        preamp_query=":POW:GAIN?",
        detector_query=":DET?",
        corrections_query=":CORR:CSET:ALL?",
        options_query=":SYST:OPT?",
        overload_query=":STAT:QUES:INT:COND?",
        ascii_format=":FORM ASC",
        binary_format=":FORM INT,32;:FORM:BORD SWAP",
        sweep=":INIT:IMM;*WAI",
        trace_query=":TRAC:DATA? TRACE1",
        abort=":ABOR",
        display_on=":DISP:ENAB ON",
    ),
)
