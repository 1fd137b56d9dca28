"""Rigol DSA800. Its ASCII traces come inside a block."""

from gpspectrum.analyzers.dialect import Commands, Dialect, Limits, one_three_ten

DIALECT = Dialect(
    name="dsa800",
    title="Rigol DSA800",
    model_pattern=r"DSA8\d\d",
    limits=Limits(
        top_frequency_mhz=7500,
        rbws_hz=one_three_ten(100, 1e6),
        min_points=601,  # some models allow 101 to 3001, but perhaps not the DSA815
        max_points=601,
        min_point_time_s=40e-6,
    ),
    commands=Commands(
        rbw=":BAND:RES {value}",
        points=":SWE:POIN {value}",
        attenuation=":POW:ATT {value}",
        preamp=":POW:GAIN {value}",
        reference_level=":DISP:WIN:TRAC:Y:SCAL:RLEV {value}",  # WIN, where others have WIND
        units=":UNIT:POW DBM",
        trace_write=":TRAC1:MODE WRIT",
        level_offset=":DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS {value}",
        level_offset_query=":DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS?",
        frequency_offset=":FREQ:OFFS {value}",
        frequency_offset_query=":FREQ:OFFS?",
        impedance=":INP:IMP {value}",
        impedance_query=":INP:IMP?",
        rbw_query=":BAND:RES?",
        attenuation_query=":POW:ATT?",
        preamp_query=":POW:GAIN?",
        reference_level_query=":DISP:WIN:TRAC:Y:SCAL:RLEV?",
        detector_query=":DET?",
        corrections_query=":CORR:CSET:ALL:STAT?",
        ascii_format=":FORM ASC",
        sweep_done_query=":SWE:COUN:CURR?",  # owners poll this rather than trust *WAI
        trace_query=":TRAC:DATA? TRACE1",
    ),
)
