"""A first campaign file. What is not known is left as a comment, never guessed."""

import json
import math
import tomllib
from pathlib import Path

from gpspectrum.analyzers.dialects import DIALECTS, dialect_named
from gpspectrum.analyzers.setting_up import DEFAULT_SWEEP_TIME_S
from gpspectrum.analyzers.tinysa.models import TINYSAS
from gpspectrum.config import Campaign, Carrier, validate_campaign
from gpspectrum.errors import InputError, StorageError, os_reason
from gpspectrum.iq.tuning import DEFAULT_TOP_SPEED_KMH
from gpspectrum.preflight.carrier_planning import Demands, RadioPlan, plan_analyzer, plan_radio
from gpspectrum.preflight.planning import Plan, wavelength_m
from gpspectrum.sdr.devices import parts_of

_COMMENT_COLUMN = 34


def campaign_text(known: Campaign, plan: Plan | RadioPlan | None) -> str:
    gps = known.gps
    frequency = _key("frequency_mhz", known.frequency_mhz, "needed: the carrier", 856.039)
    top_speed_kmh = plan.top_speed_kmh if plan else known.top_speed_kmh
    lines = [
        "# A GPSpectrum campaign. To use a key, remove its # and give it your own value.",
        "# `gpspectrum plan` sizes the sweep, and `gpspectrum check` tests the rig.",
        *([] if known.carrier else [frequency]),
        _key("top_speed_kmh", top_speed_kmh, "the live view warns above it", 100),
        f"# marks = {json.dumps(known.marks)}  # the labels of keys 1 to 9",
        "\n[gps]",
        _key("port", gps.port, "needed: or COM3, gpsd://localhost", "/dev/ttyUSB0"),
        _key("baud", gps.baud, "`gpspectrum check` names the right one"),
        _key("protocol", gps.protocol, 'or "garmin", "nmea"'),
        _key("latency_s", None, "the delay from the time of a fix to its sentence", 0.0),
        *(_radio(known, plan) if known.sdr.device else _analyzer(known, plan)),
        *(line for carrier in known.carrier for line in _carrier(carrier)),
        "\n[receiver]",
        _key("height_m", None, "of the antenna above the ground", 1.5),
        _key("antenna_gain_dbi", None, "gains and losses left out are 0", 3.0),
        _key("cable_loss_db", None, "a loss is positive", 1.0),
        _key("lna_gain_db", None, "of an amplifier before the analyzer", 0.0),
        _key("noise_floor_dbm", None, "from `gpspectrum check --noise`", -115.0),
        "\n# Needed only for range and path loss, and it can be added after the drive.",
        *_transmitter_heading(known),
        _key("lat", None, "WGS 84 degrees, north positive", -15.7574),
        _key("lon", None, "east positive", -47.876),
        _key("height_m", None, "of the antenna above the ground", 30),
        _key("eirp_dbm", None, "or power_dbm, with its gains and losses", 52.0),
    ]
    return "\n".join(lines) + "\n"


def _analyzer(known: Campaign, planned: Plan | RadioPlan | None) -> list[str]:
    analyzer, plan = known.analyzer, planned if isinstance(planned, Plan) else None
    sweep_time_s = plan.sweep_time_s if plan else DEFAULT_SWEEP_TIME_S
    sweep = [
        _key(
            "rbw_hz", plan.rbw_hz if plan else analyzer.rbw_hz, "at least twice the Doppler shift"
        ),
        _key("points", plan.points if plan else None, "samples in each sweep", 401),
        _key("sweep_time_s", sweep_time_s, "must fit between fixes, with its transfer"),
    ]
    if analyzer.model in TINYSAS:
        return [
            "\n[analyzer]",
            _key("resource", analyzer.resource, "needed: its serial port", "/dev/ttyACM0"),
            _key("model", analyzer.model, "untested on hardware"),
            *sweep,
            _key("attenuation_db", None, "less lowers the noise, and risks overload", 10),
        ]
    return [
        "\n[analyzer]",
        _key("resource", analyzer.resource, "needed: any VISA resource", "GPIB0::18::INSTR"),
        _key("adapter", analyzer.adapter, "Prologix only", "PRLGX-ASRL0::COM4::INTFC"),
        f"# The models are {', '.join(DIALECTS)}.",
        _key("model", analyzer.model, '"auto" asks the analyzer'),
        _key("visa_library", None, "to use NI or Keysight VISA", "@ivi"),
        *sweep,
        _key("reference_level_dbm", None, "above the strongest level expected", -30),
        _key("attenuation_db", None, "less lowers the noise, and risks overload", 10),
    ]


def _radio(known: Campaign, plan: Plan | RadioPlan | None) -> list[str]:
    radio, tuned = known.sdr, plan if isinstance(plan, RadioPlan) else None
    rate_hz, centre_hz = (tuned.sample_rate_hz, tuned.centre_hz) if tuned else (1_024_000, 856.3e6)
    return [
        "\n[sdr]",
        _key("device", radio.device, "rtlsdr, rtl_tcp://HOST:PORT or soapy://driver=NAME"),
        _key("gain_db", radio.gain_db, "fixed; `gpspectrum check` says if it clips", 29.7),
        _key("rbw_hz", _radio_rbw_hz(known), "for each carrier; at least twice the Doppler shift"),
        _key("sample_rate_hz", None, "chosen to fit the carriers if left out", rate_hz),
        _key("centre_mhz", None, "likewise", centre_hz / 1e6),
        _key("tolerance_ppm", None, "how far the crystal may be out", radio.tolerance_ppm),
        "# Levels are in dBFS until this is set. `gpspectrum check --source-dbm` measures it.",
        _key("calibration_db", None, "dBm = dBFS + this", -40.0),
    ]


def _radio_rbw_hz(known: Campaign) -> float:
    """The usual one, unless the Doppler spread needs more."""
    speed_mps = (known.top_speed_kmh or DEFAULT_TOP_SPEED_KMH) / 3.6
    spreads_hz = (2 * speed_mps / wavelength_m(each.frequency_mhz) for each in known.carriers)
    return max(known.sdr.rbw_hz, 1000 * math.ceil(max(spreads_hz, default=0) / 1000))


def _carrier(carrier: Carrier) -> list[str]:
    return [
        "\n[[carrier]]",
        _key("name", carrier.name, "what tables and --where call it", carrier.label),
        f"frequency_mhz = {_toml_value(carrier.frequency_mhz)}",
    ]


def _transmitter_heading(known: Campaign) -> list[str]:
    if len(known.carriers) < 2:
        return ["# [transmitter]"]
    match = f"# match = {{ carrier = {_toml_value(known.carriers[0].label)} }}"
    return [
        "# [[transmitter]]",
        f"{match:{_COMMENT_COLUMN}}  # repeat the section for each carrier",
    ]


def write_campaign(path: Path, known: Campaign) -> tuple[str, ...]:
    """Returns what the planned sweep does not meet. The system refuses a name that is taken."""
    plan = _plan(known)
    text = campaign_text(known, plan)
    validate_campaign(tomllib.loads(text), source=str(path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        if isinstance(error, FileExistsError) and path.exists():
            raise InputError(
                f"{path} exists, and is never overwritten. Choose another name with -o, or only "
                "list the ports with --list."
            ) from None
        raise StorageError(f"Cannot write {path}: {os_reason(error)}.") from None
    return plan.problems if plan else ()


def _plan(known: Campaign) -> Plan | RadioPlan | None:
    if known.analyzer.model != "auto":
        dialect_named(known.analyzer.model)
    if known.sdr.device:
        parts_of(known.sdr)
    if not known.carriers:
        return None
    if not known.sdr.device:
        return plan_analyzer(known, Demands())[0]
    radio = known.sdr.model_copy(update={"rbw_hz": _radio_rbw_hz(known)})
    return plan_radio(known.model_copy(update={"sdr": radio}), Demands())


def _toml_value(value: str | float) -> str:
    if not isinstance(value, str):
        return f"{value:.15g}"
    if not value.isprintable():
        raise InputError(f"{value!r} holds a character that cannot be printed. Type it again.")
    return json.dumps(value, ensure_ascii=False)


def _key(name: str, value: str | float | None, comment: str, example: str | float = "") -> str:
    line = (
        f"# {name} = {_toml_value(example)}" if value is None else f"{name} = {_toml_value(value)}"
    )
    return f"{line:{_COMMENT_COLUMN}}  # {comment}"
