"""From fixes to a trajectory, which gives every instant a position and a distance."""
