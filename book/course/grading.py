"""Run one student's notebook in a folder and a process of its own, and mark it."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
import numpy as np
import psutil
from nbformat import NotebookNode

from . import mystery
from .assignments import flags, student_version
from .submissions import Student, answered, label, merge

# The check of the student's method, and the cell that saves its result on their own data.
METHOD, ANSWER = "mystery-recover", "mystery-answer"
START_UP = 60  # seconds allowed for Python and the kernel to start
SLOW_CELLS = 3  # a whole notebook may take as long as this many cells


@dataclass(frozen=True)
class Settings:
    """How to grade. In `python`, the text {folder} stands for the notebook's own folder."""

    secret: str | None = None
    timeout: int = 60
    python: tuple[str, ...] = (sys.executable,)


@dataclass
class Mark:
    """The points that one check is worth, and why it failed ("" if it passed)."""

    name: str
    points: float
    fault: str


@dataclass
class Result:
    """One student's assignment. If not `graded`, the fault is not the student's."""

    student: str
    assignment: str
    marks: list[Mark]
    written_points: float
    notes: list[str] = field(default_factory=list)
    graded: bool = True
    notebook: NotebookNode | None = None

    @property
    def checked(self) -> list[Mark]:
        """The marks to report one by one: none, unless the notebook was run and graded."""
        return self.marks if self.graded and self.notebook is not None else []

    @property
    def earned(self) -> float:
        """The autograded points."""
        return sum(mark.points for mark in self.marks if not mark.fault)

    @property
    def possible(self) -> float:
        """The most autograded points."""
        return sum(mark.points for mark in self.marks)


def _execute(
    notebook: NotebookNode, folder: Path, settings: Settings
) -> tuple[NotebookNode | None, str]:
    """Return the notebook as far as it ran, and what stopped it ("" if nothing did)."""
    path, log = folder / "notebook.ipynb", folder / "log.txt"
    nbformat.write(notebook, path)
    shutil.copy(Path(__file__).with_name("execute.py"), folder)
    command = [word.replace("{folder}", str(folder)) for word in settings.python]
    limit = START_UP + SLOW_CELLS * settings.timeout
    with log.open("w+", errors="replace") as stream:
        process = psutil.Popen(
            [*command, "execute.py", path.name, str(settings.timeout)],
            cwd=folder,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=stream,
        )
        try:
            failed = process.wait(limit)
            stream.seek(0)
            last = (stream.read().strip().splitlines() or ["no message"])[-1]
            stop = f"the run broke off ({last[:200]})" if failed else ""
        except psutil.TimeoutExpired:
            stop = f"the notebook was stopped after {limit} s"
            # The kernel is in a session of its own, so it must be found and killed too.
            for victim in [*process.children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    victim.kill()
            process.wait()
    try:
        return nbformat.read(path, as_version=4), stop
    except (OSError, ValueError, nbformat.ValidationError):
        return None, "the notebook damaged its own copy"


def _fault(cell: NotebookNode, timeout: int) -> str:
    """Return why an executed cell failed. Only a cell that ran to its end has no fault."""
    for output in cell.outputs:
        if output.output_type == "error":
            if output.ename in ("CellTimeoutError", "KeyboardInterrupt"):
                return f"it was interrupted after {timeout} s"
            if output.ename == "NotImplementedError":
                return "not attempted"
            kind = "" if output.ename == "AssertionError" and output.evalue else output.ename
            return " ".join(f"{kind} {output.evalue}".split())[:400]
    return "it did not run" if cell.execution_count is None else ""


def _printed(cell: NotebookNode | None, prefix: str) -> str | None:
    """Return the rest of the last line that a cell printed after `prefix`."""
    with suppress(AttributeError, TypeError, IndexError):
        text = "".join("".join(output.get("text", "")) for output in cell.outputs)
        return re.findall(rf"(?m)^{prefix}(.*)$", text)[-1]
    return None


def _truth_faults(truth: mystery.Mystery, folder: Path) -> dict[str, str]:
    """Compare the answer with the truth here, where no student's code runs."""
    try:
        return truth.faults(np.loadtxt(folder / "answer.txt").reshape(2, mystery.RADII.size))
    except (OSError, ValueError):
        return {}


def _remarks(master: NotebookNode, submitted: NotebookNode, written: list[str]) -> list[str]:
    """Point out written answers that are not in their place, and edits that were undone."""
    done = answered(submitted)
    notes = [f"{key} is not answered in its cell" for key in written if key not in done]
    sources = {cell.id: cell.source.split() for cell in submitted.cells}
    for ours, given in zip(master.cells, student_version(master).cells, strict=True):
        kept = ours.source.split(), given.source.split(), None
        locked = ours.cell_type == "code" and not flags(ours).get("solution")
        if locked and sources.get(label(ours)) not in kept:
            notes.append(f"the edits to the read-only cell {label(ours)} were undone")
    return notes


def _run(result: Result, master: NotebookNode, submitted: NotebookNode, settings: Settings) -> None:
    """Run a notebook, and fill in the faults and notes of its `result`."""
    truth = None
    if any(label(cell) == ANSWER for cell in master.cells):
        if settings.secret is None:
            result.notes.append("not graded: the file with the secret was not found")
            result.graded = False
            return
        truth = mystery.Mystery.of(result.student, settings.secret)

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary).resolve()
        if truth:
            truth.data.save(folder / mystery.FILE)
        result.notebook, stop = _execute(merge(master, submitted), folder, settings)
        judged = _truth_faults(truth, folder) if truth else {}
    result.notes += filter(None, [stop])
    if result.notebook is None:
        return

    cells = {label(cell): cell for cell in result.notebook.cells}
    faults = {key: _fault(c, settings.timeout) for key, c in cells.items() if "outputs" in c}
    # The first cell is the instructor's, so its failure says nothing about the student.
    if set_up := next(iter(faults.values()), ""):
        result.notes.append(f"not graded: the set-up cell failed ({set_up})")
        result.graded = False
    tasks = {label(cell) for cell in master.cells if flags(cell).get("task")}
    for mark in result.marks:
        if mark.name not in tasks:
            mark.fault = faults.get(mark.name, mark.fault)
        elif faults.get(METHOD):
            mark.fault = f"{METHOD} must pass first"
        else:
            mark.fault = faults.get(ANSWER) or judged.get(mark.name, "no answer was written")
    if any(fault.startswith("it was interrupted") for fault in faults.values()):
        result.notes.append(f"a cell was interrupted after {settings.timeout} s")

    before = next((cell for cell in submitted.cells if cell.id == ANSWER), None)
    theirs, ours = (_printed(cell, "data set ") for cell in (before, cells.get(ANSWER)))
    if theirs and ours and theirs != ours:
        result.notes.append("the student worked on other data: check the id and the secret")


def grade(student: Student, name: str, master: NotebookNode, settings: Settings) -> Result:
    """Return a student's marks for one assignment. No fault in it can reach another's."""
    scored = {label(cell): flags(cell) for cell in master.cells if flags(cell).get("points")}
    written = [key for key, kind in scored.items() if kind["solution"]]
    result = Result(
        student.id,
        name,
        [
            Mark(key, scored[key]["points"], "it did not run")
            for key in scored
            if key not in written
        ],
        sum(scored[key]["points"] for key in written),
        list(student.notes.get(name, [])),
    )
    if name not in student.notebooks:
        result.notes += ["no notebook was found for this assignment", *student.notes.get("", [])]
        return result
    try:
        _run(result, master, student.notebooks[name], settings)
        result.notes += _remarks(master, student.notebooks[name], written)
    except Exception as error:
        result.notes.append(f"not graded: the grader failed on it ({error!r:.200})")
        result.graded = False
    return result
