"""Coverage acceptance: whether a drive shows that an area is served reliably enough."""
