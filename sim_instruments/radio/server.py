"""An rtl_tcp server in front of the simulated dongle."""

import queue
import socket
import struct
import threading
from collections import deque
from contextlib import suppress

from sim_instruments.episodes import Episodes
from sim_instruments.faults import BLOCK_FAULTS
from sim_instruments.network import HOST, Listener
from sim_instruments.pacing import Pacer
from sim_instruments.radio.dongle import Dongle
from sim_instruments.radio.settings import GAINS_DB, TUNER_TYPE, Command, Settings
from sim_instruments.world.world import World

_GREETING = struct.pack(">4sII", b"RTL0", TUNER_TYPE, len(GAINS_DB))
_COMMAND_BYTES = 5
_GIVES_UP_S = 5.0


class RtlTcpServer:
    """Serves one client at a time; the next is connected, and hears nothing until its turn."""

    def __init__(self, world: World, pacer: Pacer, episodes: Episodes, log_limit: int) -> None:
        self.dongle = Dongle(world)
        self.blocks_dropped = 0
        """By the full queue, for a client that was too slow."""
        self._commands: deque[Command] = deque(maxlen=log_limit)
        self._world, self._pacer, self._episodes = world, pacer, episodes
        self._waiting: queue.SimpleQueue[socket.socket | None] = queue.SimpleQueue()
        self._closing = False
        self._hung_up = threading.Event()
        self._queue: deque[bytes] = deque(maxlen=world.scenario.queue_blocks or None)
        self._queued = threading.Condition()
        self._stalled_until_s = 0.0
        self._listener = Listener(self._waiting.put, world.scenario.analyzer_port)
        self.port = self._listener.port
        self.address = f"rtl_tcp://{HOST}:{self.port}"
        self._thread = threading.Thread(target=self._serve, name="sim-rtl-tcp", daemon=True)
        self._thread.start()

    @property
    def commands(self) -> list[Command]:
        """The name and value of each command received."""
        return list(self._commands)

    @property
    def unsafe_commands(self) -> list[Command]:
        """Those that switched on an AGC or the bias tee."""
        return [command for command in self.commands if command.is_unsafe]

    def close(self) -> None:
        self._listener.close()
        self._closing = True
        self._hung_up.set()
        self._waiting.put(None)
        self._thread.join()

    def _serve(self) -> None:
        while connection := self._waiting.get():
            with connection:
                self._hung_up.clear()
                if not self._closing:
                    self._serve_client(connection)

    def _serve_client(self, connection: socket.socket) -> None:
        self._queue.clear()
        settings = self.dongle.settings  # the first block is under way before any command
        helpers = [
            threading.Thread(target=work, args=[connection], name="sim-rtl-tcp", daemon=True)
            for work in (self._obey, self._send)
        ]
        for helper in helpers:
            helper.start()
        try:
            unplugged = self._stream(settings)
        finally:
            with self._queued:
                self._hung_up.set()
                self._queued.notify()
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            for helper in helpers:
                helper.join()
        if unplugged:
            self.dongle.settings = Settings()

    def _stream(self, settings: Settings) -> bool:
        """Queue each block as its last sample is taken. Returns whether the dongle was pulled."""
        origin_s = self._world.start_time_s
        elapsed_s = self._pacer.now_s() - origin_s
        overloaded_until_s = 0.0
        while True:
            start_s = origin_s + elapsed_s
            fault, fault_s = self._episodes.draw(BLOCK_FAULTS, start_s)
            if fault == "radio_unplugged":
                self._listener.refuse_for(fault_s)
                self._hung_up.wait(min(fault_s, _GIVES_UP_S))
                return True
            if fault == "radio_stall":
                self._stalled_until_s = start_s + fault_s
            if fault == "radio_overload":
                overloaded_until_s = start_s + fault_s
            block = self.dongle.block(elapsed_s, settings, overloaded=start_s < overloaded_until_s)
            if self._hung_up.wait(max(block.end_s - self._pacer.now_s(), 0)):
                return False
            elapsed_s, settings = elapsed_s + block.duration_s, self.dongle.settings
            if fault != "lost_block":
                with self._queued:
                    self.blocks_dropped += len(self._queue) == self._queue.maxlen
                    self._queue.append(block.data)
                    self._queued.notify()

    def _send(self, connection: socket.socket) -> None:
        with suppress(OSError):
            connection.sendall(_GREETING)
            while batch := self._next_batch():
                while batch:
                    connection.sendall(batch.popleft())
        self._hung_up.set()

    def _next_batch(self) -> deque[bytes]:
        """All that is queued, which is then safe from being dropped; nothing after a hang-up."""
        with self._queued:
            while not self._hung_up.is_set():
                if self._queue and self._pacer.now_s() >= self._stalled_until_s:
                    batch = deque(self._queue)
                    self._queue.clear()
                    return batch
                self._queued.wait()
        return deque()

    def _obey(self, connection: socket.socket) -> None:
        with suppress(OSError), connection.makefile("rb") as stream:
            while len(data := stream.read(_COMMAND_BYTES)) == _COMMAND_BYTES:
                command = Command.decode(data)
                self.dongle.settings = self.dongle.settings.after(command)
                self._commands.append(command)
        self._hung_up.set()
