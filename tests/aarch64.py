"""Call a kernel's aarch64 build as a Cortex-A53, under qemu."""

import shutil
import subprocess

import numpy as np
import pytest

from gaitbelt.kernel.compiler import compile_kernel

COMPILER, QEMU = "aarch64-linux-gnu-gcc", "qemu-aarch64"


def call_on_aarch64(kernel, function, arguments, folder):
    """Call `function` with ints, doubles (float), np.float32 and arrays. Returns the arrays as it left them."""
    if not (shutil.which(COMPILER) and shutil.which(QEMU)):
        pytest.skip("needs gcc-aarch64-linux-gnu and qemu-user")
    library = compile_kernel(kernel, folder, [COMPILER], "aarch64")
    arrays = [np.ascontiguousarray(a) for a in arguments if isinstance(a, np.ndarray)]
    starts = np.cumsum([0] + [-(-a.nbytes // 64) * 64 for a in arrays]).tolist()
    places = iter(starts)
    kinds = {np.ndarray: "void *", int: "long", float: "double", np.float32: "float"}
    values = [f"memory + {next(places)}" if isinstance(a, np.ndarray) else str(a) for a in arguments]
    (folder / "main.c").write_text(f"""
        #include <stdio.h>
        void {function}({", ".join(kinds[type(a)] for a in arguments)});
        static _Alignas(64) char memory[{starts[-1]}];
        int main(void) {{
            if (!fread(memory, sizeof memory, 1, stdin)) return 1;
            {function}({", ".join(values)});
            return !fwrite(memory, sizeof memory, 1, stdout);
        }}""")
    subprocess.run([COMPILER, folder / "main.c", library, "-o", folder / "main"], check=True)
    memory = b"".join(a.tobytes() + bytes(-a.nbytes % 64) for a in arrays)
    command = [QEMU, "-cpu", "cortex-a53", "-L", "/usr/aarch64-linux-gnu", folder / "main"]
    memory = subprocess.run(command, input=memory, stdout=subprocess.PIPE, check=True).stdout
    return [np.frombuffer(memory, a.dtype, a.size, at).reshape(a.shape) for a, at in zip(arrays, starts, strict=False)]
