"""The colours that the pictures and the report share."""

INK, MUTED = "#1b2733", "#566573"
BLUE, TRANSMITTER = "#004f8c", "#d55e00"
