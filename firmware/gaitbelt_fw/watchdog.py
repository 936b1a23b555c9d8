"""Stopping the watchdog, which would otherwise outlive mpremote's soft reset and cut an update short.

`gaitbelt flash` runs this file on a board too, in case another program started one.
"""

import machine

# The address that clears bits of the watchdog's CTRL register, and its ENABLE bit.
CTRL_CLEAR = {"RP2040": 0x4005B000, "RP2350": 0x400DB000}
ENABLE = 1 << 30
DAY_MS = 86_400_000


def disarm(processor: str) -> None:
    """MicroPython has no call for this. An ESP32's cannot be stopped, only put off."""
    if processor in CTRL_CLEAR:
        machine.mem32[CTRL_CLEAR[processor]] = ENABLE
    else:
        machine.WDT(timeout=DAY_MS)
