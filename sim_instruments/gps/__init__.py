"""The GPS receiver: its sentences, recorded logs and ports."""
