"""The BMI160, after Bosch's data sheet. Both sensors run at the accelerometer's rate."""

import itertools
import math
import struct
from collections.abc import Iterator

from gaitbelt_host.virtual.chip import Chip, Setup

RESET_S, ACC_START_S, GYRO_START_S, SUSPENDED_WRITE_S = 0.001, 0.005, 0.080, 450e-6
FIFO_BYTES = 1024
ACC_RANGES_G = {0x03: 2, 0x05: 4, 0x08: 8, 0x0C: 16}
CUTOFF_SHARES = (0.1, 0.2, 0.4)  # of the rate, for OSR4, OSR2 and the normal filter


class Bmi160(Chip):
    acc_noise_g, gyro_noise_dps = 0.0013, 0.06

    def reset(self) -> None:
        super().reset()
        self.registers[0x00] = 0xD1
        self.registers[0x40:0x44] = b"\x28\x03\x28\x00"
        self.registers[0x47] = 0x10
        self._deaf_until_s = self._clock.now_s + RESET_S
        self._busy_until_s = 0.0  # with a command, and so dropping others
        self._acc_ready_s = self._gyro_ready_s = math.inf
        self._frame_bytes = 12

    def _setup(self) -> Setup | None:
        if min(self._acc_ready_s, self._gyro_ready_s) == math.inf:
            return None
        acc_conf, acc_range, gyro_conf, gyro_range = self.registers[0x40:0x44]
        rate_hz = 100 * 2.0 ** ((acc_conf & 15) - 8) * (1 + self._clock_error)
        return Setup(
            rate_hz=rate_hz,
            acc_cutoff_hz=rate_hz * CUTOFF_SHARES[min(acc_conf >> 4 & 7, 2)],
            gyro_cutoff_hz=rate_hz * CUTOFF_SHARES[min(gyro_conf >> 4 & 3, 2)],
            counts_per_g=32768 / ACC_RANGES_G.get(acc_range & 15, 2),
            counts_per_dps=16.4 * 2 ** (gyro_range & 7),
        )

    def _store(self, acc: list[int], gyro: list[int], time_s: float) -> None:
        frame, header = b"", 0x80
        sensors = ((gyro, self._gyro_ready_s, 0x0C, 0x80, 0x08), (acc, self._acc_ready_s, 0x12, 0x40, 0x04))
        for counts, ready_s, register, enable_bit, header_bit in sensors:
            if time_s >= ready_s:
                self.registers[register : register + 6] = data = struct.pack("<3h", *counts)
                if self.registers[0x47] & enable_bit:
                    frame, header = frame + data, header | header_bit
        if frame:
            frame = bytes([header]) + frame if self.registers[0x47] & 0x10 else frame
            self._frame_bytes = len(frame)
            self.fifo += frame
            if len(self.fifo) > FIFO_BYTES:
                del self.fifo[: len(frame)]

    def _read_from(self, register: int) -> Iterator[int]:
        now_s = self._clock.now_s
        self.registers[0x03] = (now_s >= self._acc_ready_s) << 4 | (now_s >= self._gyro_ready_s) << 2
        self.registers[0x18:0x1B] = (int(now_s / 39.0625e-6) & 0xFFFFFF).to_bytes(3, "little")
        self.registers[0x22:0x24] = len(self.fifo).to_bytes(2, "little")
        while register != 0x24:
            yield self.registers[register]
            register = (register + 1) & 0x7F
        while frame := self.fifo[: self._frame_bytes]:  # one that is partly read is sent again in full
            yield from frame[:-1]
            del self.fifo[: len(frame)]
            yield frame[-1]
        yield from itertools.cycle((0x80, 0x00))

    def _write_register(self, register: int, value: int) -> None:
        now_s = self._clock.now_s
        if now_s < self._deaf_until_s or register < 0x40:
            return
        if now_s < min(self._acc_ready_s, self._gyro_ready_s):
            self._deaf_until_s = now_s + SUSPENDED_WRITE_S
        if register != 0x7E:
            self.registers[register] = value
        elif now_s < self._busy_until_s:
            self.registers[0x02] |= 0x40
        elif value == 0xB6:
            self.reset()
        elif value == 0x11:
            self._acc_ready_s = self._busy_until_s = now_s + ACC_START_S
        elif value == 0x15:
            self._gyro_ready_s = self._busy_until_s = now_s + GYRO_START_S
        elif value == 0xB0:
            self.fifo.clear()
            self._fifo_started()
