"""A first campaign file. What is not known is left as a comment, never guessed."""

import json
import tomllib
from pathlib import Path

from gpspectrum.analyzers.dialects import DIALECTS, dialect_named
from gpspectrum.analyzers.setting_up import DEFAULT_SWEEP_TIME_S
from gpspectrum.config import Campaign, validate_campaign
from gpspectrum.errors import InputError, StorageError, os_reason
from gpspectrum.preflight.planning import DEFAULT_TOP_SPEED_KMH, Plan, plan_sweep, serial_baud

_COMMENT_COLUMN = 34


def campaign_text(known: Campaign, plan: Plan | None) -> str:
    gps, analyzer = known.gps, known.analyzer
    sweep_time_s = plan.sweep_time_s if plan else DEFAULT_SWEEP_TIME_S
    top_speed_kmh = plan.top_speed_kmh if plan else known.top_speed_kmh
    lines = [
        "# A GPSpectrum campaign. To use a key, remove its # and give it your own value.",
        "# `gpspectrum plan` sizes the sweep, and `gpspectrum check` tests the rig.",
        _key("frequency_mhz", known.frequency_mhz, "needed: the carrier", 856.039),
        _key("top_speed_kmh", top_speed_kmh, "the live view warns above it", 100),
        f"# marks = {json.dumps(known.marks)}  # the labels of keys 1 to 9",
        "\n[gps]",
        _key("port", gps.port, "needed: or COM3, gpsd://localhost", "/dev/ttyUSB0"),
        _key("baud", gps.baud, "`gpspectrum check` names the right one"),
        _key("protocol", gps.protocol, 'or "garmin", "nmea"'),
        _key("latency_s", None, "from a fix's epoch to its sentence", 0.0),
        "\n[analyzer]",
        _key("resource", analyzer.resource, "needed: any VISA resource", "GPIB0::18::INSTR"),
        _key("adapter", analyzer.adapter, "Prologix only", "PRLGX-ASRL0::COM4::INTFC"),
        f"# The models are {', '.join(DIALECTS)}.",
        _key("model", analyzer.model, '"auto" asks the analyzer'),
        _key("visa_library", None, "to use NI or Keysight VISA", "@ivi"),
        _key("rbw_hz", plan.rbw_hz if plan else analyzer.rbw_hz, "twice the Doppler, or more"),
        _key("points", plan.points if plan else None, "samples in each sweep", 401),
        _key("sweep_time_s", sweep_time_s, "must fit between fixes, with its transfer"),
        _key("reference_level_dbm", None, "above the strongest level expected", -30),
        _key("attenuation_db", None, "less lowers the noise, and risks overload", 10),
        "\n[receiver]",
        _key("height_m", None, "of the antenna above the ground", 1.5),
        _key("antenna_gain_dbi", None, "gains and losses left out are 0", 3.0),
        _key("cable_loss_db", None, "a loss is positive", 1.0),
        _key("lna_gain_db", None, "of an amplifier before the analyzer", 0.0),
        _key("noise_floor_dbm", None, "from `gpspectrum check --noise`", -115.0),
        "\n# Needed only for range and path loss, and it can be added after the drive.",
        "# [transmitter]",
        _key("lat", None, "WGS 84 degrees, north positive", -15.7574),
        _key("lon", None, "east positive", -47.876),
        _key("height_m", None, "of the antenna above the ground", 30),
        _key("eirp_dbm", None, "or power_dbm, with its gains and losses", 52.0),
    ]
    return "\n".join(lines) + "\n"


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


def _plan(known: Campaign) -> Plan | None:
    analyzer = known.analyzer
    if analyzer.model != "auto":
        dialect_named(analyzer.model)
    if known.frequency_mhz is None:
        return None
    return plan_sweep(
        known.frequency_mhz,
        known.top_speed_kmh or DEFAULT_TOP_SPEED_KMH,
        model=analyzer.model,
        analyzer_baud=serial_baud(analyzer),
    )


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
