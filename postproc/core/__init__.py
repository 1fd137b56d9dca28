"""Arrays, rows, text and threads. Nothing here knows about radio."""
