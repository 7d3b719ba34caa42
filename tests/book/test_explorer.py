"""One definition gives live sliders, frames for the site, or a static figure."""

import json
import sys
from types import SimpleNamespace

import explorers
import IPython.display
import ipywidgets
import matplotlib.pyplot as plt
import pytest
from radtrace_book import FRAMES

from radtrace.display.explorer import explore


@pytest.fixture
def shown(monkeypatch):
    """Stand in for a kernel, and collect what it is asked to display."""
    bundles = []
    plt.switch_backend("agg")
    plt.close(plt.figure())  # Matplotlib looks for a shell once, and must not find this one
    monkeypatch.setattr(IPython, "get_ipython", lambda: SimpleNamespace(kernel=None))
    monkeypatch.setattr(IPython.display, "display", lambda bundle, raw: bundles.append(bundle))
    monkeypatch.setenv("RADTRACE_EXPLORER", "")
    yield bundles
    plt.close("all")


def draw(k=2.2, sign=1):
    plt.figure(figsize=(1, 1)).text(0, 0, f"{sign / k}")


def widgets(bundle):
    model = bundle["application/vnd.jupyter.widget-view+json"]["model_id"]
    return ipywidgets.widget_serialization["from_json"](f"IPY_MODEL_{model}", None).children


def test_a_live_slider_redraws_and_reports_a_failure(shown):
    explore(draw, k=[0, 1, 2, 3])
    row, message, image = widgets(shown[0])
    play, slider = row.children
    assert (play.min, play.value, play.max) == (0, slider.index, 3)
    first = image.value
    assert slider.label == "2"
    slider.label = "3"
    assert image.value != first
    with pytest.raises(ZeroDivisionError):
        slider.label = "0"
    assert "ZeroDivisionError" in message.value
    assert not plt.get_fignums()


def test_names_are_shown_as_names(shown):
    explore(lambda edge="sharp": draw(len(edge)), edge=["smooth", "sharp"])
    choice, _, image = widgets(shown[0])
    first = image.value
    assert isinstance(choice, ipywidgets.RadioButtons) and choice.label == "sharp"
    choice.label = "smooth"
    assert image.value != first


def test_frames_cover_every_setting_with_the_last_slider_fastest(shown):
    explorers.show_with(explorers.frames)
    calls = []
    explore(lambda k, sign: (calls.append((k, sign)), draw(k, sign)), k=[1, 2], sign=[-1, 1])
    data = json.loads(FRAMES.fullmatch(shown[0]["text/html"])[1])
    assert calls == [(1, -1), (1, 1), (2, -1), (2, 1)]
    assert len(set(data["frames"])) == 4


@pytest.mark.parametrize("mode", [explorers.check, explorers.frames])
@pytest.mark.parametrize("values", [[0, 1, 2], [2, 1, 0]])
def test_a_failure_at_either_end_stops_the_tests_and_the_build(shown, mode, values):
    explorers.show_with(mode)
    with pytest.raises(ZeroDivisionError):
        explore(draw, k=values)


def test_without_ipywidgets_the_figure_is_static(shown, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    monkeypatch.setattr(plt, "show", lambda: shown.append(plt.gcf().texts[0].get_text()))
    explore(draw, k=[1, 2])
    assert shown == ["0.5"]
    assert "install ipywidgets" in capsys.readouterr().out


def test_mistakes_are_named(shown):
    with pytest.raises(ValueError, match="two or more values"):
        explore(draw, k=[1])
    with pytest.raises(ValueError, match="left 0 new figures"):
        explore(lambda k: None, k=[1, 2])
