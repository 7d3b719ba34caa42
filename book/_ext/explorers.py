"""How the book's tools show a figure with sliders: `check` and `frames` run in the kernels."""

import base64
import io
import itertools
import json
import math
import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from PIL import Image

if TYPE_CHECKING:
    from radtrace.display.explorer import Explorer

MAX_FRAMES = 64  # About 2 MB of pictures on one web page.


def show_with(function: Callable[["Explorer"], None]) -> None:
    """Make each kernel that starts from now on pass its explorers to a function of this file."""
    os.environ["RADTRACE_EXPLORER"] = f"{os.path.abspath(__file__)}:{function.__name__}"


def _settings(explorer: "Explorer") -> Iterable[tuple[int, ...]]:
    """Return every setting, the last slider moving fastest."""
    sizes = [len(values) for values in explorer.ranges.values()]
    if math.prod(sizes) > MAX_FRAMES:
        raise ValueError(f"{math.prod(sizes)} frames are too many: a page holds {MAX_FRAMES}")
    return itertools.product(*map(range, sizes))


def check(explorer: "Explorer") -> None:
    """Draw every combination of the ends of the ranges, and then show the sliders."""
    ends = [(0, len(values) - 1) for values in explorer.ranges.values()]
    for setting in _settings(explorer):
        if all(i in pair for i, pair in zip(setting, ends, strict=True)):
            explorer.picture(setting)
    explorer.show()


def frames(explorer: "Explorer") -> None:
    """Draw every setting in advance, for the web page."""
    from IPython import display

    pictures = (compress(explorer.picture(setting)) for setting in _settings(explorer))
    data = {
        "sliders": list(explorer.labels.items()),
        "named": explorer.named,
        "start": explorer.start,
        "frames": [base64.b64encode(png).decode("ascii") for png in pictures],
    }
    script = f'<script type="application/json" class="frames">{json.dumps(data)}</script>'
    display.display({"text/html": script}, raw=True)


def compress(png: bytes) -> bytes:
    """Reduce a PNG to 256 colours, which makes a plot about three times smaller."""
    buffer = io.BytesIO()
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(buffer, format="png")
    return buffer.getvalue()
