"""The failures that a user can act on. Each message names the cause and the remedy."""

IN_USE = "another program is using it"


class GPSpectrumError(Exception):
    """Base of every expected failure; the commands print it without a traceback."""

    exit_status = 1


class InputError(GPSpectrumError):
    """A file, key or flag that the user gave cannot be used."""

    exit_status = 2


class InstrumentError(GPSpectrumError):
    """The GPS or the analyzer cannot be reached, or did not do as it was told."""


class StorageError(GPSpectrumError):
    """A file cannot be written."""


def os_reason(error: BaseException) -> str:
    """The system's words for a failure, without Python's errno prefix."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
