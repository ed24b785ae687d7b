"""Where the set-up keeps things, and how it runs a step once for each change of its inputs."""

from __future__ import annotations

import fcntl
import hashlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
BIN = VENV / "bin"
BUILD = VENV / "build"  # hidden from a colcon build of the checkout
SITE_PACKAGES = VENV / "lib" / f"python3.{sys.version_info.minor}" / "site-packages"


class SetupError(Exception):
    """A step that cannot go on. The message tells the user why."""


def run(*command: str | Path) -> None:
    """Run a tool with .venv first on the PATH. Its output is shown only if it fails."""
    words = [str(word) for word in command]
    environment = {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    environment["MAKEFLAGS"] = f"-j{os.cpu_count()}"  # or colcon would idle on a busy machine
    finished = subprocess.run(
        words,
        cwd=ROOT,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if finished.returncode != 0:
        raise SetupError(f"this command failed: {' '.join(words)}\n{finished.stdout}")


def fingerprint(files: Iterable[Path], *settings: str) -> str:
    digest = hashlib.sha256(repr(settings).encode())
    for file in sorted(files):
        if file.is_file():
            digest.update(bytes(file) + b"\0" + file.read_bytes())
    return digest.hexdigest()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other set-ups out of a step. The lock ends with the process, however that ends."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def step(name: str, title: str, inputs: str, action: Callable[[Path], None]) -> None:
    """Call `action` with a build folder of its own, unless it has succeeded on these inputs."""
    folder = BUILD / name
    folder.mkdir(parents=True, exist_ok=True)
    stamp = folder / "inputs.sha256"
    with locked(folder):
        if stamp.exists() and stamp.read_text() == inputs:
            return
        stamp.unlink(missing_ok=True)
        print(f"{title} ...", file=sys.stderr)
        began = time.monotonic()
        action(folder)
        print(f"{title} took {time.monotonic() - began:.0f} s", file=sys.stderr)
        stamp.write_text(inputs)


def replace_file(path: Path, content: bytes, mode: int = 0o644) -> None:
    """Swap a file in whole, so that a running program never meets half of it."""
    if path.exists() and path.read_bytes() == content:
        return
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_bytes(content)
    draft.chmod(mode)
    draft.replace(path)
