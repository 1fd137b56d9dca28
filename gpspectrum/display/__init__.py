"""What the operator sees and presses during a capture."""
