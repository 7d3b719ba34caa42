"""A class in which everything goes wrong: each fault must cost only its own student."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig

import nbformat
import pytest
from nbgrader.api import Gradebook

from book.course import assignments, grading
from book.course.__main__ import main
from book.course.report import as_text
from tests.course.work import blank, cell, grade, hand_in, solved, with_bodies, with_slip

NAME = "1_forward"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def tampered():
    """No answers, and checks that are emptied, worth more, or gone."""
    notebook = blank(NAME)
    cell(notebook, "forward-outgoing").source = "print('Passed.')"
    cell(notebook, "forward-rk4").metadata.nbgrader.update(points=100, grade=False)
    cell(notebook, "forward-layered").metadata.tags = ["skip-execution", "raises-exception"]
    notebook.cells.remove(cell(notebook, "forward-solver"))
    quiet = "get_ipython().showtraceback = lambda *args, **keywords: None"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(quiet))
    return notebook


def untidy():
    """Right answers, with a helper in an added cell, a warning, an error and no metadata."""
    notebook = with_slip(NAME, "forward-rk4", "h / 6", "sixth(h)")
    helper = "import warnings\ndef sixth(h):\n    warnings.warn('noisy')\n    return h / 6\n1 / 0"
    notebook.cells.insert(4, nbformat.v4.new_code_cell(helper))
    for part in notebook, *notebook.cells:
        part.metadata = {}
    return notebook


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    work = folder / "in"
    for student, notebook in {
        "good": solved(NAME),
        "tampered": tampered(),
        "untidy": untidy(),
        "crash": with_bodies(NAME, rk4="import os; os._exit(1)"),
        "=1+1": blank(NAME),
    }.items():
        hand_in(work, student, NAME, notebook)
    hand_in(work, "copies", NAME, blank(NAME))
    hand_in(work, "copies", f"{NAME} (1)", solved(NAME))
    (work / "zipped.zip").touch()
    emoji = nbformat.writes(solved(NAME)).replace("Two pieces give", "\\ud83d")
    (work / f"{NAME}_emoji.ipynb").write_text(emoji, "utf-8")
    hand_in(work, "renamed", "Untitled (2)", solved(NAME))
    hand_in(work / "good", ".ipynb_checkpoints", NAME, blank(NAME))
    nbformat.write(solved(NAME), work / f"Zoë_{NAME}.ipynb")
    for student, text in {"broken": '{"cells": [', "odd": '{"cells": [3]}', "empty": None}.items():
        (work / student).mkdir()
        if text:
            (work / student / f"{NAME}.ipynb").write_text(text)
    (folder / "roster").write_text("GOOD\n007\n")
    before = contents(work)
    rows = grade(folder, "--roster", str(folder / "roster"))
    assert contents(work) == before
    return folder, rows


@pytest.mark.parametrize(
    ("student", "points", "note"),
    [
        ("GOOD", 15, ""),
        ("Zoë", 15, ""),
        ("untidy", 15, ""),
        ("renamed", 15, "under the name renamed/Untitled (2).ipynb"),
        ("copies", 15, "(1).ipynb was graded"),
        ("emoji", 15, ""),
        ("zipped", 0, "must be unpacked"),
        ("tampered", 0, "forward-outgoing were undone"),
        ("crash", 8, "broke off"),
        ("broken", 0, "not a readable notebook"),
        ("odd", 0, "not a readable notebook"),
        ("empty", 0, "no notebook"),
        ("'007", 0, "no notebook"),
        ("'=1+1", 0, "not attempted"),
    ],
)
def test_each_student_gets_their_own_marks(graded, student, points, note):
    folder, rows = graded
    row = rows[student, NAME]
    assert len(rows) == 14
    assert (float(row["auto"]), row["auto_max"], row["written_max"]) == (points, "15", "5")
    assert note in row["feedback"] and bool(note) == bool(row["feedback"])
    feedback = (folder / "out/feedback" / student.lstrip("'") / f"{NAME}.txt").read_text("utf-8")
    assert f"{points} of 15" in feedback and "check(" not in feedback


@pytest.mark.parametrize(
    ("body", "note"),
    [
        ("while True: print('again' * 99)", "a cell was interrupted"),
        ("import signal; signal.signal(2, signal.SIG_IGN)\n    while True: pass", "was stopped"),
    ],
)
def test_an_endless_notebook_keeps_its_earlier_marks(body, note, tmp_path, monkeypatch):
    monkeypatch.setattr(grading, "START_UP", 20)
    notebook = with_bodies(NAME, forward=body)
    cell(notebook, "forward-jump").source = ""
    hand_in(tmp_path / "in", "endless", NAME, notebook)
    row = grade(tmp_path, "--timeout", "8")["endless", NAME]
    assert float(row["auto"]) == 11 and note in row["feedback"]


def test_the_instructors_faults_cost_no_marks_and_earlier_marks_are_kept(tmp_path):
    hand_in(tmp_path / "in", "a", NAME, solved(NAME))
    hand_in(tmp_path / "in", "a", "6_mystery", solved("6_mystery"))
    (tmp_path / "out").mkdir()
    (tmp_path / "out/marks.csv").write_text("entered by hand")
    broken = shlex.join([sys.executable, "-c", "raise SystemExit('no sandbox in {folder}')"])
    rows = grade(tmp_path, "--python", broken, "--secret", str(tmp_path / "lost"), status=1)
    assert [row["auto"] for row in rows.values()] == ["", ""]
    assert "no sandbox in" in rows["a", NAME]["feedback"]
    assert "{folder}" not in rows["a", NAME]["feedback"]
    assert "secret" in rows["a", "6_mystery"]["feedback"]
    assert (tmp_path / "out/marks-earlier-1.csv").read_text() == "entered by hand"


def test_a_fault_in_the_grader_reaches_no_other_student(tmp_path, monkeypatch):
    def merge(master, submitted, merge=grading.merge):
        assert submitted.cells[1:], "a surprise"
        return merge(master, submitted)

    monkeypatch.setattr(grading, "merge", merge)
    hand_in(tmp_path / "in", "a", NAME, nbformat.v4.new_notebook())
    hand_in(tmp_path / "in", "b", NAME, solved(NAME))
    rows = grade(tmp_path, status=1)
    assert [row["auto"] for row in rows.values()] == ["", "15"]
    assert "a surprise" in rows["a", NAME]["feedback"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], "not a folder"),
        (["in"], "holds no notebooks"),
        (["in", "--assignment", "7"], "1_forward"),
        (["in", "--output", "in/marks"], "among the submissions"),
        (["in", "--python", "no-such-program"], "no program"),
        (["in", "--source", "in"], "holds no assignment"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    assert main(["grade", *arguments]) == 2
    assert cause in capsys.readouterr().err


def test_names_stay_text_in_a_spreadsheet():
    for name in "=A1", "+1", "-2", "@SUM(1)", "\t=1", "00123", "1e5", "MAR1", "true":
        assert as_text(name) == f"'{name}"
    for name in "maria", "Zoë", "s1024", "李", "":
        assert as_text(name) == name


def test_nbgrader_itself_accepts_the_sources(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)  # for alembic
    shutil.copytree(assignments.SOURCE / NAME, tmp_path / "source" / NAME)
    slip = with_slip(NAME, "forward-forward", "- k**2", "+ k**2")
    hand_in(tmp_path / "submitted/a", NAME, NAME, slip)
    for action in "generate_assignment", "autograde":
        subprocess.run([sys.executable, "-m", "nbgrader", action, NAME], cwd=tmp_path, check=True)
    with Gradebook(f"sqlite:///{tmp_path / 'gradebook.db'}") as book:
        assert book.find_submission(NAME, "a").code_score == 11
