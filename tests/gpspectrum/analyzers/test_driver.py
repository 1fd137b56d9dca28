"""The exact SCPI exchange, spelt out. These need no simulator."""

import struct

import pytest

from gpspectrum import InputError, InstrumentError
from gpspectrum.analyzers.driver import Analyzer
from gpspectrum.analyzers.link import NoReplyError
from gpspectrum.config import AnalyzerConfig

NO_ERROR = '+0,"No error"'
ESA = "Hewlett-Packard, E4402B, US00000013, A.14.01"
ESA_SWEEP = (
    ":INIT:IMM;*WAI;:FREQ:CENT?;:FREQ:SPAN?;:STAT:QUES:INT:COND?;:SYST:ERR?;:TRAC:DATA? TRACE1"
)
ESA_CHECKS = f"+8.56039000000E+008;+0.0E+000;+0;{NO_ERROR};".encode()
LEVEL_OFFSET = (":DISP:WIND:TRAC:Y:RLEV:OFFS?", "+0.0E+000")
ESA_OFFSETS = [
    (":CORR:OFFS?", "+0.0E+000"),
    LEVEL_OFFSET,
    (":DISP:WIND:TRAC:X:OFFS?", "+0.0E+000"),
    (":CORR:IMP?", "+50"),
]


class ScriptedLink:
    """Fails on any message that is not the script's next. A reply of None is a timeout."""

    def __init__(self, script):
        self.script = [step if isinstance(step, tuple) else (step, None) for step in script]

    def write(self, message):
        expected, self._reply = self.script.pop(0)
        assert message == expected

    def read(self, timeout_s, *, block=False):
        reply, self._reply = self._reply, None
        if reply is None:
            raise NoReplyError("no reply")
        return reply if isinstance(reply, bytes) else reply.encode() + b"\n"

    def open(self): ...
    def close(self): ...
    def go_to_local(self): ...


def checked(*commands):
    return [step for command in commands for step in (command, (":SYST:ERR?", NO_ERROR))]


def hello(identity):
    return [("*IDN?", identity), ("*OPC?", "+1"), "*CLS"]


def reset():
    return ["*RST", ("*OPC?", "+1"), (":SYST:ERR?", NO_ERROR)]


def block(*millidbm, order="<"):
    return b"#212" + struct.pack(f"{order}3i", *millidbm)


def esa_set_up():
    return [
        *hello(ESA),
        *reset(),
        *ESA_OFFSETS,
        *checked(":FREQ:CENT 856039000", ":CALC:MARK:AOFF", ":FREQ:SPAN 0", ":BAND 1000"),
        *checked(":SWE:POIN 3", ":SWE:TIME 0.8", ":POW:ATT 0", ":DISP:WIND:TRAC:Y:RLEV -30"),
        *checked(":UNIT:POW DBM", ":DISP:WIND:TRAC:Y:SPAC LOG", ":DET SAMP", ":AVER OFF"),
        *checked(":TRAC1:MODE WRIT", ":TRIG:SOUR IMM", ":CAL:AUTO ON", ":INIT:CONT OFF"),
        *checked(":DISP:ENAB OFF"),
        (":FREQ:SPAN?", "+0.0E+000"),
        (":FREQ:CENT?", "+8.56039000000E+008"),
        (":SWE:TIME?", "+8.00000000E-001"),
        (":SWE:POIN?", "+3"),
        (":BAND?", "+1.000E+003"),
        (":BAND:VID?", "+1.000E+003"),
        (":DISP:WIND:TRAC:Y:RLEV?", "-3.000E+01"),
        (":POW:ATT?", "+0"),
        (":DET?", "SAMP"),
        (":CORR:CSET:ALL?", "0"),
        (":SYST:OPT?", '"1DR,A4H"'),
        *ESA_OFFSETS,
        (":STAT:QUES:INT:COND?", "+0"),
        ":FORM ASC",
        (ESA_SWEEP, ESA_CHECKS + b"-7.0125E+01,-8.0500E+01,-9.0000E+01\n"),
        ":FORM INT,32;:FORM:BORD SWAP",
        (":TRAC:DATA? TRACE1", block(-70125, -80500, -90000)),
        (":SYST:ERR?", NO_ERROR),
    ]


def changed(script, message, reply):
    return [(message, reply) if step[0] == message else step for step in script]


def esa(script, **keys):
    link = ScriptedLink(script)
    config = AnalyzerConfig(points=3, attenuation_db=0, reference_level_dbm=-30, **keys)
    return Analyzer(link, 856.039, config), link


def test_the_whole_e4402b_exchange():
    analyzer, link = esa(
        [
            *esa_set_up(),
            (ESA_SWEEP, ESA_CHECKS + block(-60001, -61002, -62003)),
            ":DISP:ENAB ON",
            ":INIT:CONT ON",
            ("*IDN?", ESA),
        ]
    )
    connection = analyzer.connect()
    assert (connection.settings.options, connection.settings.transfer) == ("1DR,A4H", "binary")
    assert connection.notices == ()
    assert analyzer.sweep().power_dbm == pytest.approx([-60.001, -61.002, -62.003])
    assert analyzer.hand_back()
    assert link.script == []


def test_the_whole_ms2781b_exchange_with_a_command_overridden():
    sweep = ":INIT;*WAI;:FREQ:CENT?;:FREQ:SPAN?;:SYST:ERR?;:TRAC:DATA? 1"
    identity = "Anritsu,MS2781B,1,1.0"
    link = ScriptedLink(
        [
            *hello(identity),
            *reset(),
            LEVEL_OFFSET,
            *checked(":FREQ:CENT 3410012500", ":FREQ:SPAN 0", ":BAND 1000", ":SWE:TIME 0.8"),
            *checked(":INIT:CONT OFF"),
            (":FREQ:SPAN?", "0"),
            (":FREQ:CENT?", "3410012500"),
            (":SWE:TIME?", "0.8"),
            (":BAND?", "1000"),
            (":BAND:VID?", None),
            *hello(identity),
            (":DISP:WIND:TRAC:Y:RLEV?", "0"),
            (":INP:ATT?", "10"),
            LEVEL_OFFSET,
            (sweep, '3410012500;0;0,"No error";-70,-71,-72,-73'),
            (":SYST:ERR?", NO_ERROR),
            (sweep, '3410012500;0;-221,"Settings conflict; see manual";#215-60,-61,-62,-63,'),
        ]
    )
    config = AnalyzerConfig(commands={"trace_query": "TRAC:DATA? 1", "detector": ""})
    analyzer = Analyzer(link, 3410.0125, config)
    connection = analyzer.connect()
    assert (connection.settings.points, connection.settings.vbw_hz) == (4, None)
    assert "experimental" in connection.notices[0]
    reading = analyzer.sweep()
    assert reading.power_dbm.tolist() == [-60, -61, -62, -63]
    assert reading.error == '-221,"Settings conflict; see manual"'
    assert link.script == []


def test_a_clamped_setting_is_used_and_reported():
    connection = esa(changed(esa_set_up(), ":SWE:TIME?", "+1.0"))[0].connect()
    assert connection.settings.sweep_time_s == 1.0
    assert "sweep_time_s to 1, not 0.8" in connection.notices[0]


@pytest.mark.parametrize(
    ("query", "reply", "message"),
    [
        (":FREQ:CENT?", "+8.5E+008", "tuned to 850 MHz, not 856.039 MHz"),
        (":FREQ:SPAN?", "+100", "span is 100 Hz"),
        (":SWE:POIN?", "+401", "3 points, not 401"),
    ],
)
def test_a_wrong_read_back_stops_the_start(query, reply, message):
    with pytest.raises(InstrumentError, match=message):
        esa(changed(esa_set_up(), query, reply))[0].connect()


def test_a_refused_essential_command_stops_the_start():
    refusal = [(":SYST:ERR?", '-113,"Undefined header"'), (":SYST:ERR?", NO_ERROR)]
    with pytest.raises(InstrumentError, match=r"FREQ:CENT 856039000 with -113"):
        esa([*hello(ESA), *reset(), *ESA_OFFSETS, ":FREQ:CENT 856039000", *refusal])[0].connect()


def test_the_other_byte_order_is_found_and_followed():
    script = changed(esa_set_up(), ":TRAC:DATA? TRACE1", block(-70125, -80500, -90000, order=">"))
    analyzer, _ = esa([*script, (ESA_SWEEP, ESA_CHECKS + block(-1000, -2000, -3000, order=">"))])
    assert "other order" in analyzer.connect().transfer_fault
    assert analyzer.sweep().power_dbm.tolist() == [-1, -2, -3]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (ESA_CHECKS + block(1, 2, 3)[:-2], "12 bytes, not 10"),
        (ESA_CHECKS + b"#14abcd", "1 points, not 3"),
        (f"+1.5E+009;+3E+009;+0;{NO_ERROR};".encode() + block(1, 2, 3), "lost its settings"),
    ],
)
def test_a_sweep_that_cannot_be_trusted_is_refused(reply, message):
    analyzer, _ = esa([*esa_set_up(), (ESA_SWEEP, reply)])
    analyzer.connect()
    with pytest.raises(InstrumentError, match=message):
        analyzer.sweep()


def test_queries_go_one_by_one_to_an_analyzer_that_cannot_join_them():
    script = esa_set_up()
    plain_sweep = [
        (":INIT:IMM;*WAI;:TRAC:DATA? TRACE1", "-70,-80,-90"),
        (":FREQ:CENT?", "856039000"),
        (":FREQ:SPAN?", "0"),
        (":STAT:QUES:INT:COND?", "+16"),
        (":SYST:ERR?", NO_ERROR),
    ]
    script[-4:-1] = [(ESA_SWEEP, "856039000"), *hello(ESA), *plain_sweep]
    analyzer, link = esa([*script, *plain_sweep], transfer="ascii")
    analyzer.connect()
    assert analyzer.sweep().overloaded
    assert link.script == []


def test_an_unknown_analyzer_is_not_guessed_at():
    with pytest.raises(InputError, match=r"No dialect.*ACME.*\[analyzer\] model"):
        esa(hello("ACME,X1,0,0"))[0].connect()


@pytest.mark.parametrize(
    ("commands", "message"),
    [
        ({"trace_qeury": "X"}, "Did you mean trace_query"),
        ({"rbw": ":BAND {value}\n*RST"}, "one line"),
        ({"rbw": ":BAND {rbw_hz}"}, "only the placeholder"),
        ({"sweep": ""}, "cannot be empty"),
    ],
)
def test_a_bad_override_is_refused_before_anything_is_sent(commands, message):
    with pytest.raises(InputError, match=message):
        esa([], commands=commands)
