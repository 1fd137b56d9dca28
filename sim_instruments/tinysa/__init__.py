"""A tinySA or tinySA Ultra on USB serial, as its last user left it."""
