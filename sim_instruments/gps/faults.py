"""What the fault switches do to the GPS stream."""

import random
from dataclasses import dataclass, replace

import numpy as np

from sim_instruments.episodes import Episodes
from sim_instruments.faults import EPOCH_FAULTS
from sim_instruments.gps import edits
from sim_instruments.gps.sentences import Epoch
from sim_instruments.world.world import World

_LONGEST_FRAGMENT = 50  # ends before a Garmin sentence's last field or an NMEA checksum
_NOISE_BYTES = 200
_FEWEST_VOID_EPOCHS = 3
_VOIDS = {"tunnel": edits.void, "demo_mode": edits.simulated}
_OUTAGES = ("gps_silent", "gps_unplugged", "gps_backlog")


@dataclass(frozen=True, slots=True)
class Burst:
    """What reaches the port when an epoch is due."""

    data: bytes = b""
    fixes_s: tuple[float, ...] = ()
    """The epochs of the fixes in it that a reader could take for valid."""
    rushed: bool = False
    outage_s: float = 0.0
    """The length of an outage that begins here."""
    unplugged: bool = False


class FaultyGps:
    """Turns each epoch, as it falls due, into a burst. One episode runs at a time."""

    def __init__(self, world: World, episodes: Episodes) -> None:
        self._faults, self._protocol = world.scenario.faults, world.protocol
        self._episodes = episodes
        self._rng = random.Random(world.scenario.seed)
        self._preamble = _opening_noise(world)
        self._cold_epochs = self._faults.cold_start
        self._fault, self._until_s, self._epochs_left = "", 0.0, 0
        self._held: list[Epoch] = []

    def burst(self, epoch: Epoch) -> Burst:
        epoch = self._with_standing_faults(epoch)
        self._epochs_left -= 1
        began_s = 0.0
        if epoch.time_s >= self._until_s and self._epochs_left <= 0:
            self._fault, began_s = self._draw(epoch)
            self._until_s = epoch.time_s + began_s if self._fault in (*_VOIDS, *_OUTAGES) else 0.0
            self._epochs_left = _FEWEST_VOID_EPOCHS if self._fault in _VOIDS else 0
        if self._fault in _OUTAGES:
            if self._fault == "gps_backlog":
                self._held.append(epoch)
            unplugged = self._fault == "gps_unplugged" and began_s > 0
            return Burst(outage_s=began_s, unplugged=unplugged)
        epochs, self._held = [*self._held, self._damaged(epoch)], []
        preamble, self._preamble = self._preamble, b""
        return Burst(
            preamble + b"".join(each.data for each in epochs),
            tuple(each.time_s for each in epochs if each.has_fix),
            rushed=len(epochs) > 1,
        )

    def _draw(self, epoch: Epoch) -> tuple[str, float]:
        if self._held or not epoch.has_fix:
            return "", 0.0
        return self._episodes.draw(EPOCH_FAULTS, epoch.time_s)

    def _with_standing_faults(self, epoch: Epoch) -> Epoch:
        if self._faults.gga_first:
            epoch = replace(epoch, data=edits.gga_first(epoch.data))
        if self._cold_epochs:
            self._cold_epochs -= 1
            return Epoch(epoch.time_s, edits.cold(epoch.data), has_fix=False)
        if self._faults.week_rollover:
            return replace(epoch, data=edits.rolled_over(epoch.data))
        return epoch

    def _damaged(self, epoch: Epoch) -> Epoch:
        data, rng = epoch.data, self._rng
        match self._fault:
            case "tunnel" | "demo_mode":
                return replace(epoch, data=_VOIDS[self._fault](data), has_fix=False)
            case "lost_bytes":
                return replace(epoch, data=edits.lose_bytes(data, rng), has_fix=False)
            case "wrong_digit":
                looks_valid = self._protocol == "garmin"
                return replace(epoch, data=edits.wrong_digit(data, rng), has_fix=looks_valid)
            case "joined_sentences":
                return replace(epoch, data=data.translate(None, b"\r\n"))
            case "torn_sentences":
                fragment = data.partition(b"*")[0][: rng.randint(1, _LONGEST_FRAGMENT)]
                return replace(epoch, data=data + fragment + rng.choice([b"", b"\r\n"]))
        return epoch


def waiting_bytes(world: World) -> bytes:
    """What a reader finds in the port: noise, and sentences from a minute before the drive."""
    ages_s = 60 + np.arange(world.scenario.faults.stale_sentences, 0, -1)
    return _opening_noise(world) + b"".join(world.sentences(world.start_time_s - ages_s))


def _opening_noise(world: World) -> bytes:
    if not world.scenario.faults.noise_at_open:
        return b""
    last_line = world.sentence(world.start_time_s - 1).splitlines(keepends=True)[-1]
    noise = random.Random(world.scenario.seed).randbytes(_NOISE_BYTES)
    return noise + last_line[len(last_line) // 2 :]
