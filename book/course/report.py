"""The table of marks, the feedback for each student, and the notebooks as they ran."""

import csv
import re
from itertools import count
from pathlib import Path

import nbformat

from .grading import Result

COLUMNS = ("student", "assignment", "auto", "auto_max", "written", "written_max", "feedback")
MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# What a spreadsheet would turn into a formula, a number, a truth value or a date.
NOT_TEXT = re.compile(rf"[\W\d]|(true|false)$|({MONTHS})[a-z]*[ ./-]*\d[\d ,./-]*$", re.IGNORECASE)


def as_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would otherwise evaluate."""
    return f"'{name}" if NOT_TEXT.match(name) else name


def _summary(result: Result) -> str:
    """Return the notes and the failed checks on one line."""
    faults = [f"{mark.name}: {mark.fault}" for mark in result.checked if mark.fault]
    return " | ".join(result.notes + faults)


def _feedback(result: Result) -> str:
    """Return what a student is told. It gives the hints, but not the hidden tests."""
    score = f"{result.earned:g} of {result.possible:g} autograded points"
    lines = [f"{result.assignment}: {score if result.graded else 'not graded yet'}"]
    lines += [f"  Note: {note}." for note in result.notes]
    for mark in result.checked:
        earned = 0 if mark.fault else mark.points
        lines.append(f"  {earned:g}/{mark.points:g}  {mark.name}  {mark.fault}".rstrip())
    lines.append(f"  The written parts, worth {result.written_points:g}, are marked separately.")
    return "\n".join(lines) + "\n"


def write(results: list[Result], output: Path) -> Path | None:
    """Write everything to `output`. Return where an earlier report went, if there was one."""
    earlier = None
    if (output / "marks.csv").exists():  # it may hold marks that were entered by hand
        names = (output / f"marks-earlier-{n}.csv" for n in count(1))
        earlier = (output / "marks.csv").rename(next(name for name in names if not name.exists()))
    output.mkdir(parents=True, exist_ok=True)
    # The byte-order mark tells Excel that the names are UTF-8.
    with (output / "marks.csv").open("w", newline="", encoding="utf-8-sig", errors="replace") as f:
        table = csv.writer(f, quoting=csv.QUOTE_NONNUMERIC)
        table.writerow(COLUMNS)
        for result in results:
            auto = result.earned if result.graded else ""
            row = [result.assignment, auto, result.possible, "", result.written_points]
            table.writerow([as_text(result.student), *row, as_text(_summary(result))])
    for result in results:
        path = output / "feedback" / result.student / f"{result.assignment}.txt"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(_feedback(result), "utf-8", errors="replace")
        if result.notebook:
            path = output / "notebooks" / result.student / f"{result.assignment}.ipynb"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(nbformat.writes(result.notebook), "utf-8", errors="replace")
    return earlier
