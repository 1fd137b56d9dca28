"""Shadowing and fast fading in figures, each beside theory. See docs/fading-statistics.md."""
