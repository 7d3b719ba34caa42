"""The default march: Taylor series in r, compiled, with the step read off the last terms.

With s = sqrt(1 + q), the closed system is quadratic in its unknowns:

    phi_j' = -i k_j (phi_j^2 - s^2) - i (nu^2 - 1/4) / (k_j r^2)
    s'     = (4 / pi) s sum_j W_j (Re phi_j - Re phi_0(k_j r) + 1 - s)

so each Taylor coefficient follows from the earlier ones by a convolution. The series of s is
kept, and gives q between the steps as accurately as at them.

The frequencies may lie on a line k_j + i eta above the real axis.
The inward impedance obeys the same system as a function of -r, so one march serves both ways.
"""

from dataclasses import dataclass

import numpy as np

from radtrace.core import validation
from radtrace.core.arrays import Complex, Progress, Real
from radtrace.core.compiled import kernel, reduction
from radtrace.core.errors import DivergenceError, InputError
from radtrace.core.sharing import shared
from radtrace.core.special import outgoing_impedance
from radtrace.data.impedance import ImpedanceData
from radtrace.inverse import background

DEGREES = 5, 10  # of a step; higher ones cost more than they gain, as stability limits the step
TOLERANCE = 1e-11  # by default, on the change in q that one step's truncation causes
S_LIMIT = 1e3  # a refractive index beyond this, or below its inverse, means divergence
ADVICE = "try more frequencies, a wider band, a lower order or a smaller b"


def tolerance_for(error: float) -> float:
    """Return a tolerance whose effect is lost in an `error` that the data leave in any case."""
    return min(max(error / 100, 1e-14), 4e-3)  # from rounding to the loosest that is stable


@reduction
def _weighted(weights: Real, x: Real) -> float:
    total = 0.0
    for j in range(x.size):
        total += weights[j] * x[j]
    return total


@reduction
def _norm(weights: Real, x: Real, y: Real) -> float:
    total = 0.0
    for j in range(x.size):
        total += weights[j] * (abs(x[j]) + abs(y[j]))
    return total


@kernel
def _product(u: Real, v: Real, m: int) -> float:
    """Return term m of the product of two series."""
    total = 0.0
    for n in range(m + 1):
        total += u[n] * v[m - n]
    return total


@kernel
def _recentre(polynomial: Real, x: float, scale: float, out: Real) -> None:
    """Write the coefficients of polynomial(x + scale t), in powers of t, to `out`."""
    for n in range(out.size):
        out[n] = polynomial[n]
    for m in range(polynomial.size):
        for n in range(polynomial.size - 2, m - 1, -1):
            out[n] += x * out[n + 1]
        out[m] *= scale**m


@kernel
def _riccati_term(
    re: Real, im: Real, m: int, grid: Real, lift: float, index: float, barrier: float, h: float
) -> None:
    """Fill term m + 1 of phi = re + i im, given term m of 1 + q and of (nu^2 - 1/4) / r^2."""
    # Half of term m of phi^2 gathers in the row that it will become. Each loop over j runs
    # along plain real arrays, so that it vectorises.
    x, y, k, re_inverse, im_inverse = re[m + 1], im[m + 1], grid[0], grid[1], grid[4]
    a, b, c, d = re[m // 2], im[m // 2], re[m - m // 2], im[m - m // 2]
    share = 1.0 if m % 2 else 0.5
    for j in range(k.size):
        x[j], y[j] = share * (a[j] * c[j] - b[j] * d[j]), share * (a[j] * d[j] + b[j] * c[j])
    for n in range(m // 2):
        a, b, c, d = re[n], im[n], re[m - n], im[m - n]
        for j in range(k.size):
            x[j], y[j] = x[j] + a[j] * c[j] - b[j] * d[j], y[j] + a[j] * d[j] + b[j] * c[j]
    factor = h / (m + 1)
    if lift == 0:  # the same as below, in fewer operations
        for j in range(k.size):
            u, v = 2 * x[j] - index, 2 * y[j]
            x[j], y[j] = factor * k[j] * v, -factor * (k[j] * u + barrier * re_inverse[j])
        return
    for j in range(k.size):
        u, v = 2 * x[j] - index, 2 * y[j]  # phi^2 - s^2
        x[j] = factor * (lift * u + k[j] * v + barrier * im_inverse[j])
        y[j] = factor * (lift * v - k[j] * u - barrier * re_inverse[j])


@kernel
def _add_up(terms: Real, t: float) -> None:
    """Leave in row 0 the sum of the rows times the powers of `t`, by Horner's rule."""
    for m in range(len(terms) - 1, 1, -2):  # two rows at a time, which halves the stores
        x, y, z = terms[m - 2], terms[m - 1], terms[m]
        for j in range(x.size):
            x[j] += t * (y[j] + t * z[j])
    if len(terms) % 2 == 0:
        x, y = terms[0], terms[1]
        for j in range(x.size):
            x[j] += t * y[j]


@kernel
def _advance(
    re: Real,
    im: Real,
    grid: Real,
    centrifugal: float,
    empty: Real,
    left: float,
    right: float,
    end: float,
    time: float,
    longest: float,
    tolerance: float,
    lift: float,
    state: Real,
    steps: Real,
) -> int:
    """March to `end`, or past the travel `time`, until `steps` is full; count the steps taken.

    `state` holds r, s, the last step and the travel time. Each row of `steps` gets r, h and the
    series of s in (r' - r) / h. `empty` is the background's polynomial on [left, right]. If the
    solution is lost, s is left at NaN.
    """
    weights, influence = grid[2], grid[3]
    mass, half = weights.sum(), (right - left) / 2
    degree = len(re) - 1
    s, slope, base = np.empty(degree + 1), np.empty(degree), np.empty(empty.size)
    for taken in range(len(steps)):
        r, s[0], h = state[0], state[1], state[2]
        if r == end or state[3] >= time:
            return taken
        _recentre(empty, (r - left) / half - 1, h / half, base)
        base[0] -= mass
        barrier = centrifugal / r**2 if centrifugal else 0.0
        for m in range(degree):
            slope[m] = 4 / np.pi * (_weighted(weights, re[m]) - base[m] - mass * s[m])
            s[m + 1] = h * _product(s, slope, m) / (m + 1)
            _riccati_term(re, im, m, grid, lift, _product(s, s, m), barrier, h)
            if centrifugal:
                barrier *= -h / r * (m + 2) / (m + 1)

        # The series is good as far as its last two terms stay below the tolerance.
        t = min(3.0, longest / h)
        for m in range(degree - 1, degree + 1):
            size = abs(s[m]) + _norm(influence, re[m], im[m])
            if not np.isfinite(size):
                state[1] = np.nan
                return taken
            t = min(t, (tolerance / size) ** (1 / m))
        state[0], state[2] = min(r + t * h, end), t * h
        t = (state[0] - r) / h

        state[1], steps[taken, 0], steps[taken, 1] = 0.0, r, h
        mean = 0.0  # of s over the step
        for m in range(degree, -1, -1):
            state[1], steps[taken, 2 + m] = state[1] * t + s[m], s[m]
            mean = mean * t + s[m] / (m + 1)
        state[3] += mean * t * h
        _add_up(re, t)
        _add_up(im, t)
        if t == 0 or not 1 / S_LIMIT < state[1] < S_LIMIT:
            state[1] = np.nan
            return taken
    return len(steps)


@kernel
def _evaluate(steps: Real, r: Real) -> Real:
    q, row = np.empty(r.size), 0
    for i in range(r.size):
        # Radii mostly come in order, so the search starts from the last step found.
        while row > 0 and steps[row, 0] > r[i]:
            row -= 1
        while row + 1 < len(steps) and steps[row + 1, 0] <= r[i]:
            row += 1
        t, s = (r[i] - steps[row, 0]) / steps[row, 1], 0.0
        for column in range(steps.shape[1] - 1, 1, -1):
            s = s * t + steps[row, column]
        q[i] = s**2 - 1
    return q


@dataclass(frozen=True, eq=False)
class Series:
    """The recovered q as a function of r, from the Taylor series of each step."""

    steps: Real
    direction: float = 1.0  # -1 if the steps went inwards, and so hold -r

    def __call__(self, r: Real) -> Real:
        """Return q at the radii `r`."""
        return _evaluate(self.steps, self.direction * np.ravel(r)).reshape(np.shape(r))


_background = shared(background.pieces)


def _aligned_rows(rows: int, columns: int) -> Real:
    """Return zeros, in rows that start on a cache line and are padded to whole vectors."""
    columns += -columns % 16
    memory = np.zeros(rows * columns + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + rows * columns].reshape(rows, columns)


class March:
    """A march from `data.a` towards `b`, which can be continued in stages.

    The `data` must have weights. No step is longer than `longest`, or changes q by more than
    `tolerance` through its truncation. `data.phi` may hold the impedance at the complex
    frequencies k + i `lift`. If b < a it must, and it is then the inward impedance chi.
    """

    def __init__(
        self,
        data: ImpedanceData,
        b: float,
        q_a: float = 0.0,
        longest: float = np.inf,
        tolerance: float = TOLERANCE,
        lift: float = 0.0,
    ) -> None:
        a, k, weights = data.a, data.k, data.weights
        if weights is None:
            raise InputError("the march needs data with quadrature weights")
        # A step costs about the square of the degree, so fewer digits call for fewer terms. At a
        # very loose tolerance, a high degree would also overstep the radius of convergence.
        digits = -np.log10(tolerance)
        degree = int(np.clip(min(4 + digits, 2 * digits + 0.5), *DEGREES))
        work = _aligned_rows(5 + 2 * (degree + 1), k.size)
        self._grid, self._re, self._im = work[:5], work[5 : degree + 6], work[degree + 6 :]
        self._direction, width = float(np.sign(b - a)), abs(b - a)
        # An error in phi_j acts on q until it has turned by a radian, or until the march ends.
        influence = np.abs(weights) / (k + 1 / width)
        inverse = 1 / (k + 1j * lift)
        self._grid[:, : k.size] = k, inverse.real, weights, influence, inverse.imag
        self._re[0, : k.size], self._im[0, : k.size] = data.phi.real, data.phi.imag
        first_step = min(1 / k.max(), width, a or np.inf) / 4
        self._state = np.array([self._direction * a, np.sqrt(1 + q_a), first_step, 0.0])
        # Inwards, the integral of Re chi_0 - 1 is 0 as in a slab, and the rule is trusted for it.
        edges, self._empty = _background(data.nu if b > a else 0.5, k, weights, a, b, lift)
        self._count = k.size
        self._edges = self._direction * edges
        self._centrifugal = data.nu**2 - 0.25
        self._control = float(longest), float(tolerance), float(lift)
        # A march that needs hundreds of steps for each radian has lost the solution.
        self._budget = min(200 * (k.max() * width + 100) + width / longest, validation.MAX_STEPS)
        self._done = [np.empty((0, degree + 3))]

    @property
    def r(self) -> float:
        """The radius that has been reached."""
        return self._direction * float(self._state[0])

    @property
    def time(self) -> float:
        """The travel time from the start to there."""
        return float(self._state[3])

    @property
    def phi(self) -> Complex:
        """The impedance there."""
        return np.asarray(self._re[0] + 1j * self._im[0])[: self._count]

    @property
    def series(self) -> Series:
        """The medium so far, also after a divergence."""
        return Series(np.concatenate(self._done), self._direction)

    def advance(
        self, radius: float, progress: Progress | None = None, time: float = np.inf
    ) -> None:
        """March on to `radius`, or to b or just past the travel `time` if either comes sooner."""
        a, b = self._edges[[0, -1]]
        # The kernel returns often, for the bar and for Ctrl-C.
        chunk = max(1, min(512, 2_000_000 // self._re.shape[1]))
        end = min(self._direction * radius, b)
        while self._state[0] < end and self.time < time:
            piece = int(np.searchsorted(self._edges, self._state[0], "right")) - 1
            left, right = float(self._edges[piece]), float(self._edges[piece + 1])
            steps = np.empty((chunk, len(self._re) + 2))
            fixed = self._re, self._im, self._grid, self._centrifugal, self._empty[piece]
            stretch = left, right, float(min(end, right)), float(time)
            taken = _advance(*fixed, *stretch, *self._control, self._state, steps)
            self._budget -= taken
            self._done.append(steps[:taken])
            if np.isnan(self._state[1]) or self._budget < 0:
                raise DivergenceError(self.r, ADVICE)
            if progress:
                progress(min(max(float((self._state[0] - a) / (b - a)), self.time / time), 1.0))


def march(
    data: ImpedanceData,
    b: float,
    q_a: float = 0.0,
    longest: float = np.inf,
    progress: Progress | None = None,
    tolerance: float = TOLERANCE,
    lift: float = 0.0,
) -> tuple[Series, Complex]:
    """March data with weights, at k + i `lift`, from `data.a` to `b`; return q(r) and w(b, k)."""
    whole = March(data, b, q_a, longest, tolerance, lift)
    whole.advance(b, progress)
    empty = outgoing_impedance(data.nu, np.asarray(data.k + 1j * lift), b)
    return whole.series, np.asarray(whole.phi - empty)
