"""Random smooth media with random defects in their data: does every large error get flagged?

`python -m tests.sweep` prints the counts; test_diagnosis.py asserts on them.
"""

import sys
import warnings

import numpy as np

import radtrace as rt

DEFECTS = ("none", "noise", "conjugate", "low", "coarse", "band", "order", "active", "deeper")


def random_medium(rng, a, b):
    """A sum of one to three bumps and wells that vanishes at both ends."""
    bumps = []
    for _ in range(rng.integers(1, 4)):
        width = rng.uniform(0.045, 0.075) * (b - a)
        centre = rng.uniform(a + 6 * width, b - 6 * width)
        height = rng.uniform(0.3, 1.5) if rng.random() < 0.7 else -rng.uniform(0.1, 0.2)
        bumps.append(rt.profiles.gaussian(centre, width, height))
    return lambda r: sum(bump(r) for bump in bumps)


def trial(seed, solver=rt.invert):
    """Return the defect, the error as a share of the peak (inf if refused), and the message."""
    rng = np.random.default_rng(seed)
    defect = DEFECTS[seed % len(DEFECTS)]
    width = 10 ** rng.uniform(-2, 2)
    a = width * rng.uniform(0.3, 2)
    b, q = a + width, random_medium(rng, a, a + width)
    geometry = ("cylinder", "sphere", "slab")[rng.integers(2 if defect == "order" else 3)]
    order = 0 if geometry == "slab" else int(rng.integers(3))
    k = np.linspace(0, 240 / width, 801)[1:]
    if defect == "low":
        k = k[k > rng.uniform(0.5, 6) / width]
    elif defect == "coarse":
        k = k[:: rng.integers(3, 15)]
    elif defect == "band":
        k = k[k < rng.uniform(5, 50) / width]
    elif defect == "order":
        order = int(rng.integers(6, 30))
    phi = rt.impedance(q, k, a=a, b=b, order=order, geometry=geometry)
    if defect == "noise":
        phi += 10 ** rng.uniform(-4, -1) * (rng.normal(size=(k.size, 2)) @ [1, 1j]) / np.sqrt(2)
    elif defect == "conjugate":
        phi = phi.conj()
    elif defect == "active":
        phi.real[rng.choice(k.size // 8, rng.integers(1, 20))] *= -1
    data = rt.ImpedanceData(k, phi, a=a, order=order, geometry=geometry)
    end = a + width * rng.uniform(0.3, 0.7) if defect == "deeper" else b
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = solver(data, b=end)
        except (rt.DivergenceError, rt.InputError) as error:
            return defect, np.inf, str(error)
    error = np.abs(result.q - q(result.r)).max() / np.abs(q(np.linspace(a, b, 999))).max()
    return (
        defect,
        error,
        "".join(str(w.message) for w in caught if w.category is rt.RadtraceWarning),
    )


def report(solver, count):
    rows = [trial(seed, solver) for seed in range(count)]
    print(f"{solver.__name__:10} trials  error>5%  missed  error<1%  of those, flagged")
    for defect in DEFECTS:
        own = [(error, bool(message)) for name, error, message in rows if name == defect]
        bad, good = [f for e, f in own if e > 0.05], [f for e, f in own if e < 0.01]
        print(
            f"{defect:10} {len(own):6} {len(bad):9} {bad.count(False):7} {len(good):9}"
            f" {sum(good):9}"
        )


if __name__ == "__main__":
    report(
        getattr(rt, sys.argv[1] if sys.argv[1:] else "invert"),
        int(sys.argv[2]) if sys.argv[2:] else 270,
    )
