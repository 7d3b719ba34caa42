"""Checks on input, and the limits on its size."""

import math
from contextlib import suppress
from numbers import Real as RealNumber
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radtrace.core.arrays import Complex, Integer, Profile, Real
from radtrace.core.errors import InputError

GEOMETRIES = ("cylinder", "sphere", "slab")

MAX_ORDER = 1000
MAX_FREQUENCIES = 1_000_000
MAX_STEPS = 10_000_000
#: Largest k (b - a), the width of the medium in radians.
MAX_PHASE = 1e5
#: Largest number of steps times frequencies: a few minutes of compiled code.
MAX_WORK = 1e10
#: Largest number of radii times frequencies in one call: 320 MB for each complex array.
MAX_VALUES = 20_000_000
#: Most nodes of a Gauss rule or in `growth_rates`, which solve dense eigenvalue problems.
MAX_EIGENVALUES = 2000
#: Range of k r in a cylinder or a sphere.
MIN_KR, MAX_KR = 1e-40, 1e12


def number(name: str, value: object) -> float:
    """Return `value` as a float, if it is a finite real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, RealNumber) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite real number, not {value!r}")
    return float(value)


def positive(name: str, value: object) -> float:
    """Return `value` as a float, if it is finite and above zero."""
    result = number(name, value)
    if result <= 0:
        raise InputError(f"{name} must be positive, not {result:g}")
    return result


def whole(name: str, value: object, least: int, most: int) -> int:
    """Return `value` as an int, if it is a whole number from `least` to `most`."""
    result = number(name, value)
    if not result.is_integer() or not least <= result <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value}")
    return int(result)


def _finite_array(name: str, values: ArrayLike, kinds: str, noun: str) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries: remove them first")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} must be an array of {noun}: {error}") from None
    if array.dtype.kind not in kinds:
        raise InputError(f"{name} must hold {noun}, not values of type {array.dtype}")
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise InputError(f"{name} must be finite, but is NaN or infinite at index {bad[0]}")
    return array


def real_array(name: str, values: ArrayLike) -> Real:
    """Return a float copy of `values`, if all of them are finite and real."""
    return _finite_array(name, values, "iuf", "real numbers").astype(np.float64)


def complex_array(name: str, values: ArrayLike) -> Complex:
    """Return a complex copy of `values`, if all of them are finite."""
    return _finite_array(name, values, "iufc", "numbers").astype(np.complex128)


def mode(order: object, geometry: object) -> int:
    """Return `order` as an int, if `geometry` has such a mode."""
    if geometry not in GEOMETRIES:
        raise InputError(f"geometry must be one of {', '.join(GEOMETRIES)}, not {geometry!r}")
    result = whole("order", order, 0, MAX_ORDER)
    if geometry == "slab" and result != 0:
        raise InputError(f"a slab has no angular modes, so its order must be 0, not {result}")
    return result


def scattered_modes(order: ArrayLike, geometry: object) -> int | Integer:
    """Return one order or an array of them, if `geometry` can be lit from outside in each."""
    if geometry == "slab":
        raise InputError(
            "a slab has no centre, so it has no scattering coefficients: "
            "its reflection is an impedance, for simulate and ImpedanceData"
        )
    orders = real_array("order", order)
    for value in np.unique(orders).tolist():
        mode(int(value) if value.is_integer() else value, geometry)
    return int(orders) if orders.ndim == 0 else orders.astype(np.intp)


def inner_radius(a: object, geometry: str) -> float:
    """Return `a` as a float, if a measurement can be made there."""
    result = number("a", a)
    if result < 0 or (result == 0 and geometry != "slab"):
        raise InputError(f"a must be positive (only a slab may start at 0), not {result:g}")
    return result


def interval(a: object, b: object, geometry: str) -> tuple[float, float]:
    """Return `a` and `b` as floats, if they bound a medium."""
    inner, outer = inner_radius(a, geometry), number("b", b)
    if inner >= outer:
        raise InputError(f"a must be less than b, but a = {inner:g} and b = {outer:g}")
    return inner, outer


def jumps(q: Profile, breaks: ArrayLike, a: float, b: float) -> Real:
    """Return the radii in [a, b] where q may jump: the `breaks`, and those that q declares."""
    given = real_array("breaks", breaks).ravel()
    if np.any((given < a) | (given > b)):
        raise InputError(f"breaks must lie in [a, b] = [{a:g}, {b:g}], not {given.tolist()}")
    return np.append(
        given, np.clip(() if (own := getattr(q, "breaks", None)) is None else own, a, b)
    )


def frequency_count(count: int) -> None:
    """Refuse an empty set of frequencies, or one past the limit."""
    if count == 0:
        raise InputError("k is empty: give at least one frequency")
    if count > MAX_FREQUENCIES:
        raise InputError(f"{count:,} frequencies are past the limit of {MAX_FREQUENCIES:,}")


def frequencies(k: ArrayLike) -> Complex:
    """Return a complex copy of `k`, if the impedance is defined at each."""
    k = complex_array("k", k)
    frequency_count(k.size)
    if np.any(k == 0):
        raise InputError("the impedance is not defined at k = 0")
    return k


def problem_size(k_max: float, width: float, count: int) -> None:
    """Refuse a problem that would take too long, before any work is done on it."""
    frequency_count(count)
    phase = k_max * width
    if phase > MAX_PHASE:
        raise InputError(
            f"k (b - a) reaches {phase:.3g}, past the limit of {MAX_PHASE:g}: "
            "check that k is in radians per unit of r, or narrow the band"
        )
    if phase * count > MAX_WORK:
        raise InputError(
            f"{count:,} frequencies with k (b - a) up to {phase:.3g} are past the limit of "
            f"{MAX_WORK:g} on their product: use fewer frequencies or a narrower band"
        )


def kr_range(least: float, most: float) -> None:
    """Refuse values of k r that are past the limits for a cylinder or a sphere."""
    if least < MIN_KR or most > MAX_KR:
        raise InputError(f"kr must stay within the limits {MIN_KR:g} and {MAX_KR:g}")


def table_size(radii: int, count: int, columns: str = "frequencies", rows: str = "radii") -> None:
    """Refuse a table of values, by radius and frequency, that would fill the memory."""
    if radii * count > MAX_VALUES:
        raise InputError(
            f"{radii:,} {rows} times {count:,} {columns} are past the limit of {MAX_VALUES:,} "
            f"values: ask for a part at a time"
        )


def grid(k: ArrayLike, r: ArrayLike, geometry: str) -> tuple[Complex, Real]:
    """Return copies of `k` and `r`, if a field can be given at each pair of them."""
    k, r = frequencies(k), real_array("r", r)
    if r.size == 0:
        raise InputError("r is empty: give at least one radius")
    if geometry != "slab" and r.min() <= 0:
        raise InputError(f"r must hold only positive radii in a {geometry}, not {r.min():g}")
    table_size(r.size, k.size)
    return k, r


def evaluate(name: str, function: Profile, r: Real) -> NDArray[Any]:
    """Call `function` on the vector `r`, or on one radius at a time if it takes only that."""
    if isinstance(function, np.vectorize) and function.otypes is None:
        # It would take its type from the first value, and truncate 0.5 after an integer 0.
        function = function.pyfunc
    else:
        with suppress(TypeError, ValueError):
            values = np.asarray(function(r.copy()))  # a copy, in case it starts with r -= 2
            # One number may be a constant, but also a norm or a maximum.
            if values.ndim and values.dtype != object:
                return values
    singly = []
    for x in r:
        try:
            singly.append(function(x))
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} failed at r = {x:g}: {error}") from error
    return np.array(singly)


def medium(q: Profile, r: Real) -> Real:
    """Return q at the radii `r`, if it is real, finite and above -1 at each."""
    if not callable(q):
        raise InputError("q must be a function of r; for a table use profiles.from_samples")
    values = evaluate("q", q, r.ravel())
    if values.dtype.kind not in "biuf":
        raise InputError(f"q must return real numbers, not values of type {values.dtype}")
    if values.shape != (r.size,):
        raise InputError(f"q must return one value per radius: got {values.shape} for {r.size}")
    values = values.astype(np.float64)
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        raise InputError(f"q must be finite, but is NaN or infinite at r = {r.flat[bad[0]]:g}")
    low = values.argmin()
    if values[low] <= -1:
        raise InputError(f"q must stay above -1, but q({r.flat[low]:g}) = {values[low]:g}")
    return values.reshape(r.shape)
