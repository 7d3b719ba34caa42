"""A fit, its error bars, and the `Reconstruction` that tabulates it."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from radtrace.core.arrays import Complex, Real
from radtrace.fitting.frechet import SplineModel
from radtrace.fitting.layers import LayerModel
from radtrace.fitting.samples import NEGLIGIBLE, Samples, rms
from radtrace.inverse.reconstruction import Reconstruction

M = TypeVar("M", SplineModel, LayerModel)


@dataclass(frozen=True, eq=False)
class Fit(Generic[M]):
    """Parameters `c` of `model`, with covariance `root @ root.T`, and their weighted `residual`."""

    model: M
    c: Real
    root: Real
    samples: Samples
    residual: Complex
    log_evidence: float  # of the probability of the samples, under the prior on c

    @property
    def chi(self) -> float:
        """The root mean square of the residual, which is near 1 if only noise is left."""
        return rms(self.residual)

    @property
    def exact(self) -> bool:
        """Whether the residual is negligible, whatever the noise."""
        return self.samples.share(self.residual) < NEGLIGIBLE

    @property
    def explained(self) -> bool:
        """Whether the residual is as small as can be asked."""
        return self.samples.explained(self.residual)

    def with_gains(self, patterns: Complex) -> tuple[float, Real]:
        """Return the fall in chi^2, and the error in c, if the samples may hold the `patterns` too.

        These (columns) are what errors of gain add to the residual. This is a score test.
        """
        root, precision = self.root[:, : self.c.size], self.samples.precision(self.residual)
        # Only what the medium cannot mimic of a pattern tells of its gain, which is less than 1.
        overlap = self.samples.normal_equations(self.model, self.c, patterns)[1]
        mimicked = precision * root.T @ overlap
        information = precision * (patterns.conj().T @ patterns).real - mimicked.T @ mimicked
        gradient = precision * (self.residual.conj() @ patterns).real
        gains = np.linalg.solve(information + np.eye(gradient.size), gradient)
        return float(gains @ gradient), root @ mimicked @ gains

    def tabulate(self) -> Reconstruction:
        """Return the medium with its error bars, and with no doubts as yet."""
        a, b = self.model.a, self.model.b
        if isinstance(self.model, SplineModel):
            r = np.linspace(a, b, 1001 + 1000 * (self.model.cells // 250))  # four or more to a cell
            std = np.linalg.norm(self.model.basis(r) @ self.root, axis=1)
            # The data of an empty medium leave only rounding to fit.
            q = self.model.medium(self.c * np.any(self.samples.values != self.samples.empty))
            return Reconstruction(r, q(r), "gauss-newton", 0, q, std=std)
        edges, layers = np.maximum(self.c[: self.c.size // 2], a), self.model.medium(self.c)
        of_edges, of_drops = np.split(self.root, 2)
        # A prime number of cells keeps the radii off round edges, where q has no one value.
        r = np.linspace(a, max(b, edges.max()), 1 + 997)
        std = np.linalg.norm((edges > r[:, None]) @ of_drops, axis=1)
        result = Reconstruction(r, layers(r), "gauss-newton", 0, layers, std=std)
        breaks_std = np.linalg.norm(of_edges[np.argsort(edges)], axis=1)
        return replace(result, breaks=np.sort(edges), breaks_std=breaks_std)


SplineFit = Fit[SplineModel]
LayerFit = Fit[LayerModel]
