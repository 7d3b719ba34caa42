"""The few uniform sections, and the loss, that explain a sweep best.

Steps are added one at a time, at the strongest unexplained echo (matching pursuit), and after each
all the unknowns are adjusted by least squares. Aliasing and a gap give the misfit other minima, so
those rivals are tried too: a better one takes over, and one as good leaves the levels uncertain.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import least_squares

from radtrace.core.arrays import Real
from radtrace.lines.loss import Loss
from radtrace.lines.schur import TOTAL
from radtrace.lines.sections import Sections
from radtrace.lines.sweep import FAINT, LEAST_NOISE, USABLE, Sweep, pulse

MAX_SECTIONS = 12
FITTED_SAMPLES = 400  # the levels rest on the lowest frequencies
LEAST_CHI_SQUARE = 15.0  # the fall in chi^2 that a step must bring
POWER_WEIGHT = 3.0  # the absorbed power shows the loss even where the steps are wrong
MAX_LOSS = Loss(0.3, 30, 0.1, 0.1, 0.1, 0.1, 0.1)  # what loses more in a radian is no line

#: A frequency, and the attenuation that a datasheet gives for it.
Datasheet = tuple[float, float]


class SectionFit:
    """The best `line` with steps up to the time `last`, and `others` that fit about as well."""

    def __init__(self, sweep: Sweep, last: float, lossy: bool, given: Datasheet | None) -> None:
        # A short line needs no dense samples, so they are thinned and then span a wider band.
        period = min(sweep.period, max(4 * last, 2 * np.pi * FITTED_SAMPLES))
        cells, first = np.unique(np.round(sweep.k * period / (2 * np.pi)), return_index=True)
        count = np.clip(3 * cells[0], FITTED_SAMPLES, 3 * FITTED_SAMPLES)  # more beside a wide gap
        chosen = first[cells < cells[0] + count]
        self.k, self.r, self.sweep = sweep.k[chosen], sweep.r[chosen], sweep
        self.last, self.lossy, self.given = last, lossy, given
        self.lobe = np.pi / self.k[-1]  # closer steps are not told apart
        # An echo before the reference plane needs a step of its own, or later ones would mimic it.
        start = -max(sweep.lead, self.lobe)
        self.t = np.arange(start, min(last + self.lobe, period + start), self.lobe / 4)
        self.taper = pulse(USABLE * self.k / self.k[-1])
        self.root = np.sqrt(self.taper / self.taper.sum())  # of the weights
        self.line, self.others = self.solve()

    def echo(self, line: Sections) -> Real:
        """Return the size of the echo that `line` leaves unexplained at each of the times `t`."""
        lifted, residual = line.loss.lift(self.k)[0], self.r - line(self.k)
        waves = np.vander(np.exp(1j * lifted * self.lobe / 4), self.t.size, increasing=True).T
        waves *= np.exp(1j * lifted * self.t[0]) * self.root
        overlap = (waves @ (self.root * residual).conj()).real
        hidden = (self.t > line.t[-1]) & (abs(line.load) > TOTAL)  # behind an end
        return np.where(hidden, 0, overlap / np.linalg.norm(waves, axis=1))

    def cost(self, line: Sections, price: float = 0.0) -> float:
        """Return the mean square of the residual, plus a `price` for each step but the port's."""
        residual = self.root * (self.r - line(self.k))
        return float(np.sum(np.abs(residual) ** 2) + price * np.sum(np.abs(line.t) > self.lobe))

    def price(self, line: Sections) -> float:
        """Return the least fall in the cost that is neither faint nor chance."""
        faint = FAINT**2 * min(1 / 16, np.mean(np.abs(self.r) ** 2))
        return float(max(faint, LEAST_CHI_SQUARE * self.cost(line) / self.k.size, LEAST_NOISE**2))

    def _residuals(self, line: Sections, power: float) -> Real:
        """Return the errors in the samples, in their `power` if it counts, and in a given loss."""
        model = line(self.k)
        errors = [(self.root * (model - self.r)).view(float)]
        if power:
            errors.append(power * self.root * (np.abs(model) ** 2 - np.abs(self.r) ** 2) / 2)
        if self.given:
            errors.append([line.loss.attenuation(self.given[0]) / self.given[1] - 1])
        return np.concatenate(errors)

    def _optimise(self, line: Sections, power: float = 0.0) -> tuple[Sections, Real]:
        """Return the best line near this one, and the Jacobian there, by t, rho and the loss."""
        n, span = line.t.size, max(line.t[-1], self.lobe)
        # Each unknown has a natural size and two bounds.
        rows = n * [(self.lobe, self.t[0], np.inf)] + n * [(1.0, -1.0, 1.0)]
        if self.lossy and span > 2 * self.lobe:  # a line needs some length to have a loss
            # Resistance shows below 1 / span, and if that lies in the gap nothing determines it.
            most = MAX_LOSS._replace(corner=1 / span) if self.k[0] * span > 2 * np.pi else MAX_LOSS
            rows += [(1 / span, 0, bound) for bound in most]
        scale, low, high = np.transpose(rows)
        start = np.clip(np.hstack(line)[: scale.size], low + FAINT * scale, high - FAINT * scale)

        # SciPy's first step is as long as its start, so the unknowns are the changes.
        def changed(change: Real) -> Sections:
            x = start + change * scale
            return Sections(x[:n], x[n : 2 * n], Loss(*x[2 * n :]))

        def residuals(change: Real) -> Real:
            return self._residuals(changed(change), power)

        room = ([low, high] - start) / scale
        best = least_squares(residuals, np.zeros(scale.size), bounds=room, ftol=1e-2, max_nfev=20)
        self.sweep.progress(0)
        return changed(best.x), np.asarray(best.jac)

    def adjust(self, t: Real, rho: Real, loss: Loss, power: float = 0.0) -> Sections:
        """Return the best sections near these, without the steps that explain too little."""
        (t, rho, loss), _ = self._optimise(Sections(np.sort(t), rho[np.argsort(t)], loss), power)
        line = Sections(np.sort(t), rho[np.argsort(t)], loss)
        count = 1 + np.flatnonzero(np.abs(line.loads) > TOTAL).min(initial=t.size - 1)
        line = Sections(line.t[:count], line.rho[:count], loss)  # nothing lies behind an end
        allowed = self.cost(line) + self.price(line)
        for m in reversed(range(count)):
            fewer = Sections(np.delete(line.t, m), np.delete(line.rho, m), loss)
            if fewer.t.size and self.cost(fewer) < allowed:
                line = fewer
        return line

    def grow(self, line: Sections) -> Sections:
        """Add steps to a line while they are worth their price."""
        for _ in range(MAX_SECTIONS - line.t.size):
            echo, price = self.echo(line), self.price(line)
            m = np.argmax(np.abs(echo))
            if 2 * echo[m] ** 2 < price:
                break
            better = self.adjust(np.r_[line.t, self.t[m]], np.r_[line.rho, echo[m]], line.loss)
            if self.cost(better) > self.cost(line) - price / 2:
                break
            line = better
        return line

    def rivals(self, line: Sections) -> Iterator[Sections]:
        """Yield the other lines whose echoes this sweep can hardly tell from those of `line`."""
        t, rho, loss = line
        # A step at t and an end at T give a multiple at 2T - t. If that is aliased, the opposite
        # step at its early time gives the same pair of echoes, and only higher multiples differ.
        for m, alias in enumerate(2 * t[-1] - self.sweep.period - t[:-1]):
            if alias > -self.lobe and abs(line.load) > TOTAL:
                near = np.abs(t - alias) < self.lobe
                keep, size = ~near & (t != t[m]), rho[near].sum() - rho[m]
                yield self.grow(self.adjust(np.r_[t[keep], alias], np.r_[rho[keep], size], loss))
        # If the gap hides a cycle of an echo, the opposite echo half a cycle away looks alike.
        if self.k[0] * t[-1] > 2 * np.pi:
            last, half_cycle = t == t[-1], np.pi / (self.k @ self.root**2)
            for shift in -half_cycle, half_cycle:
                yield self.adjust(t + shift * last, np.where(last, -rho, rho), loss)

    def solve(self) -> tuple[Sections, list[Sections]]:
        """Return the sections that fit best, and the rivals that fit about as well."""
        loss = Loss.from_skin(*self.given) if self.given else Loss()
        line = self.grow(Sections(np.array([self.last]), np.zeros(1), loss))
        for _ in range(MAX_SECTIONS):
            price = max(np.abs(self.echo(line)).max(), FAINT / 10) ** 2  # of an echo left over
            rivals = list(self.rivals(line))
            worse = np.array([self.cost(rival, price) - self.cost(line, price) for rival in rivals])
            if worse.min(initial=0) > -price / 2:
                break
            line = self.grow(rivals[worse.argmin()])
        others = [rival for rival, by in zip(rivals, worse, strict=True) if by < 2 * price]
        return self.adjust(*line, POWER_WEIGHT) if self.lossy else line, others

    def spread(self, t: Real) -> Real:
        """Return the posterior standard deviation of (Z - Z_ref) / (Z + Z_ref) at the times `t`.

        A residual is seldom white, so each unknown is as uncertain as its largest echo makes it.
        The `others` are further peaks of the posterior, and each adds half of its difference.
        """
        line, n = self.line, self.line.t.size
        sigma = max(np.abs(self.echo(line)).max() / 2, LEAST_NOISE)
        axes, values, _ = np.linalg.svd(self._optimise(line)[1].T, full_matrices=False)
        root = axes[n : 2 * n] * sigma / np.hypot(values, sigma)  # of the covariance of rho

        def change(other: Sections) -> Real:
            ours, theirs = (np.r_[0, x.loads][np.searchsorted(x.t, t)] for x in (line, other))
            return np.asarray(theirs - ours)

        slopes = [change(line._replace(rho=line.rho + FAINT * x)) / FAINT for x in root.T]
        return np.asarray(np.linalg.norm([*slopes, *(change(x) / 2 for x in self.others)], axis=0))

    def end_misfit(self) -> float:
        """Return the largest relative error in |R| that an ideal open or short leaves."""
        line, before = self.line, self.line.t < self.line.end - self.lobe / 2
        t, rho = np.r_[line.t[before], line.end], np.r_[line.rho[before], np.sign(line.load)]
        ideal = self.adjust(t, rho, line.loss, POWER_WEIGHT)
        size = np.abs(ideal(self.k))
        excess = np.abs(size - np.abs(self.r)) - 3 * self.sweep.noise
        return float(np.max(excess * self.taper) / np.linalg.norm(size * self.root))
