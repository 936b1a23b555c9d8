"""The models punish what the real chips punish, so that a driver cannot pass by luck."""

import struct

import numpy as np
import pytest

from gaitbelt.samples import Samples
from gaitbelt_host.virtual.motion import Motion
from virtual_belts import bus_for, ramp


class Bench:
    def __init__(self, chip, **options):
        self.bus = bus_for(ramp(10), chip, **options)
        self.bus.clock.now_s = 0.2

    def write(self, *pairs, then_s=0.0):
        for register, value in pairs:
            self.bus.write(0x68, register, bytes([value]))
        self.bus.clock.now_s += then_s

    def read(self, register, layout):
        return struct.unpack(layout, self.bus.read(0x68, register, struct.calcsize(layout)))


def test_an_mpu_is_deaf_during_its_reset_asleep_after_it_and_its_gyro_starts_late():
    mpu = Bench("mpu6050")
    mpu.write((0x6B, 0x80), (0x6B, 0x01), then_s=0.2)
    assert mpu.read(0x6B, "B") == (0x40,) and mpu.read(0x3B, ">7h") == (0,) * 7
    mpu.write((0x6B, 0x01), then_s=0.03)
    assert mpu.read(0x43, ">3h") == (0, 0, 0)
    mpu.write(then_s=0.05)
    assert mpu.read(0x3B, ">3h") == pytest.approx((4096, -32768, 16384), abs=250)
    assert mpu.read(0x47, ">h") == pytest.approx((33 * 131,), abs=30)


@pytest.mark.parametrize(("chip", "size"), [("mpu6050", 1024), ("mpu6500", 512)])
def test_an_mpus_overflow_drops_bytes_and_so_loses_alignment(chip, size):
    mpu = Bench(chip, clock_error=0.02)
    mpu.write((0x6B, 1), (0x1A, 3), (0x19, 9), (0x38, 0x10), (0x23, 0x78), (0x6A, 0x40), then_s=0.395)
    assert mpu.read(0x72, ">H") == (40 * 12,)
    mpu.write((0x6A, 0x44), then_s=1)
    assert mpu.read(0x72, ">H") == (size,)
    assert (mpu.read(0x3A, "B"), mpu.read(0x3A, "B")) == ((0x10,), (0,))
    assert mpu.read(0x74, f">{size % 12}xh") == pytest.approx((4096,), abs=250)


def test_a_bmi160_drops_a_command_that_comes_too_soon():
    bmi = Bench("bmi160")
    bmi.write((0x7E, 0x11), then_s=0.001)
    bmi.write((0x7E, 0x15), then_s=0.2)
    assert bmi.read(0x02, "BB") == (0x40, 0x10)


def test_a_bmi160s_fifo_is_little_endian_gyro_first_and_keeps_whole_frames():
    bmi = Bench("bmi160")
    bmi.write((0x7E, 0x11), then_s=0.01)
    bmi.write((0x7E, 0x15), then_s=0.1)
    bmi.write((0x47, 0xC0), then_s=2)
    assert bmi.read(0x22, "<H") == (1020,)
    part, whole = bmi.read(0x24, "<2h"), bmi.read(0x24, "<6h")
    assert whole[:2] == part
    assert whole[1:] == pytest.approx((-700 * 16.4, 33 * 16.4, 4096, -32768, 16384), abs=100)


def test_motion_is_true_between_the_recordings_samples_and_knows_its_gaps():
    time_s = np.r_[0:5:0.02, 6:7:0.02]
    motion = Motion(Samples(time_s + 1000, np.outer(np.sin(2 * np.pi * 12 * time_s), [1, 1, 1])))
    motion.begin(0)
    between_s = np.arange(1, 4, 0.0099)
    assert motion.sense(between_s, slice(0, 1), 44)[:, 0] == pytest.approx(np.sin(2 * np.pi * 12 * between_s), abs=0.01)
    assert [motion.in_gap(now_s) for now_s in (-1, 4.9, 5.5, 6.1, 9)] == [False, False, True, False, False]
