"""A mission with all that it takes to drive it again."""

from __future__ import annotations

import shlex
import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

MISSION = "mission.yaml"


@dataclass
class Case:
    """The files that `mission["map"][key]` needs are in `folder`, and are named `key.*`."""

    folder: Path
    mission: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)  # of `tspf simulate`; True for a flag

    def write(self) -> None:
        text = yaml.dump(self.mission, Dumper=_Unaliased, default_flow_style=None, sort_keys=False)
        (self.folder / MISSION).write_text(text)

    def copied_to(self, folder: Path) -> Case:
        folder.mkdir(parents=True, exist_ok=True)
        for file in self.folder.iterdir():
            if file.stem in self.mission["map"]:
                shutil.copyfile(file, folder / file.name)
        copy = replace(self, folder=folder)
        copy.write()
        return copy

    def arguments(self) -> list[str]:
        """Of `tspf`, when it is run in the folder."""
        words = ["simulate", MISSION]
        for name, value in self.options.items():
            words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
        return [*words, "--json", "--trace", "trace.csv"]

    def command(self) -> str:
        return shlex.join(["tspf", *self.arguments()])


class _Unaliased(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True
