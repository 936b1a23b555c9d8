"""The USB link, which the board shares with MicroPython's REPL."""

import select
import sys

from gaitbelt_fw.frames import HEARTBEAT, MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CTRL_C = 0x03
STALLED_US = 150_000
MAX_BYTES_A_TURN = 64


class Console:
    """With the port open and unread, every write blocks for 0.5 s. So after one, wait for the host's heartbeat."""

    def __init__(self, clock: "Any", sending: bool) -> None:
        self._clock = clock
        self._sending = sending
        self._input: "Any" = sys.stdin.buffer
        self._output: "Any" = sys.stdout.buffer
        self._byte = bytearray(1)
        self._poller: "Any" = select.poll()
        self._poller.register(self._input, select.POLLIN)
        self._has_input()  # the first poll allocates

    def listen(self) -> None:
        """Also keeps the input buffer empty: a full one would hold back mpremote's Ctrl-C."""
        for _ in range(MAX_BYTES_A_TURN):
            if not self._has_input() or not self._input.readinto(self._byte):
                return
            if self._byte[0] == CTRL_C:  # it came during boot, before MicroPython was watching for it
                raise KeyboardInterrupt
            if self._byte[0] == HEARTBEAT:
                self._sending = True

    def send(self, buffer: bytearray, length: int) -> None:
        if self._sending:
            start_us = self._clock.ticks_us()
            written = self._output.write(buffer, length)
            # An ESP32 that copies its output to a UART reports a whole write even so.
            self._sending = written == length and (self._clock.ticks_us() - start_us) & MASK < STALLED_US

    def _has_input(self) -> bool:
        for _ in self._poller.ipoll(0):
            return True
        return False
