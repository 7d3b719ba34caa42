"""CSV tables with `# key: value` lines, and writing files without risk to the old ones."""

import errno
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from itertools import compress
from pathlib import Path
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from radtrace.core.arrays import Real
from radtrace.core.errors import InputError
from radtrace.io import dialects
from radtrace.io.header import Header
from radtrace.io.settings import FORMAT_VERSION, Settings, key_named, suits
from radtrace.io.text import FilePath


class Table:
    """The `settings` of a file, and the `columns` that have one of the `meanings`, by that name."""

    def __init__(self, header: Header, meanings: list[str]) -> None:
        self.header, self.text = header, header.text
        self.settings = Settings(self.text, header.line)
        if repeated := next((x for x in meanings if x and meanings.count(x) > 1), None):
            raise header.error(f"repeats {repeated}")
        #: The headings of the columns that are read; and those of the others, by their names.
        self.used = list(compress(header.headings, meanings))
        others = [i for i, name in enumerate(header.names) if name and not meanings[i]]
        self.unused = {header.names[i]: header.headings[i] for i in others}
        self.lines: list[int] = []
        values = {i: list[complex]() for i, meaning in enumerate(meanings) if meaning}
        # A sweep of parameters writes its settings as columns.
        keyed = {i: set[str]() for i in others if key_named(header.names[i])}
        self._read(values, keyed)
        self.columns = {meanings[i]: np.array(column) for i, column in values.items()}
        for i, cells in keyed.items():
            self._absorb(header.names[i], cells)
        self._check_complete()

    def _rows(self, last: int) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's line number, and its fields, which must reach the place `last`."""
        header, width = self.header, len(self.header.headings)
        for line, row in enumerate(self.text.lines[header.end :], start=header.end + 1):
            if not row.strip(' \t,;"\xa0') or dialects.is_comment(row):
                continue
            fields = dialects.split(dialects.uncommented(row), header.delimiter)
            if len(fields) <= last or not fields[last]:  # that was no comment after the row
                fields = dialects.split(row, header.delimiter)
            if len(fields) <= last or any(fields[width:]):
                cause = f"expected {width} values, but found {len(fields)}"
                hint = ": a column (of row numbers?) has no name, or a value holds the delimiter"
                raise self.text.error(line, cause + hint if len(fields) > width else cause)
            yield line, fields + [""] * (width - len(fields))

    def _read(self, values: dict[int, list[complex]], keyed: dict[int, set[str]]) -> None:
        """Fill the lists of `values` and the sets of `keyed` cells from their places in a row."""
        marks: dict[str, int] = {}  # the first line with each decimal mark
        for line, fields in self._rows(max(values, default=0)):
            self.lines.append(line)
            for i, column in values.items():
                if (value := dialects.number(fields[i])) is None:
                    cause = f"{self.header.names[i]} must be a number, not {fields[i][:30]!r}"
                    raise self.text.error(line, cause)
                column.append(value)
            for i, cells in keyed.items():
                cells.add(fields[i].lower())
            numbers = "".join([fields[i] for i in values])
            marks |= {mark: line for mark in ",." if mark in numbers and mark not in marks}
            if len(marks) == 2:
                raise self.text.error(
                    line,
                    f"numbers have a comma on line {marks[',']} and a point on line {marks['.']}, "
                    "so one may mark thousands: save them without grouping, with one decimal mark",
                )
        if not self.lines:
            raise InputError(f"{self.text.name} has no rows of numbers: it is empty or truncated")

    def _absorb(self, name: str, cells: set[str]) -> None:
        """Make a column a setting, if its `cells` are of that kind."""
        # Beside complex numbers, NumPy writes 2.0 as (2+0j).
        cells = {re.sub(r"^\((.*)\+0[.0e+]*j\)$", r"\1", cell) for cell in cells} - {""}
        key = str(key_named(name))
        if cells and key != "rows" and all(suits(key, cell) for cell in cells):
            if len(cells) > 1:
                cause = f"the column {name} varies, but a table holds one measurement: split it"
                raise self.text.error(self.header.line, cause)
            self.settings.add(self.header.line, key, cells.pop())
            self.unused.pop(name, None)

    def _check_complete(self) -> None:
        """Refuse a table that declares its rows, unless it has them all."""
        rows, last = self.settings.number("rows"), self.lines[-1]
        # A number that is cut short is still a number, so only the line break shows it whole.
        if rows is not None and last == len(self.text.lines):
            raise self.text.error(last, "no line break ends this row: the file looks truncated")
        if rows not in (None, len(self.lines)):
            raise self.text.error(
                self.settings["rows"][0],
                f"{rows:.0f} rows are declared but {len(self.lines)} follow: the file is truncated "
                "or was edited (if on purpose, delete this line and any weight column)",
            )

    def real(self, name: str) -> Real:
        """Return a column that must be there, and must be real."""
        if name not in self.columns:
            raise self.header.error(f"lacks {name}")
        self.require(self.columns[name].imag == 0, f"{name} must be real")
        return np.asarray(self.columns[name].real)

    def require(self, good: NDArray[np.bool_], cause: str) -> None:
        """Blame the first row that is not `good`."""
        if not good.all():
            raise self.text.error(self.lines[good.argmin()], cause)

    def keep(self, rows: NDArray[np.bool_]) -> None:
        """Drop all other rows."""
        self.columns = {name: values[rows] for name, values in self.columns.items()}
        self.lines = np.array(self.lines)[rows].tolist()


def format_table(settings: Mapping[str, object], columns: Mapping[str, Real]) -> str:
    """Return a table as text, with the fewest digits that give back each number exactly.

    A setting that is a tuple, such as ``{"doubt": result.doubts}``, takes a line for each entry.
    """
    rows = np.column_stack(list(columns.values())).tolist()
    settings = {"format version": FORMAT_VERSION, **settings, "rows": len(rows)}
    lines = [
        f"# {key}: {' '.join(str(entry).split())}"
        for key, value in settings.items()
        for entry in (value if isinstance(value, tuple) else [value])
        if entry is not None
    ]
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
