"""Before the drive: write the campaign file, size the sweep and test the rig."""
