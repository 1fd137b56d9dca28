"""A map of the level from measurements alone, with no transmitter and no model."""
