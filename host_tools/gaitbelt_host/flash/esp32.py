"""Install MicroPython on an ESP32, through esptool."""

import subprocess
import sys
from pathlib import Path

import esptool

from gaitbelt.errors import GaitbeltError

CHIP_ID_AT = 12
PARTITIONS_AT, PARTITIONS_MAGIC = 0x8000, b"\xaa\x50"
# The id in an image's header: esptool's name for the chip, and where its bootloader goes.
CHIPS = {0: ("esp32", 0x1000), 2: ("esp32s2", 0x1000), 5: ("esp32c3", 0), 9: ("esp32s3", 0), 13: ("esp32c6", 0)}


def image_chip(path: Path, image: bytes) -> tuple[str, int]:
    chip = CHIPS.get(int.from_bytes(image[CHIP_ID_AT : CHIP_ID_AT + 2], "little"))
    if not chip:
        raise GaitbeltError(f"{path} is not for an ESP32, S2, S3, C3 or C6; download your board's image")
    if not image.startswith(PARTITIONS_MAGIC, PARTITIONS_AT - chip[1]):
        raise GaitbeltError(f"{path} has no partition table; download the whole .bin image, not the .app-bin")
    return chip


def esptool_arguments(path: Path, chip: tuple[str, int], device: str, erase: bool) -> list[str]:
    """esptool itself refuses a board whose chip is not the one named."""
    command = "write-flash" if int(esptool.__version__.split(".")[0]) >= 5 else "write_flash"
    return ["--chip", chip[0], "--port", device, command, *["--erase-all"] * erase, hex(chip[1]), str(path.absolute())]


def write_image(arguments: list[str]) -> None:
    """esptool shows its own progress."""
    finished = subprocess.run([sys.executable, "-m", "esptool", *arguments], stderr=subprocess.PIPE, text=True)
    if finished.returncode:
        lines = finished.stderr.strip().splitlines() or ["no message"]
        cause = next((line for line in lines if "error" in line.lower()), lines[-1]).strip()
        raise GaitbeltError(
            f"esptool failed ({cause}); hold the board's BOOT button while you plug it in, and try again"
        )
