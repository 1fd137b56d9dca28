"""From I/Q samples to each carrier's power in time. Capturing and processing share it."""
