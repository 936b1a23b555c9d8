"""A Pico in rp2040py, running MicroPython's own image, with a chip model on its I2C pins and its USB on a pty."""

import contextlib
import os
import threading
import time

import pytest

from gaitbelt_host.flash.firmware import firmware_files
from gaitbelt_host.virtual.bus import BYTE_S
from gaitbelt_host.virtual.port import VirtualPort

CLOCK_HZ = 125e6
SDA, SCL = 4, 5
needs_pico_image = pytest.mark.skipif(
    not os.environ.get("GAITBELT_PICO_UF2"), reason="set GAITBELT_PICO_UF2 to a MicroPython image for the Pico"
)


class I2cWires:
    """Joins the I2C peripheral to a chip model. Each byte takes its time at 400 kHz, which the core spends waiting."""

    def __init__(self, mcu, bus):
        self._mcu, self._bus, self._i2c = mcu, bus, mcu.i2c[0]
        self._written, self._reader, self._then = bytearray(), None, None
        self._alarm = mcu.clock.create_alarm(lambda: self._then())
        self._i2c.on_connect, self._i2c.on_stop = self._connect, self._stop
        self._i2c.on_write_byte, self._i2c.on_read_byte = self._write, self._read
        for pin in (SDA, SCL):
            mcu.gpio[pin].set_input_value(True)

    def _after_a_byte(self, action):
        self._bus.clock.now_s = self._mcu.clock.nanos / 1e9
        self._then = action
        self._alarm.schedule(BYTE_S * 1e9)

    def _connect(self, address, reading):
        self._after_a_byte(lambda: self._i2c.complete_connect(address == self._bus.address))
        self._reader = self._bus.chip.read(self._written[0]) if reading and self._written else None
        self._written.clear()

    def _write(self, value):
        self._written.append(value)
        self._after_a_byte(lambda: self._i2c.complete_write(True))

    def _read(self, _):
        self._after_a_byte(lambda: self._i2c.complete_read(next(self._reader)))

    def _stop(self):
        if len(self._written) > 1:
            self._bus.chip.write(self._written[0], bytes(self._written[1:]))
            self._written.clear()
        self._i2c.complete_stop()


class EmulatedPico:
    def __init__(self, bus):
        from rp2040py.boards import BoardSpec
        from rp2040py.device.base_device import BaseDevice

        self._device = BaseDevice(board=BoardSpec(image=os.environ["GAITBELT_PICO_UF2"]))
        self._mcu = mcu = self._device.mcu
        self.usb_output, self.uart_output, self._usb_input = bytearray(), bytearray(), bytearray()
        self._device.cdc.on_serial_data = self.usb_output.extend
        mcu.uart[0].on_byte = self.uart_output.append
        # rp2040py's UART sends at once, and raises a transmit interrupt that cannot be cleared.
        mcu.uart[0].check_interrupts = lambda: None
        self._wires = I2cWires(mcu, bus)
        # rp2040py answers every read at once, with an empty packet. A real host leaves the core in peace.
        self._answer_read, self._open_read = mcu.usb_ctrl.on_endpoint_read, None
        mcu.usb_ctrl.on_endpoint_read = self._hold_read
        self._forget_host, mcu.usb_ctrl.on_reset = mcu.usb_ctrl.on_reset, self._drop_off_the_bus
        self._pause = mcu.clock.create_alarm(self._device.simulator.stop)
        mcu.core.pc = 0x10000000

    @property
    def now_s(self):
        return self._mcu.clock.nanos / 1e9

    @property
    def watchdog_is_armed(self):
        return bool(self._mcu.read_uint32(0x40058000) & 1 << 30)

    def type(self, keys):
        self._usb_input += keys

    def run(self, duration_s):
        """Returns the share of that time for which the core was awake."""
        from rp2040py.execute_batch import execute_batch

        simulator, start_s, start_cycles = self._device.simulator, self.now_s, self._mcu.core.cycles
        while self.now_s < start_s + duration_s:
            if self._usb_input and self._open_read:
                (endpoint, size), self._open_read = self._open_read, None
                self._mcu.usb_ctrl.endpoint_read_done(endpoint, self._usb_input[:size])
                del self._usb_input[:size]
            self._pause.schedule(2e6)
            simulator.stopped = False
            while not simulator.stopped:
                execute_batch(simulator, 16)
        return (self._mcu.core.cycles - start_cycles) / CLOCK_HZ / (self.now_s - start_s)

    def execute(self, code, within_s=5.0):
        """Run code at the raw REPL, and return what it printed."""
        self.type(b"\r\x03")
        self.run(0.1)
        self.usb_output.clear()
        self.type(b"\x01" + code.encode() + b"\x04")
        deadline_s = self.now_s + within_s
        while not self.usb_output.endswith(b"\x04>"):
            assert self.now_s < deadline_s, bytes(self.usb_output[-300:])
            self.run(0.01)
        return bytes(self.usb_output).partition(b">OK")[2].removesuffix(b"\x04\x04>")

    def install_firmware(self):
        self.run(1)
        self.execute("import os; os.mkdir('gaitbelt_fw')")
        for name, content in firmware_files().items():
            self.execute(f"with open({name!r}, 'wb') as file: file.write({content!r})")

    @contextlib.contextmanager
    def on_port(self, link):
        """Run in the background, no faster than real time, with its USB port at `link`."""
        port, stop = VirtualPort(link), threading.Event()

        def serve():
            while not stop.is_set():
                started_s = time.monotonic()
                self.type(port.read())
                self.run(0.002)
                port.write(bytes(self.usb_output), 0.5)
                self.usb_output.clear()
                time.sleep(max(0.0001, started_s + 0.002 - time.monotonic()))

        port.plug_in()
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
            port.unplug()

    def _drop_off_the_bus(self):
        self._open_read = None
        self._forget_host()

    def _hold_read(self, endpoint, size):
        if endpoint == 0:
            self._answer_read(endpoint, size)
        else:
            self._open_read = endpoint, size
