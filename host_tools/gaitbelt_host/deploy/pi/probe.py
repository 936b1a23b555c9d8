"""Describe this computer as JSON. The laptop sends this file alone, to a Python that may be years old."""

import json
import os
import platform
import shutil
import struct
import subprocess
import sys


def describe_target() -> dict:
    machine = platform.machine()
    # 32-bit Pi OS boots a 64-bit kernel on a Pi 4 or 5, so uname alone would choose the wrong wheels.
    if machine.startswith(("arm", "aarch")) and struct.calcsize("P") == 4:
        machine = "armhf"
    library, version = platform.libc_ver()
    return {
        "machine": machine,
        "python": list(sys.version_info[:2]),
        "glibc": [int(part) for part in version.split(".")[:2]] if library == "glibc" else [],
    }


def way_to_root() -> str:
    if os.geteuid() == 0:
        return "root"
    if not shutil.which("sudo"):
        return "none"
    return "password" if subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode else "sudo"


def describe(packages: str, record: str, needs_root: str) -> dict:
    release = None
    if os.path.exists(record):
        with open(record, encoding="utf-8", errors="replace") as file:
            release = file.read()
    return {
        "target": describe_target(),
        "packages": os.listdir(packages) if os.path.isdir(packages) else [],
        "release": release,
        "root": way_to_root() if needs_root else "root",
    }


if __name__ == "__main__":
    print(json.dumps(describe(*sys.argv[1:])))
