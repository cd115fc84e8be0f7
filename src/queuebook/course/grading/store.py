"""What the grader keeps in the output folder between runs. docs/grading.md gives the format.

Every later version must open what this one writes. To change what a field means, raise FORMAT and
keep reading the old one; new fields may be added freely, since readers ignore unknown ones.
"""

import hashlib
import json
import os
from dataclasses import asdict, fields
from datetime import UTC, datetime
from pathlib import Path

from queuebook import __version__
from queuebook.course.grading.plan import HELPERS, Limits, Outcome, Step

FORMAT = 1
# How run keys spell the call of the kernel's helpers. If it changed, no stored run would be found.
HELPERS_IN_KEYS = "__import__('queuebook.course.grading.inside', fromlist=['_'])"


def write_file(path: Path, content: bytes) -> None:
    """Write the file atomically, unless it has this content already."""
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except PermissionError:
        raise OSError(f"cannot write {path}: if it is open, close it and run again") from None
    finally:
        draft.unlink(missing_ok=True)


def run_key(steps: list[Step], limits: Limits) -> str:
    """A hash of everything that the outcome of a run depends on."""
    inputs: list[object] = [__version__, float(limits.seconds), float(limits.megabytes)]
    for step in steps:
        inputs.append([step.role, step.question, step.code.replace(HELPERS, HELPERS_IN_KEYS)])
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:32]


class Store:
    def __init__(self, out: Path, lab: str) -> None:
        self._records = out / "records"
        self._backups = self._records / "marks"
        self._index_path = self._records / "index.json"
        self._index = {"format": FORMAT, "lab": lab, "feedback": []}
        if self._index_path.exists():
            self._index |= self._read_index(out, lab)

    def _read_index(self, out: Path, lab: str) -> dict[str, object]:
        try:
            index = json.loads(self._index_path.read_bytes())
            version, stored_lab = int(index["format"]), index["lab"]
        except (ValueError, KeyError, TypeError):
            raise ValueError(
                f"{self._index_path} is damaged: delete it and run again; marks.csv is not affected"
            ) from None
        if version > FORMAT:
            raise ValueError(
                f"{out} is in format {version}, from a newer queuebook; "
                f"this one reads up to format {FORMAT}: upgrade it"
            )
        if stored_lab != lab:
            raise ValueError(f"{out} holds the grades of {stored_lab}: give {lab} its own --out")
        return index

    @property
    def feedback_pages(self) -> list[str]:
        """The names of the pages that the last run wrote."""
        names = self._index["feedback"]
        return [Path(str(name)).name for name in names] if isinstance(names, list) else []

    def save_index(self, feedback_pages: list[str]) -> None:
        self._index["feedback"] = feedback_pages
        write_file(self._index_path, json.dumps(self._index, indent=1).encode())

    def load_run(self, key: str) -> list[Outcome] | None:
        """None if there is no usable record: a run can always be repeated."""
        known = {field.name for field in fields(Outcome)}
        try:
            record = json.loads((self._records / "runs" / f"{key}.json").read_bytes())
            if record["format"] != FORMAT:
                return None
            return [
                Outcome(**{name: value for name, value in outcome.items() if name in known})
                for outcome in record["outcomes"]
            ]
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def save_run(self, key: str, outcomes: list[Outcome]) -> None:
        record = {"format": FORMAT, "outcomes": [asdict(outcome) for outcome in outcomes]}
        write_file(self._records / "runs" / f"{key}.json", json.dumps(record).encode())

    def latest_marks_backup(self) -> Path | None:
        return max(self._backups.glob("*.csv"), default=None)

    def back_up_marks(self, content: bytes) -> None:
        folder = self._backups
        fingerprint = hashlib.sha256(content).hexdigest()[:10]
        if not any(folder.glob(f"*-{fingerprint}.csv")):
            write_file(folder / f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{fingerprint}.csv", content)
