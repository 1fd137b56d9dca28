"""What the fault switches do to the GPS stream."""

import random
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sim_instruments.gps.sentences import Epoch
from sim_instruments.world.world import World

_LONGEST_FRAGMENT = 50  # ends before a Garmin sentence's last field or an NMEA checksum


def faulty_epochs(world: World) -> Iterator[Epoch]:
    """The world's epochs, some followed by a torn sentence that may have no line end."""
    rng = random.Random(world.scenario.seed)
    for epoch in world.epochs():
        if rng.random() < world.scenario.faults.torn_sentences:
            fragment = epoch.data.partition(b"*")[0][: rng.randint(1, _LONGEST_FRAGMENT)]
            yield replace(epoch, data=epoch.data + fragment + rng.choice([b"", b"\r\n"]))
        else:
            yield epoch


def stale_sentences(world: World) -> bytes:
    """Valid sentences from a minute before the drive, left over in the port's buffer."""
    ages_s = 60 + np.arange(world.scenario.faults.stale_sentences, 0, -1)
    return b"".join(world.sentences(world.start_time_s - ages_s))
