"""One turn of the belt's loop: samples from the chip, and frames out. It runs on the board and on the Pi."""

import os
import struct

from gaitbelt_fw import frames
from gaitbelt_fw.frames import HEADER_BYTES, MASK, SAMPLE_BYTES, SAMPLES_HEAD_BYTES
from gaitbelt_fw.imu import ACC_RANGE_G, GYRO_RANGE_DPS
from gaitbelt_fw.sampler import Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

STATUS_EVERY_US = 1_000_000
MAX_FRAMES_A_TURN = 6  # a whole FIFO


class Belt:
    """Each of `senders` takes a buffer and the length of the frame in it."""

    def __init__(self, sampler: Sampler, clock: "Any", senders: "Sequence[Callable[[bytearray, int], Any]]") -> None:
        self._sampler = sampler
        self._clock = clock
        self._senders = senders
        self._writer = frames.FrameWriter(int.from_bytes(os.urandom(2), "little"))
        self._status_us = clock.ticks_us()
        self._reported_fault = frames.STARTING

    def turn(self) -> None:
        sampler = self._sampler
        for _ in range(MAX_FRAMES_A_TURN):
            count = sampler.read(self._writer.buffer, HEADER_BYTES + SAMPLES_HEAD_BYTES)
            if count:
                self._send_samples(count)
            if not sampler.backlog:
                break
        now_us = self._clock.ticks_us()
        if sampler.fault != self._reported_fault or (now_us - self._status_us) & MASK >= STATUS_EVERY_US:
            self._status_us, self._reported_fault = now_us, sampler.fault
            self._send_status(now_us)

    def _send_samples(self, count: int) -> None:
        sampler = self._sampler
        struct.pack_into(
            frames.SAMPLES_HEAD,
            self._writer.buffer,
            HEADER_BYTES,
            (sampler.index - count) & MASK,
            sampler.run,
            sampler.backlog,
            sampler.rate_hz,
            ACC_RANGE_G,
            GYRO_RANGE_DPS,
        )
        self._send(frames.SAMPLES, SAMPLES_HEAD_BYTES + count * SAMPLE_BYTES, sampler.ticks_us)

    def _send_status(self, now_us: int) -> None:
        sampler = self._sampler
        struct.pack_into(
            frames.STATUS_BODY,
            self._writer.buffer,
            HEADER_BYTES,
            frames.FIRMWARE_REVISION,
            sampler.fault,
            sampler.address,
            sampler.chip_id,
            sampler.rate_hz,
            ACC_RANGE_G,
            GYRO_RANGE_DPS,
            sampler.lost_samples,
            sampler.overflows,
            sampler.i2c_errors,
            sampler.restarts,
        )
        self._send(frames.STATUS, frames.STATUS_BYTES, now_us)

    def _send(self, kind: int, payload_bytes: int, ticks_us: int) -> None:
        length = self._writer.seal(kind, payload_bytes, ticks_us)
        for send in self._senders:
            send(self._writer.buffer, length)
