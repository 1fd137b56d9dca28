"""Many drives at once: finding them, sharing out the work, and not doing it twice."""
