"""The spectrum analyzer: SCPI syntax, a table for each model, and the server."""
