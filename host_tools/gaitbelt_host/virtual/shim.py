"""Runs in MicroPython: stands in for a board's `machine`, `time` and USB output, then runs main.py.

The calls of the firmware's steady loop allocate nothing here, so the heap is the firmware's to fill or to lock.
"""

import os
import struct
import sys

import calls

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_request = bytearray(struct.calcsize(calls.REQUEST))
_reply = bytearray(struct.calcsize(calls.REPLY))
_pipes: list = []


def _reply_word(at: int) -> int:
    return _reply[at] | _reply[at + 1] << 8 | _reply[at + 2] << 16 | _reply[at + 3] << 24


def _call(call: int, first: int = 0, second: int = 0, length: int = 0, buffer: "Any" = None) -> int:
    requests, replies = _pipes
    struct.pack_into(calls.REQUEST, _request, 0, call, first, second, length)
    requests.write(_request)
    if call in calls.WRITES:
        requests.write(buffer, length)
    if not replies.readinto(_reply):
        raise SystemExit
    result = _reply_word(0)
    if result >> 31:
        raise OSError((1 << 32) - result)
    if call == calls.I2C_READ:
        replies.readinto(buffer)
    if _reply[8]:
        raise KeyboardInterrupt
    return result


class Time:
    def ticks_us(self) -> int:
        return _reply_word(4)

    def sleep_us(self, duration_us: int) -> None:
        _call(calls.SLEEP, duration_us)

    def sleep_ms(self, duration_ms: int) -> None:
        _call(calls.SLEEP, duration_ms * 1000)


class Pin:
    OPEN_DRAIN, PULL_UP = 2, 1

    def __init__(self, number: int, mode: int = 0, pull: int = 0, *, value: int = 1) -> None:
        self.number = number

    def value(self, level: int = -1) -> int:
        return _call(calls.PIN_GET, self.number) if level < 0 else _call(calls.PIN_SET, self.number, level)


class I2C:
    def __init__(self, unit: int, *, sda: Pin, scl: Pin, freq: int) -> None:
        self._pins = sda.number << 16 | scl.number << 8

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        _call(calls.I2C_READ, self._pins | address, register, len(buffer), buffer)

    def readfrom_mem(self, address: int, register: int, length: int) -> bytes:
        buffer = bytearray(length)
        self.readfrom_mem_into(address, register, buffer)
        return bytes(buffer)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        _call(calls.I2C_WRITE, self._pins | address, register, len(data), data)


class Output:
    def __init__(self, call: int) -> None:
        self.buffer, self._call = self, call

    def write(self, data: bytes, length: int) -> int:
        return _call(self._call, 0, 0, length, data)


class Watchdog:
    def __init__(self, *, timeout: int) -> None:
        self._timeout_ms = timeout
        self.feed()

    def feed(self) -> None:
        _call(calls.WATCHDOG, self._timeout_ms)


class Memory:
    def __setitem__(self, address: int, value: int) -> None:
        _call(calls.MEM32, address, value)


class Machine:
    def __init__(self) -> None:
        self.Pin, self.I2C, self.WDT, self.mem32 = Pin, I2C, Watchdog, Memory()

    def UART(self, unit: int, baud: int, *, tx: Pin, rx: Pin, txbuf: int) -> Output:
        return Output(calls.UART_WRITE)

    def reset(self) -> None:
        _call(calls.RESET)


class Overlay:
    """An object with some of its attributes replaced."""

    def __init__(self, original: object, name: str, value: object) -> None:
        self._original = original
        setattr(self, name, value)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._original, name)


def boot(request_fd: int, reply_fd: int, machine_name: str, run_main: bool) -> None:
    _pipes.extend((open(request_fd, "wb"), open(reply_fd, "rb")))  # noqa: SIM115
    board_sys = Overlay(sys, "stdout", Output(calls.USB_WRITE))
    board_sys = Overlay(board_sys, "implementation", Overlay(sys.implementation, "_machine", machine_name))
    stand_ins: dict = {"machine": Machine(), "time": Time(), "sys": board_sys}
    sys.modules.update(stand_ins)
    sys.path[:] = [""]
    try:
        _call(calls.SLEEP)
        if run_main and "main.py" in os.listdir():
            with open("main.py") as file:
                source = file.read()
            exec(source, {"__name__": "__main__"})
    finally:
        _call(calls.MAIN_ENDED)
