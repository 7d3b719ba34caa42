"""The laboratory's media as Python functions: the twins of those in media.js and sketch.js."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import parse_qsl

import numpy as np
from numpy.typing import ArrayLike

from radtrace.core.arrays import Real
from radtrace.core.errors import InputError
from radtrace.paper.experiments import EXPERIMENTS

SKETCH_RADII = np.linspace(1.225, 2.775, 63)
BLUR = 0.05
SKETCH = re.compile(f"[0-9a-f]{{{2 * SKETCH_RADII.size}}}")


def _bell(x: Real, width: float) -> Real:
    return np.exp(-((x / width) ** 2) / 2)


def _blurred(sketch: str, r: Real) -> Real:
    heights = np.array(list(bytes.fromhex(sketch))) / 120 - 0.5
    scale = (SKETCH_RADII[1] - SKETCH_RADII[0]) / (BLUR * np.sqrt(2 * np.pi))
    return np.asarray(scale * _bell(r[..., None] - SKETCH_RADII, BLUR) @ heights)


PRESETS: dict[str, Callable[[Real], Real]] = {
    **{name: experiment.q for name, experiment in EXPERIMENTS.items()},
    "twins": lambda r: _bell(r - 1.9, 0.045) + _bell(r - 2.1, 0.045),
    "well": lambda r: 1.2 * _bell(r - 1.75, 0.11) - 0.45 * _bell(r - 2.3, 0.12),
    "grating": lambda r: 0.4 * np.cos(30 * (r - 2)) * _bell(r - 2, 0.2),
    "empty": np.zeros_like,
}


@dataclass(frozen=True)
class Medium:
    """A preset or a sketch, as a function q(r) that is 0 outside [1, 3]."""

    name: str

    @property
    def breaks(self) -> tuple[float, ...]:
        """The radii at which q jumps."""
        return EXPERIMENTS[self.name].breaks if self.name in EXPERIMENTS else ()

    def __call__(self, r: ArrayLike) -> Real:
        """Return q at the radii `r`."""
        r = np.asarray(r, dtype=float)
        q = PRESETS[self.name](r) if self.name in PRESETS else _blurred(self.name, r)
        return np.where((r < 1) | (r > 3), 0.0, q)


def drawn(address: str) -> Medium:
    """Return the medium under the pen at an address, which in a mystery is the guess."""
    settings = {"medium": "gaussian", "guess": "empty", **dict(parse_qsl(address))}
    name = settings["guess" if settings.get("mystery") == "yes" else "medium"]
    if name not in PRESETS and not SKETCH.fullmatch(name):
        raise InputError(
            f"the medium {name[:30]!r} is neither a whole drawing nor one of {', '.join(PRESETS)}"
        )
    return Medium(name)
