"""The Bosch BMI160, with its FIFO in headerless mode."""

from gaitbelt_fw.frames import NO_DATA
from gaitbelt_fw.imu import Imu, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

CHIP_ID, PMU_STATUS, FIFO_LENGTH, FIFO_DATA = 0x00, 0x03, 0x22, 0x24
ACC_CONF, ACC_RANGE, GYR_CONF, GYR_RANGE, FIFO_CONFIG_1, CMD = 0x40, 0x41, 0x42, 0x43, 0x47, 0x7E
SOFT_RESET, ACC_NORMAL, GYR_NORMAL, FIFO_FLUSH = 0xB6, 0x11, 0x15, 0xB0
BOTH_NORMAL, NORMAL_FILTER, FIFO_GYR_ACC = 0x14, 0x20, 0xC0
RANGE_16_G, RANGE_2000_DPS = 0x0C, 0x00
ODR_FOR_RATE = {50: 7, 100: 8, 200: 9}

NAMES = {0xD1: "BMI160", 0xD3: "BMI120"}


class Bmi160(Imu):
    fifo_data = FIFO_DATA
    byte_order = bytes((6, 7, 8, 9, 10, 11, 0, 1, 2, 3, 4, 5))

    def start(self, rate_hz: int, sleep_ms: "Callable[[int], None]") -> None:
        self._write(CMD, SOFT_RESET)
        sleep_ms(15)
        self._write(CMD, ACC_NORMAL)
        sleep_ms(10)
        self._write(CMD, GYR_NORMAL)
        sleep_ms(100)
        if self._read(PMU_STATUS) & 0x3C != BOTH_NORMAL:
            raise SensorFault(NO_DATA)
        self._write(ACC_CONF, NORMAL_FILTER | ODR_FOR_RATE[rate_hz])
        self._write(GYR_CONF, NORMAL_FILTER | ODR_FOR_RATE[rate_hz])
        self._write(ACC_RANGE, RANGE_16_G)
        self._write(GYR_RANGE, RANGE_2000_DPS)
        self._write(FIFO_CONFIG_1, FIFO_GYR_ACC)
        sleep_ms(30)  # the filters still hold counts on the old scale

    def flush(self) -> None:
        self._write(CMD, FIFO_FLUSH)

    def waiting_bytes(self) -> int:
        count = self._read_word(FIFO_LENGTH)
        return (count[1] & 7) << 8 | count[0]
