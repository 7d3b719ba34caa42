"""Versions 0.2 and 0.3 wrote the files in their folders, which must open. Their names must work.

The names are those that a version added to its API page or used in its notebooks. Each result was
thinned to a few rows.
"""

import inspect
import pickle
from functools import cache, reduce
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

import radtrace as rt

HERE = Path(__file__).parent


@cache
def pickled(version):
    return pickle.loads((HERE / version / "objects.pickle").read_bytes())


def written_alike(version, name, folder):
    pickled(version)[name].save(folder / "again.csv")
    return (folder / "again.csv").read_text() == (HERE / version / f"{name}.csv").read_text()


@pytest.mark.parametrize("version", ["0.2", "0.3"])
def test_each_name_keeps_its_path_and_its_arguments(version):
    for path, *arguments in map(str.split, (HERE / version / "names.txt").read_text().splitlines()):
        found = resolve_name(f"radtrace.{path}")
        assert found is reduce(getattr, path.split("."), rt), path
        if arguments:
            now = inspect.signature(found).parameters
            assert [name for name in now if name in arguments] == arguments, path


@pytest.mark.parametrize(
    ("version", "name"),
    [("0.2", "impedance"), ("0.2", "scattering"), ("0.2", "orders"), ("0.3", "readings")],
)
def test_data_open_whole_from_files_and_pickles(version, name, tmp_path):
    data, old = rt.read_data(HERE / version / f"{name}.csv"), pickled(version)[name]
    assert type(data) is type(old)
    for field, value in vars(old).items():
        assert np.array_equal(getattr(data, field), value), field
    assert written_alike(version, name, tmp_path)


@pytest.mark.parametrize(
    ("version", "name"),
    [(version, name) for version in ("0.2", "0.3") for name in ("inside", "outside", "doubted")]
    + [("0.2", name) for name in ("smooth", "smooth_outside", "layered", "layered_outside")]
    + [("0.3", "rod")],
)
def test_pickled_results_give_the_same_medium(version, name):
    result, (r, q, misfit) = pickled(version)[name], pickled(version)["expected"][name]
    assert result(r) == pytest.approx(q, rel=0, abs=1e-13)
    assert result.misfit() == pytest.approx(misfit, rel=0.5, abs=1e-7)
    assert name != "doubted" or "try a larger b" in result.doubts[0]
    assert repr(result).startswith("Reconstruction(")


def test_pickled_media_are_the_same():
    old = pickled("0.2")
    for q, expected in zip(old["media"], old["expected"]["media"], strict=True):
        assert q(np.linspace(1, 3, 14)) == pytest.approx(expected, rel=0, abs=1e-13)


@pytest.mark.parametrize(
    ("version", "name"), [("0.2", "smooth"), ("0.2", "layered_outside"), ("0.3", "rod")]
)
def test_result_files_open_and_are_written_alike(version, name, tmp_path):
    old = pickled(version)[name]
    q, a, b = rt.profiles.read_profile(HERE / version / f"{name}.csv")
    assert (a, b) == (old.r[0], old.r[-1])
    assert q(old.r) == pytest.approx(old.q, rel=0, abs=1e-13)
    assert written_alike(version, name, tmp_path)


@pytest.mark.parametrize(
    ("version", "end", "metres"), [("0.2", "short", 1.385), ("0.3", "open", 7.91)]
)
def test_a_pickled_line_works_and_is_written_alike(version, end, metres, tmp_path):
    line = pickled(version)["line"]
    assert line.end == end and line.end_distance == pytest.approx(metres, abs=0.01)
    assert line.loss == (None if version == "0.2" else pytest.approx((25.52, 303e6), rel=0.01))
    assert repr(line).startswith("LineProfile(")
    assert written_alike(version, "line", tmp_path)
