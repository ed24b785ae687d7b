"""The executive's node, on a disk that a file makes slow, holds up or breaks while it runs."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tspf_bringup.process import Process


@dataclass(frozen=True)
class Disk:
    folder: Path

    def set(self, state: float | str) -> None:
        """The seconds that a flush takes, or `broken`. A flush under way ends by the new time."""
        (self.folder / "next").write_text(str(state))
        os.replace(self.folder / "next", self.folder / "disk")

    @property
    def state(self) -> str:
        return (self.folder / "disk").read_text()

    @property
    def is_flushing(self) -> bool:
        return (self.folder / "flushing").exists()

    def flush(self) -> None:
        began = time.monotonic()
        while (state := self.state) != "broken" and time.monotonic() < began + float(state):
            (self.folder / "flushing").touch()
            time.sleep(0.01)
        (self.folder / "flushing").unlink(missing_ok=True)


@dataclass(frozen=True)
class OnDisk(Process):
    folder: Path = Path()

    def command(self) -> list[str]:
        python, _, _, *arguments = super().command()
        return [python, __file__, str(self.folder), *arguments]


def main() -> None:
    from tspf_executive import Journal, node

    disk, write = Disk(Path(sys.argv.pop(1))), Journal._write

    def slowly(self: Journal, statement: str, rows: Iterable[tuple[Any, ...]], sync: bool) -> None:
        if sync:
            disk.flush()
        self._database.execute(f"PRAGMA query_only = {disk.state == 'broken'}")
        write(self, statement, rows, sync)

    Journal._write = slowly  # type: ignore[method-assign]
    node.main()


if __name__ == "__main__":
    main()
