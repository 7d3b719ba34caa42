"""Measurements from the independent solver, and the error of a result."""

from functools import cache

import numpy as np

import radtrace as rt
from tests import reference

GAUSSIAN = rt.profiles.gaussian()
UNIFORM = np.linspace(0.16, 160, 1000)


def measure(q, k, *, a=1, b=3, weights=None, breaks=(), **mode):
    phi = reference.impedance(q, k, a=a, b=b, breaks=breaks, **mode)
    return rt.ImpedanceData(k, phi, a=a, weights=weights, **mode)


def measure_on_chosen_rule(q, *, bandlimit, a=1, b=3, **options):
    """Take only the frequencies and weights from `simulate`."""
    rule = rt.simulate(q, a=a, b=b, bandlimit=bandlimit, **options)
    assert rule.k.max() <= bandlimit
    return measure(q, rule.k, a=a, b=b, weights=rule.weights, **options)


@cache
def uniform():
    return measure(GAUSSIAN, UNIFORM)


def rows(data, which):
    return rt.ImpedanceData(data.k[which], data.phi[which], a=data.a)


def noisy(data, sigma, seed):
    noise = np.random.default_rng(seed).normal(size=(data.k.size, 2)) @ [1, 1j] / np.sqrt(2)
    return rt.ImpedanceData(data.k, data.phi + sigma * noise, a=data.a, weights=data.weights)


def error(result, q=GAUSSIAN):
    r = np.linspace(result.r[0], result.r[-1], 1777)
    return max(np.abs(result(r) - q(r)).max(), np.abs(result.q - q(result.r)).max())
