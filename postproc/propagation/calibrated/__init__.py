"""A calibrated model: its law, its residual map and its file."""
