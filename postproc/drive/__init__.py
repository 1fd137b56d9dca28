"""From one recorded drive to its local means."""
