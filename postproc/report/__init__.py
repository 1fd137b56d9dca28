"""The HTML report: one file that opens with no network, made of sections."""
