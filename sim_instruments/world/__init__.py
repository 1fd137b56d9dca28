"""The drive and the radio channel: the truth that both instruments observe."""
