"""Figures with sliders, for notebooks.

The book's tools show them in other ways. They set the environment variable ``RADTRACE_EXPLORER``
to ``file:function``, and that function then takes the place of `Explorer.show`.
"""

import inspect
import io
import os
import runpy
import sys
from base64 import b64encode
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from numbers import Real
from typing import Any

import matplotlib.pyplot as plt

__all__ = ["explore"]

FRAME_MS = 300  # About the time that a kernel takes to draw a figure.
NO_SLIDERS = "This figure is static. For sliders, install ipywidgets and run it in a notebook."


def explore(draw: Callable[..., object], /, **ranges: Iterable[Any]) -> None:
    """Show a figure with one control for each keyword.

    Parameters
    ----------
    draw : callable
        Takes one value for each keyword and makes one pyplot figure, without showing it.
        Each slider starts nearest to the default of its argument, or else at its first value.
    **ranges : iterable
        Numbers get a slider and a play button, and names get a radio button each.

    Notes
    -----
    Outside a notebook, or without ipywidgets, the figure is drawn once at its starting values.

    Examples
    --------
    >>> def draw(n=2):
    ...     plt.plot([r**n for r in range(30)])
    >>> explore(draw, n=[1, 2, 4, 8])  # doctest: +SKIP
    """
    file, _, function = os.environ.get("RADTRACE_EXPLORER", "").rpartition(":")
    show = runpy.run_path(file)[function] if file else Explorer.show
    show(Explorer(draw, ranges))


class Explorer:
    """A drawing function and its sliders. A setting is one index for each slider."""

    def __init__(self, draw: Callable[..., object], ranges: dict[str, Iterable[Any]]) -> None:
        self.draw = draw
        self.ranges = {name: list(values) for name, values in ranges.items()}
        if not self.ranges or min(map(len, self.ranges.values())) < 2:
            raise ValueError("explore needs two or more values for each slider, as in k=[1, 2, 4]")
        defaults = {name: p.default for name, p in inspect.signature(draw).parameters.items()}
        self.start = [_nearest(v, defaults.get(name)) for name, v in self.ranges.items()]
        self.named = [isinstance(values[0], str) for values in self.ranges.values()]
        self.labels = {
            name.replace("_", " "): [f"{v:.4g}" if isinstance(v, float) else str(v) for v in values]
            for name, values in self.ranges.items()
        }

    def _draw(self, setting: Iterable[int]) -> None:
        self.draw(**{name: v[i] for (name, v), i in zip(self.ranges.items(), setting, strict=True)})

    def picture(self, setting: Iterable[int]) -> bytes:
        """Return the PNG for one setting, leaving no figure open even if drawing fails."""
        before = set(plt.get_fignums())
        try:
            self._draw(setting)
            made = set(plt.get_fignums()) - before
            if len(made) != 1:
                raise ValueError(
                    f"the drawing function left {len(made)} new figures open: it must make "
                    "one, with plt.subplots(), and must not call plt.show()"
                )
            buffer = io.BytesIO()
            plt.figure(made.pop()).savefig(buffer, format="png")
            return buffer.getvalue()
        finally:
            for number in set(plt.get_fignums()) - before:
                plt.close(number)

    def show(self) -> None:
        """Show the sliders if that is possible, and else the figure at the starting values."""
        ipython = sys.modules.get("IPython")
        if ipython and hasattr(ipython.get_ipython(), "kernel") and find_spec("ipywidgets"):
            ipython.display.display(self._widget(), raw=True)
        else:
            self._draw(self.start)
            plt.show()
            print(NO_SLIDERS)

    def _widget(self) -> dict[str, Any]:
        import ipywidgets

        first = self.picture(self.start)
        image = ipywidgets.Image(value=first, format="png", layout={"max_width": "100%"})
        message = ipywidgets.Label()

        def update(_: object) -> None:
            try:
                image.value = self.picture([control.value for control in controls])
            except Exception as error:
                # Jupyter sends a callback's traceback to a log that is seldom open.
                message.value = f"Not redrawn. {type(error).__name__}: {error}"
                raise
            message.value = ""

        controls, rows = [], []
        for i, (name, labels) in enumerate(self.labels.items()):
            kind = ipywidgets.RadioButtons if self.named[i] else ipywidgets.SelectionSlider
            row = control = kind(
                options=[(label, index) for index, label in enumerate(labels)],
                value=self.start[i],
                description=name,
                style={"description_width": "initial"},
                layout={"width": "32em", "max_width": "100%"},
            )
            control.observe(update, names="value")
            if not self.named[i]:
                play = ipywidgets.Play(value=self.start[i], max=len(labels) - 1, interval=FRAME_MS)
                ipywidgets.jslink((play, "value"), (control, "index"))
                row = ipywidgets.HBox([play, control])
            controls.append(control)
            rows.append(row)
        box = ipywidgets.VBox([*rows, message, image], layout={"align_items": "flex-start"})
        # Spelt out, because Colab's ipywidgets 7 has no method that returns it.
        view = {"model_id": box.model_id, "version_major": 2, "version_minor": 0}
        # The picture stands in for the widget wherever the notebook is read without a kernel.
        png = b64encode(first).decode("ascii")
        still = {"image/png": png, "text/plain": f"<Sliders: {list(self.labels)}>"}
        return {"application/vnd.jupyter.widget-view+json": view} | still


def _nearest(values: list[Any], default: object) -> int:
    if isinstance(default, Real) and all(isinstance(v, Real) for v in values):
        return min(range(len(values)), key=lambda i: abs(values[i] - default))
    return values.index(default) if default in values else 0
