"""Path-loss models: array functions behind one small interface."""
