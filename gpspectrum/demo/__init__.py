"""A simulated drive from end to end, made by the three commands as a user would run them."""
