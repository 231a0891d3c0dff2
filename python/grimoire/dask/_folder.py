"""The folder that a job writes: a JSON Lines file for each partition, and what they came from.

A partition's file appears only when it is whole, so a file that exists is finished.
"""

import json
import os
from pathlib import Path
from typing import Any

MANIFEST = "job.json"


class FolderError(Exception):
    """The folder holds something else than this job's results."""


class Folder:
    def __init__(self, path: Path, job: dict[str, Any]) -> None:
        """Makes the folder, or checks that an earlier run of the same job made it."""
        self.path = path
        path.mkdir(parents=True, exist_ok=True)
        manifest = path / MANIFEST
        if manifest.exists():
            try:
                earlier = dict(json.loads(manifest.read_text(encoding="utf-8")))
            except (ValueError, TypeError) as error:
                raise FolderError(f"{manifest} is damaged: {error}") from error
            changed = [key for key in job if earlier.get(key) != job[key]]
            if changed:
                raise FolderError(
                    f"{path} holds a job that differs in its {' and '.join(changed)}; "
                    "choose another folder"
                )
        elif any(path.glob("part-*.jsonl")):
            raise FolderError(f"{path} holds results but no {MANIFEST}; choose another folder")
        else:
            self._write(manifest, json.dumps(job, indent=2) + "\n")

    def _part(self, number: int) -> Path:
        return self.path / f"part-{number:07}.jsonl"

    def has(self, number: int) -> bool:
        return self._part(number).exists()

    def add(self, number: int, lines: str) -> None:
        self._write(self._part(number), lines)

    def _write(self, path: Path, text: str) -> None:
        unfinished = self.path / f".{path.name}.{os.getpid()}.tmp"
        try:
            with unfinished.open("wb") as file:
                file.write(text.encode())
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
