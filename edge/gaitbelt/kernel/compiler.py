"""Compile a kernel, for this computer or another. The wheel's build runs this file too, so it imports none of ours."""

import hashlib
import os
import platform
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

SOURCES = Path(__file__).parent
# No fused multiply-add: every instruction set must round alike.
FLAGS = ("-O3", "-std=gnu11", "-ffp-contract=off", "-fno-math-errno", "-fPIC", "-shared")


class CompileError(Exception):
    pass


def kernel_names() -> list[str]:
    return sorted(path.stem for path in SOURCES.glob("*.c"))


def library_name(name: str, machine: str | None = None) -> str:
    """The file name holds a digest of the source, so a stale library is never loaded."""
    sources = [SOURCES / f"{name}.c", *sorted(SOURCES.glob("*.h"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]
    return f"{name}-{digest}-{machine or platform.machine()}.so"


def compile_kernel(name: str, folder: Path, compiler: Sequence[str] = (), machine: str | None = None) -> Path:
    """Build `name`.c into `folder`. To cross-compile, give the compiler's command and the target's `uname -m`."""
    command = list(compiler) or shlex.split(os.environ.get("CC") or "cc")
    library = folder / library_name(name, machine)
    partial = library.with_suffix(f".{os.getpid()}.so")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        arguments = [*command, *FLAGS, str(SOURCES / f"{name}.c"), "-o", str(partial), "-lm"]
        finished = subprocess.run(arguments, capture_output=True, text=True)
    except OSError as error:
        raise CompileError(f"{error.filename}: {error.strerror}") from None
    if finished.returncode:
        cause = next((line for line in finished.stderr.splitlines() if "error" in line), "no message")
        raise CompileError(f"{command[0]} failed: {cause}")
    return partial.replace(library)
