"""Each analyzer model as a table. None has been compared with a real instrument."""

from collections.abc import Mapping
from dataclasses import dataclass

from sim_instruments.analyzer.scpi import HERTZ, SECONDS, Choice, Kind, Number, Switch


@dataclass(frozen=True, kw_only=True)
class Personality:
    settings: Mapping[str, tuple[str, Kind]]
    """For each setting's name, its header pattern and the values it takes."""
    actions: Mapping[str, str]
    """For each other header pattern, the name of what the analyzer does."""
    constants: Mapping[str, str]
    """For each query pattern whose answer never changes, that answer."""
    signed_replies: bool
    """Whether numbers read +401 and +8.5E+008, rather than 401 and 850000000."""
    shortest_point_s: float = 0.0
    fixed_points: int | None = None
    unanswered: tuple[str, ...] = ()
    """Query patterns that get no reply, though other models answer them."""
    trace_names: tuple[str, ...] = ("TRACE1",)
    little_endian: bool = False
    """The byte order of a model that has no setting for it."""
    ascii_number: str = "%+.5E"
    ascii_separator: str = ","
    ascii_ending: str = ""
    ascii_in_block: bool = False
    count_digits: int = 1
    """The width to which a block's byte count is padded."""
    overload_bits: int = 1 << 4
    attenuation_resets_reference: bool = False
    kept_by_reset: tuple[str, ...] = ("external_gain_db", "impedance")
    """The settings that *RST leaves as they are."""


_ACTIONS = {
    "*RST": "reset",
    "*CLS": "clear_status",
    "*WAI": "wait",
    "*OPC": "flag_completion",
    "*OPC?": "confirm_completion",
    "*ESR?": "read_event_status",
    "*TRG": "trigger",
    ":INITiate#[:IMMediate]": "trigger",
    ":ABORt": "abort",
    ":SYSTem:ERRor[:NEXT]?": "next_error",
    ":TRACe#[:DATA]?": "trace",
    ":CALCulate#:MARKer#:AOFF": "ignore",
}
_CENTRE = "[:SENSe#]:FREQuency:CENTer"
_SPAN = "[:SENSe#]:FREQuency:SPAN"
_RBW = "[:SENSe#]:(BANDwidth|BWIDth)[:RESolution]"
_VBW = "[:SENSe#]:(BANDwidth|BWIDth):VIDeo"
_POINTS = "[:SENSe#]:SWEep:POINts"
_SWEEP_TIME = "[:SENSe#]:SWEep:TIME"
_DETECTOR = "[:SENSe#]:DETector#[:FUNCtion]"
_TRACE_MODES = Choice("WRIT", ("WRITe", "VIEW", "BLANk"))
_OFFSET_DB = Number(0, -100, 100, {"DB": 1})
_OFFSET_HZ = Number(0, -1e11, 1e11, HERTZ)
_OHMS = Number(50, 50, 75, {"OHM": 1}, only=(50, 75))
_FREQUENCY_OFFSET = ("[:SENSe#]:FREQuency:OFFSet", _OFFSET_HZ)
_IMPEDANCE = "[:SENSe]:CORRection:IMPedance[:INPut][:MAGNitude]"
_SHARED: dict[str, tuple[str, Kind]] = {
    "continuous": (":INITiate#:CONTinuous", Switch(True)),
    "averaging": ("[:SENSe#]:AVERage[:STATe]", Switch(False)),
    "trigger_source": (":TRIGger[:SEQuence]:SOURce", Choice("IMM", ("IMMediate",))),
    "unit": (":UNIT:POWer", Choice("DBM", ("DBM", "DBMV", "DBUV"))),
}


def _one_three_ten(low_hz: float, high_hz: float) -> tuple[float, ...]:
    steps = (digit * 10.0**decade for decade in range(7) for digit in (1, 3))
    return tuple(step for step in steps if low_hz <= step <= high_hz)


E4402B = Personality(
    settings={
        **_SHARED,
        "centre_hz": (_CENTRE, Number(1.5e9, 0, 3e9, HERTZ)),
        "span_hz": (_SPAN, Number(3e9, 0, 3e9, HERTZ)),
        "rbw_hz": (_RBW, Number(3e6, 10, 5e6, HERTZ, only=(*_one_three_ten(10, 3e6), 200, 5e6))),
        "vbw_hz": (_VBW, Number(3e6, 1, 3e6, HERTZ, only=_one_three_ten(1, 3e6))),
        "points": (_POINTS, Number(401, 101, 8192, whole=True)),
        "sweep_time_s": (_SWEEP_TIME, Number(5e-3, 1e-3, 4000, SECONDS)),
        "attenuation_db": ("[:SENSe]:POWer[:RF]:ATTenuation", Number(10, 0, 65, {"DB": 1}, step=5)),
        "auto_attenuation": ("[:SENSe]:POWer[:RF]:ATTenuation:AUTO", Switch(True)),
        "preamp": ("[:SENSe]:POWer[:RF]:GAIN[:STATe]", Switch(False)),
        "reference_dbm": (
            ":DISPlay:WINDow#:TRACe:Y[:SCALe]:RLEVel",
            Number(0, -150, 55, {"DBM": 1}),
        ),
        "spacing": (
            ":DISPlay:WINDow#:TRACe:Y[:SCALe]:SPACing",
            Choice("LOG", ("LOGarithmic", "LINear")),
        ),
        "detector": (_DETECTOR, Choice("POS", ("POSitive", "NEGative", "SAMPle", "AVERage"))),
        "trace_mode": (":TRACe#:MODE", _TRACE_MODES),
        "auto_alignment": (":CALibration:AUTO", Switch(True)),
        "display": (":DISPlay:ENABle", Switch(True)),
        "rear_outputs": (":SYSTem:PORTs:IFVSweep:ENABle", Switch(True)),
        "external_gain_db": ("[:SENSe]:CORRection:OFFSet[:MAGNitude]", _OFFSET_DB),
        "level_offset_db": (":DISPlay:WINDow#:TRACe:Y[:SCALe]:RLEVel:OFFSet", _OFFSET_DB),
        "frequency_offset_hz": (":DISPlay:WINDow#:TRACe:X[:SCALe]:OFFSet", _OFFSET_HZ),
        "impedance": (_IMPEDANCE, _OHMS),
        "corrections": ("[:SENSe]:CORRection:CSET:ALL[:STATe]", Switch(False)),
        "format": (
            ":FORMat[:TRACe][:DATA]",
            Choice("ASC", ("ASCii", "INTeger,32", "REAL,32", "REAL,64")),
        ),
        "byte_order": (":FORMat:BORDer", Choice("NORM", ("NORMal", "SWAPped"))),
    },
    actions={**_ACTIONS, ":STATus:QUEStionable:INTegrity:CONDition?": "overload"},
    constants={
        "*IDN?": "Hewlett-Packard, E4402B, SIMULATED, A.14.00",
        ":SYSTem:OPTions?": '"1DR,1DS,A4H,B72"',
    },
    signed_replies=True,
    shortest_point_s=10e-6,
)

MS2781B = Personality(
    settings={
        **_SHARED,
        "centre_hz": (_CENTRE, Number(4e9, 0, 8e9, HERTZ)),
        "span_hz": (_SPAN, Number(8e9, 0, 8e9, HERTZ)),
        "rbw_hz": (_RBW, Number(3e6, 0.1, 8e6, HERTZ)),
        "vbw_hz": (_VBW, Number(1e7, 1, 1e7, HERTZ)),
        "points": (_POINTS, Number(501, 501, 501, whole=True)),
        "sweep_time_s": (_SWEEP_TIME, Number(0.016, 1e-4, 10_000, SECONDS)),
        "attenuation_db": (":INPut#:ATTenuation", Number(10, 0, 62, {"DB": 1}, step=2)),
        "auto_attenuation": (":INPut#:ATTenuation:AUTO", Switch(True)),
        "reference_dbm": (
            ":DISPlay[:WINDow#]:TRACe#:Y[:SCALe]:RLEVel",
            Number(0, -150, 30, {"DBM": 1}),
        ),
        "detector": (
            _DETECTOR,
            Choice("APE", ("APEak", "POSitive", "NEGative", "SAMPle", "AVERage", "RMS")),
        ),
        "trace_mode": (":DISPlay[:WINDow#]:TRACe#:MODE", _TRACE_MODES),
        "display": (":SYSTem:DISPlay:UPDate", Switch(True)),
        "level_offset_db": (":DISPlay[:WINDow#]:TRACe#:Y[:SCALe]:RLEVel:OFFSet", _OFFSET_DB),
        "format": (":FORMat[:DATA]", Choice("ASC", ("ASCii",))),
    },
    actions=_ACTIONS,
    constants={"*IDN?": "Anritsu,MS2781B,SIMULATED,1.00"},
    signed_replies=False,
    fixed_points=501,
)

_RF_ATTENUATION = "[:SENSe]:POWer[:RF]:ATTenuation"
_REFERENCE = Number(0, -170, 30, {"DBM": 1})
_OPERATION = {":STATus:OPERation:CONDition?": "operation"}
_HOLDING_MODES = Choice("WRIT", ("WRITe", "MAXHold", "MINHold", "AVERage", "VIEW", "BLANk"))


def _like(model: Personality, *names: str) -> dict[str, tuple[str, Kind]]:
    return {name: model.settings[name] for name in names}


def _ranges(
    top_hz: float, rbw_hz: tuple[float, float], points: Number, attenuation: tuple[str, int, int]
) -> dict[str, tuple[str, Kind]]:
    """The settings in which the current families differ only by their limits."""
    pattern, most_db, step_db = attenuation
    rbw_steps, vbw_steps = (*_one_three_ten(*rbw_hz), rbw_hz[1]), _one_three_ten(1, 3e6)
    return {
        **_SHARED,
        "centre_hz": (_CENTRE, Number(top_hz / 2, 0, top_hz, HERTZ)),
        "span_hz": (_SPAN, Number(top_hz, 0, top_hz, HERTZ)),
        "rbw_hz": (_RBW, Number(1e6, *rbw_hz, HERTZ, only=rbw_steps)),
        "vbw_hz": (_VBW, Number(1e6, 1, 3e6, HERTZ, only=vbw_steps)),
        "points": (_POINTS, points),
        "sweep_time_s": (_SWEEP_TIME, Number(0.05, 2e-5, 1500, SECONDS)),
        "attenuation_db": (pattern, Number(10, 0, most_db, {"DB": 1}, step=step_db)),
        "auto_attenuation": (f"{pattern}:AUTO", Switch(True)),
        "frequency_offset_hz": _FREQUENCY_OFFSET,
        "auto_rbw": (f"{_RBW}:AUTO", Switch(True)),
        "auto_vbw": (f"{_VBW}:AUTO", Switch(True)),
        "auto_sweep_time": (f"{_SWEEP_TIME}:AUTO", Switch(True)),
    }


XSERIES = Personality(
    settings={
        **E4402B.settings,
        **_ranges(3.6e9, (1, 8e6), Number(1001, 2, 20_001, whole=True), (_RF_ATTENUATION, 70, 2)),
        "mode": (":INSTrument[:SELect]", Choice("SA", ("SA", "BASIC"))),
        "external_gain_db": ("[:SENSe]:CORRection:SA[:RF]:GAIN", _OFFSET_DB),
        "detector": (
            "[:SENSe]:DETector[:TRACe#][:FUNCtion]",
            Choice("NORM", ("NORMal", "POSitive", "NEGative", "SAMPle", "AVERage", "RMS")),
        ),
        "trace_mode": (":TRACe#:(TYPE|MODE)", _HOLDING_MODES),
        "trace_updates": (":TRACe#:UPDate[:STATe]", Switch(True)),
        "average_count": ("[:SENSe]:AVERage:COUNt", Number(100, 1, 10_000, whole=True)),
    },
    actions={**E4402B.actions, **_OPERATION},
    constants={
        "*IDN?": "Keysight Technologies,N9020A,SIMULATED,A.25.05",
        "(*OPT|:SYSTem:OPTions)?": '"503,P03"',
    },
    signed_replies=True,
)

FSV = Personality(
    settings={
        **_like(MS2781B, "detector", "level_offset_db"),
        "impedance": (":INPut#:IMPedance", _OHMS),
        **_ranges(
            7e9, (1, 1e7), Number(691, 101, 32_001, whole=True), (":INPut#:ATTenuation", 75, 5)
        ),
        "mode": (":INSTrument[:SELect]", Choice("SAN", ("SANalyzer",))),
        "reference_dbm": (MS2781B.settings["reference_dbm"][0], _REFERENCE),
        "spacing": (":DISPlay[:WINDow#]:TRACe#:Y:SPACing", E4402B.settings["spacing"][1]),
        "trace_mode": (":DISPlay[:WINDow#]:TRACe#:MODE", _HOLDING_MODES),
        "averaging": ("[:SENSe#]:AVERage[:STATe#]", Switch(False)),
        "sweep_count": ("[:SENSe#]:(SWEep|AVERage):COUNt", Number(0, 0, 32_767, whole=True)),
        "unit": ("[:CALCulate#]:UNIT:POWer", _SHARED["unit"][1]),
        "preamp": (":INPut#:GAIN:STATe", Switch(False)),
        "display": (":SYSTem:DISPlay:UPDate", Switch(True)),
        "format": (":FORMat[:DATA]", Choice("ASC", ("ASCii", "REAL,32"))),
    },
    actions={**_ACTIONS, **_OPERATION, ":STATus:QUEStionable:POWer:CONDition?": "overload"},
    constants={"*IDN?": "Rohde&Schwarz,FSV-7,SIMULATED/007,3.40", "*OPT?": "B22"},
    signed_replies=False,
    little_endian=True,
    ascii_number="%.9E",
    overload_bits=0b101,
)

DSA800 = Personality(
    settings={
        **_like(E4402B, "preamp", "auto_alignment", "display", "byte_order", "corrections"),
        "level_offset_db": (":DISPlay:WINdow:TRACe:Y[:SCALe]:RLEVel:OFFSet", _OFFSET_DB),
        "impedance": (":INPut:IMPedance", _OHMS),
        **_ranges(1.5e9, (100, 1e6), Number(601, 601, 601, whole=True), (_RF_ATTENUATION, 30, 1)),
        "reference_dbm": (
            ":DISPlay:WINdow:TRACe:Y[:SCALe]:RLEVel",
            Number(0, -100, 20, {"DBM": 1}),
        ),
        "spacing": (":DISPlay:WINdow:TRACe:Y[:SCALe]:SPACing", E4402B.settings["spacing"][1]),
        "detector": (
            _DETECTOR,
            Choice("POS", ("POSitive", "NEGative", "NORMal", "RMS", "SAMPle", "VAVerage")),
        ),
        "trace_mode": (
            ":TRACe#:MODE",
            Choice("WRIT", (*_TRACE_MODES.keywords, "MAXHold", "MINHold", "VIDeoavg", "POWeravg")),
        ),
        "sweep_count": ("[:SENSe]:SWEep:COUNt", Number(1, 1, 9999, whole=True)),
        "format": (":FORMat[:TRACe][:DATA]", Choice("ASC", ("ASCii", "REAL,32", "REAL"))),
    },
    actions={**_ACTIONS, **_OPERATION, "[:SENSe]:SWEep:COUNt:CURRent?": "sweeps_done"},
    constants={"*IDN?": "Rigol Technologies,DSA815,SIMULATED,00.01.18.00.02"},
    signed_replies=False,
    fixed_points=601,
    ascii_number="%.6e",
    ascii_separator=", ",
    ascii_in_block=True,
    count_digits=9,
)

SSA3000X = Personality(
    settings={
        **_like(E4402B, "preamp", "spacing", "corrections", "level_offset_db"),
        "impedance": (_IMPEDANCE, Choice("OHM50", ("OHM50", "OHM75"))),
        **_ranges(2.1e9, (10, 1e6), Number(751, 751, 751, whole=True), (_RF_ATTENUATION, 51, 1)),
        "mode": (":INSTrument[:SELect]", Choice("SA", ("SA",))),
        "reference_dbm": (E4402B.settings["reference_dbm"][0], Number(0, -100, 30, {"DBM": 1})),
        "detector": (
            "[:SENSe]:DETector:TRACe#[:FUNCtion]",
            Choice("POS", ("POSitive", "NEGative", "SAMPle", "AVERage", "NORMal")),
        ),
        "trace_mode": (":TRACe#:MODE", _HOLDING_MODES),
        "sweep_count": ("[:SENSe]:SWEep:COUNt", Number(1, 1, 99_999, whole=True)),
        "format": (":FORMat[:TRACe][:DATA]", Choice("ASC", ("ASCii", "REAL"))),
    },
    actions=_ACTIONS,
    constants={"*IDN?": "Siglent Technologies,SSA3021X,SIMULATED,1.3.9.10"},
    unanswered=(":SYSTem:ERRor[:NEXT]?", f"{_POINTS}?"),
    signed_replies=False,
    fixed_points=751,
    trace_names=("1",),
    little_endian=True,
    ascii_number="%.6e",
    ascii_ending=",",
    attenuation_resets_reference=True,
)

PERSONALITIES = {
    "e4402b": E4402B,
    "ms2781b": MS2781B,
    "xseries": XSERIES,
    "fsv": FSV,
    "dsa800": DSA800,
    "ssa3000x": SSA3000X,
}
