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
        "corrections": ("[:SENSe]:CORRection:CSET:ALL[:STATe]", Switch(False)),
        "format": (
            ":FORMat[:TRACe][:DATA]",
            Choice("ASC", ("ASCii", "INTeger,32", "REAL,32", "REAL,64")),
        ),
        "byte_order": (":FORMat:BORDer", Choice("NORM", ("NORMal", "SWAPped"))),
    },
    actions={**_ACTIONS, ":STATus:QUEStionable:INTegrity:CONDition?": "integrity"},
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
        "format": (":FORMat[:DATA]", Choice("ASC", ("ASCii",))),
    },
    actions=_ACTIONS,
    constants={"*IDN?": "Anritsu,MS2781B,SIMULATED,1.00"},
    signed_replies=False,
    fixed_points=501,
)

PERSONALITIES = {"e4402b": E4402B, "ms2781b": MS2781B}
