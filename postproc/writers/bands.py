"""What the bands of a prediction are called, and the colours of the one that holds no level."""

SERVER_BAND = "best_server"

# The palette of Okabe and Ito, less its black, which stays distinct under colour blindness.
_SERVER_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#f0e442", "#d55e00")
_LABELS = {
    "power_dbm": "Predicted power",
    SERVER_BAND: "Best server",
    "carrier_to_interference_db": "Carrier to interference",
    "c_to_i_db": "Carrier to interference",
    "uncertainty_db": "Uncertainty",
}


def describe_band(name: str) -> tuple[str, str]:
    """A label and a unit, which may be empty."""
    return _LABELS.get(name, name), {"db": "dB", "dbm": "dBm"}.get(name.rpartition("_")[2], "")


def server_colour(number: int) -> str:
    """Transmitters count from 1. Colours repeat after the seventh."""
    return _SERVER_COLOURS[(number - 1) % len(_SERVER_COLOURS)]
