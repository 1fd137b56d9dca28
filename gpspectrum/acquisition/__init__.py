"""The capture loop: one sweep for each fresh fix, supervised, and safely on disk."""
