"""The simulator's one error."""


class SimulatorError(ValueError):
    """A setting, log or folder that cannot be used. The message says what to change."""
