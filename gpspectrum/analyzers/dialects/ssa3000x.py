"""Siglent SSA3000X. It never answers for its error queue or its point count."""

from gpspectrum.analyzers.dialect import Commands, Dialect, Limits, one_three_ten

DIALECT = Dialect(
    name="ssa3000x",
    title="Siglent SSA3000X",
    model_pattern=r"SSA30\d\dX|SVA10\d\dX",
    limits=Limits(
        top_frequency_mhz=7500,
        rbws_hz=one_three_ten(10, 1e6),
        min_points=751,
        max_points=751,
        min_point_time_s=10e-6,
    ),
    commands=Commands(
        rbw=":BWID:RES {value}",
        vbw=":BWID:VID {value}",
        attenuation=":POW:ATT {value}",
        preamp=":POW:GAIN {value}",
        reference_level=":DISP:WIND:TRAC:Y:RLEV {value}",
        units=":UNIT:POW DBM",
        detector=":DET:TRAC1 SAMP",
        trace_write=":TRAC1:MODE WRIT",
        level_offset=":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS {value}",
        level_offset_query=":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS?",
        frequency_offset=":FREQ:OFFS {value}",
        frequency_offset_query=":FREQ:OFFS?",
        impedance=":CORR:IMP OHM{value}",
        impedance_query=":CORR:IMP?",
        rbw_query=":BWID:RES?",
        vbw_query=":BWID:VID?",
        attenuation_query=":POW:ATT?",
        preamp_query=":POW:GAIN?",
        reference_level_query=":DISP:WIND:TRAC:Y:RLEV?",
        detector_query=":DET:TRAC1?",
        corrections_query=":CORR:CSET:ALL:STAT?",
        error_query="",
        ascii_format=":FORM ASC",  # the default, and the width of REAL, vary by model
        sweep=":INIT:IMM;*OPC?",  # *OPC? is known to wait; *WAI is not
        trace_query=":TRAC:DATA? 1",
    ),
)
