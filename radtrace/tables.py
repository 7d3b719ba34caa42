"""CSV tables with `# key: value` lines, and writing files without risk to the old ones."""

import csv
import errno
import math
import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from radtrace import checks
from radtrace.arrays import Real
from radtrace.errors import InputError

FilePath = str | os.PathLike[str]

FORMAT_VERSION = 1
KEYS = ("format version", "rows", "a", "b", "order", "geometry", "time convention", "noise")
MAX_ROWS = checks.MAX_STEPS + 1
_SETTING = re.compile(r"#\s*([\w -]+?)\s*[:=]\s*(.*?)[\s,]*")  # spreadsheets pad with commas


@dataclass(frozen=True)
class Table:
    """The contents of a file, with the line that each part came from."""

    path: str
    settings: dict[str, tuple[int, str]]
    columns: dict[str, Real]
    lines: list[int]

    def error(self, line: int, cause: str) -> InputError:
        """Return the error that blames one line of the file."""
        return InputError(f"{self.path}, line {line}: {cause}")

    def number(self, key: str) -> float | None:
        """Return a numerical setting, or None if the file lacks it."""
        if key not in self.settings:
            return None
        line, text = self.settings[key]
        if not _is_number(text) or not math.isfinite(float(text)):
            raise self.error(line, f"{key} must be a finite number, not {text!r}")
        return float(text)

    def require(self, good: NDArray[np.bool_], cause: str) -> None:
        """Blame the first row that is not `good`."""
        if not good.all():
            raise self.error(self.lines[good.argmin()], cause)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _note_setting(table: Table, line: int, comment: str) -> None:
    """Record a comment if it sets one of the known keys."""
    match = _SETTING.fullmatch(comment)
    if not match or (key := re.sub(r"[ _-]+", " ", match[1].lower())) not in KEYS:
        return
    if key in table.settings:
        raise table.error(line, f"{key} was already set on line {table.settings[key][0]}")
    table.settings[key] = line, match[2].lower()
    if key == "format version" and (version := table.number(key) or 0) != FORMAT_VERSION:
        cure = ": upgrade radtrace" if version > FORMAT_VERSION else ""
        raise table.error(
            line, f"format version {version:g} is unknown; this reads {FORMAT_VERSION}{cure}"
        )


def _parse(
    table: Table, source: Iterable[str], needed: Sequence[str], optional: Sequence[str]
) -> None:
    """Fill an empty table from lines of text."""
    names: list[str] = []
    values: list[float] = []
    for line, raw in enumerate(source, start=1):
        text = raw.strip()
        if text.startswith("#"):
            _note_setting(table, line, text)
            continue
        fields = [field.strip() for field in next(csv.reader([text], skipinitialspace=True))]
        if not any(fields):
            continue
        # A number that is cut short is still a number, so only the line break shows it whole.
        if "rows" in table.settings and not raw.endswith("\n"):
            raise table.error(line, "no line break ends this row: the file looks truncated")
        if not names:
            names = [field.lower() for field in fields]
            expected = f"{', '.join(needed)} (and optionally {', '.join(optional)})"
            faults = [f"lacks {name}" for name in needed if name not in names]
            faults += [f"has {n[:30]!r}" for n in names if n not in (*needed, *optional)]
            faults += [f"repeats {n}" for n in (*needed, *optional) if names.count(n) > 1]
            if faults:
                cause = f"the header row {faults[0]}; expected {expected}, with commas between"
                raise table.error(line, cause)
            continue
        if len(fields) != len(names):
            raise table.error(line, f"expected {len(names)} values, but found {len(fields)}")
        if len(table.lines) == MAX_ROWS:
            raise table.error(line, f"the file is past the limit of {MAX_ROWS:,} rows")
        try:
            values.extend(map(float, fields))
        except ValueError:
            name, field = next(p for p in zip(names, fields, strict=True) if not _is_number(p[1]))
            raise table.error(line, f"{name} must be a number, not {field[:30]!r}") from None
        table.lines.append(line)
    if not table.lines:
        raise InputError(f"{table.path} has no rows of numbers: it is empty or truncated")
    table.columns.update(zip(names, np.reshape(values, (-1, len(names))).T, strict=True))


def read_table(path: FilePath, needed: Sequence[str], optional: Sequence[str]) -> Table:
    """Read a table that has all the `needed` columns, and no others but the `optional` ones."""
    table = Table(os.fspath(path), {}, {}, [])
    try:
        with open(path, encoding="utf-8-sig") as source:
            _parse(table, source, needed, optional)
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{table.path} is not a CSV file of UTF-8 text") from None
    rows = table.number("rows")
    if rows is not None and rows != len(table.lines):
        raise table.error(
            table.settings["rows"][0],
            f"{rows:.0f} rows are declared but {len(table.lines)} follow: the file is truncated "
            "or was edited (if on purpose, delete this line and any weight column)",
        )
    return table


def format_table(settings: Mapping[str, object], columns: Mapping[str, Real]) -> str:
    """Return a table as text, with the fewest digits that give back each number exactly."""
    rows = np.column_stack(list(columns.values())).tolist()
    settings = {"format version": FORMAT_VERSION, **settings, "rows": len(rows)}
    lines = [f"# {key}: {value}" for key, value in settings.items() if value is not None]
    lines += [",".join(columns), *(",".join(map(repr, row)) for row in rows)]
    return "\n".join(lines) + "\n"


def check_writable(path: FilePath) -> None:
    """Raise the error that writing to `path` would, but touch nothing."""
    target = Path(path)
    if target.is_dir():
        code = errno.EISDIR
    elif not target.parent.is_dir():
        code = errno.ENOENT
    elif not os.access(target if target.exists() else target.parent, os.W_OK):
        code = errno.EACCES
    else:
        return
    raise OSError(code, os.strerror(code), os.fspath(path))


def write_files(contents: Mapping[FilePath, bytes]) -> None:
    """Write each file beside its target, and rename them only when all are complete."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            check_writable(path)
            if os.path.exists(path) and not os.path.isfile(path):  # never replace a pipe or device
                Path(path).write_bytes(content)
                continue
            target = Path(path).resolve()  # write through a symbolic link
            draft = target.with_name(f".radtrace-{uuid4().hex}.tmp")
            with draft.open("xb") as stream:
                staged[draft] = target
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
        for draft, target in staged.items():
            draft.replace(target)
    finally:
        for draft in staged:
            draft.unlink(missing_ok=True)
