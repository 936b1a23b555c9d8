"""A stand-in for a Pi: a real sshd on loopback, and an index of wheels that needs no network."""

import contextlib
import getpass
import importlib.metadata
import os
import shutil
import socket
import subprocess
import time
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

HOST = f"{getpass.getuser()}@loopback-pi"


def wait_for(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "timed out"
        time.sleep(0.05)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def write_script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


@contextlib.contextmanager
def running_sshd(folder):
    """Yields the ssh command that reaches HOST. Its logins find programs in `folder`/bin first, and are chatty."""
    sshd = shutil.which("sshd", path="/usr/sbin:/usr/bin:/sbin")
    if not sshd or not shutil.which("systemd-sysusers"):
        pytest.skip("needs openssh-server and systemd")
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)
    for name in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name], check=True)
    port = free_port()
    (folder / ".bashrc").write_text("echo Welcome; printf 'no newline'\n")
    (folder / "known_hosts").write_text(f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
    (folder / "sshd_config").write_text(f"""
        ListenAddress 127.0.0.1:{port}
        HostKey {folder}/host
        AuthorizedKeysFile {folder}/user.pub
        PasswordAuthentication no
        KbdInteractiveAuthentication no
        StrictModes no
        PidFile none
        SetEnv HOME={folder} PATH={folder}/bin:/usr/bin:/bin
    """)
    (folder / "ssh_config").write_text(f"""
        HostName 127.0.0.1
        Port {port}
        IdentityFile {folder}/user
        IdentitiesOnly yes
        IdentityAgent none
        UserKnownHostsFile {folder}/known_hosts
        KexAlgorithms curve25519-sha256
        BatchMode yes
    """)
    log = folder / "sshd.log"
    log.touch()
    with subprocess.Popen([sshd, "-D", "-f", folder / "sshd_config", "-E", log]) as process:
        try:
            wait_for(lambda: "Server listening" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            yield f"ssh -F {folder}/ssh_config"
        finally:
            process.terminate()


def write_wheel(folder, name, version="1.0", requires=(), files=None, tag="py3-none-any"):
    stem = f"{canonicalize_name(name).replace('-', '_')}-{version}"
    metadata = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(path := folder / f"{stem}-{tag}.whl", "w") as wheel:
        wheel.writestr(f"{stem}.dist-info/METADATA", "\n".join(metadata + [f"Requires-Dist: {r}" for r in requires]))
        wheel.writestr(f"{stem}.dist-info/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n")
        for member, content in (files or {}).items():
            wheel.writestr(member, content)
    return path


def write_pointer_wheels(folder, requirements):
    """Tiny wheels that each make one distribution of this environment importable, and nothing else in it."""
    for requirement in map(Requirement, requirements):
        links = folder / "links" / canonicalize_name(requirement.name)
        if links.exists() or (requirement.marker and not requirement.marker.evaluate({"extra": ""})):
            continue
        links.mkdir(parents=True)
        found = importlib.metadata.distribution(requirement.name)
        for top in {path.parts[0] for path in found.files} - {"..", "__pycache__"}:
            (links / top).symlink_to(found.locate_file(top))
        write_wheel(folder, found.name, found.version, found.requires or (), {f"{links.name}.pth": f"{links}\n"})
        write_pointer_wheels(folder, found.requires or ())


def offline_pip(folder):
    return {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(folder), "PIP_CONSTRAINT": ""}
