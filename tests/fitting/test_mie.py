"""Spheres from miepython, as its users would hand them over: rightly, and with each slip."""

import re

import numpy as np
import pytest
from miepython import coefficients

import radtrace as rt
from tests import reference


def sphere(t, k, sigma, *, first=1, geometry="sphere"):
    t = t + sigma * np.random.default_rng(0).normal(size=(t.size, 2)) @ [1, 1j] / np.sqrt(2)
    order = first + np.arange(t.size)
    return rt.ScatteringData(np.full(t.size, k), t, order=order, geometry=geometry, noise=sigma)


@pytest.mark.parametrize(("index", "k"), [(1.5, 3.0), (0.75, 8.0), (3.5, 1.2)])
def test_t_is_minus_b_n(index, k):
    b_n = coefficients(index, k)[1]
    medium, order = rt.profiles.layers([0, 1], [index**2 - 1]), 1 + np.arange(b_n.size)
    ours = rt.scatter(medium, b=1, k=k + 0 * order, order=order, geometry="sphere")
    np.testing.assert_allclose(ours.t, -b_n, rtol=0, atol=1e-9)


def test_k_and_the_index_are_relative_to_the_host():
    host, wavelength, radius = 1.33, 0.633, 0.5  # polystyrene in water, in micrometres
    k = 2 * np.pi * host / wavelength
    result = rt.refine(sphere(-coefficients(1.59 / host, k * radius)[1], k, 1e-4), b=0.7, jumps=1)
    assert abs(result.breaks[0] - radius) < 1e-3
    assert abs(host * np.sqrt(1 + result(0.0)) - 1.59) < 1e-3


@pytest.mark.slow
def test_one_layer_at_one_high_frequency():
    result = rt.refine(sphere(-coefficients(1.59, 20.0)[1], 20.0, 1e-3), b=1.3, jumps=1)
    assert abs(result.breaks[0] - 1) < 4 * result.breaks_std[0] < 1e-3
    assert abs(1 + result(0.0) - 1.59**2) < 4 * result.std[0] < 1e-2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "index", "k", "sigma", "options", "message"),
    [
        (lambda a, b: -b, 1.5, 3.0, 0.02, {"geometry": "cylinder"}, 'geometry="sphere"'),
        (lambda a, b: -b, 1.05, 10.0, 0.01, {"first": 0}, "starts at order 1"),
        (lambda a, b: -b.conj(), 1.02, 6.0, 0.003, {}, "opposite time convention"),
        (lambda a, b: -a, 1.1, 6.0, 0.01, {}, "Mie's a_n"),
        (lambda a, b: b, 1.33, 4.0, 0.01, {"first": 0, "geometry": "cylinder"}, "sign.*sphere.*1"),
    ],
    ids=["cylinder", "orders from 0", "weak conjugate", "a_n", "three slips"],
)
def test_a_slip_is_named_with_the_medium_that_then_fits(make, index, k, sigma, options, message):
    data = sphere(make(*coefficients(index, k)), k, sigma, **options)
    with pytest.warns(rt.RadtraceWarning, match=message) as caught:
        rt.refine(data, b=1.3, jumps=1)
    radius, found = re.search(r"radius (\S+) and index (\S+)", str(caught[0].message)).groups()
    assert abs(float(radius) - 1) < 0.05 and abs(float(found) - index) < 0.03


@pytest.mark.slow
def test_a_n_is_not_taken_for_a_shell():
    with pytest.warns(rt.RadtraceWarning, match="Mie's a_n"):
        rt.refine(sphere(-coefficients(1.1, 6.0)[0], 6.0, 0.01), b=1.3, jumps=2)


@pytest.mark.slow
def test_a_coated_sphere_and_its_orders_from_zero():
    mode = {"k": 4.0, "geometry": "sphere"}  # miepython has no coated spheres
    t = np.array(
        [reference.layered_scattering([0.6, 1], [1.6, 0.5], order=n, **mode) for n in range(1, 11)]
    )
    result = rt.refine(sphere(t, 4.0, 1e-4), b=1.3, jumps=2)
    np.testing.assert_allclose(result.breaks, [0.6, 1], atol=0.01)
    with pytest.warns(rt.RadtraceWarning, match="starts at order 1"):
        rt.refine(sphere(t, 4.0, 1e-4, first=0), b=1.3, jumps=2)


def test_slight_loss_is_blamed_alone():
    k = np.arange(1, 21) / 2
    t = -np.array([coefficients(1.5 - 1e-3j, x)[1][0] for x in k])
    data = rt.ScatteringData(k, t, order=1, geometry="sphere", noise=1e-3)
    with pytest.warns(rt.RadtraceWarning, match="loss"):
        result = rt.refine(data, b=1.3, jumps=1)
    assert len(result.doubts) == 1 and abs(result.breaks[0] - 1) < 1e-2


@pytest.mark.slow
def test_a_sphere_past_the_reach_of_the_search_is_said_to_be():
    with pytest.warns(rt.RadtraceWarning, match="k m R below 128"):
        rt.refine(sphere(-coefficients(2.2, 70.0)[1], 70.0, 1e-3), b=1.3, jumps=1)


@pytest.mark.slow
def test_impossible_coefficients_do_not_pass_for_an_empty_medium():
    k, order = np.repeat([0.084, 0.168, 0.252, 0.335], 5), np.tile(np.arange(5), 4)
    t = reference.layered_scattering([15], [2], k, order=order) * np.where(k > 0.2, 2.5, 1)
    with pytest.warns(rt.RadtraceWarning, match="2.5 times too large.*calibration"):
        rt.refine(rt.ScatteringData(k, t, order=order), b=30)


@pytest.mark.slow
def test_a_smooth_fit_to_a_large_sphere_says_that_it_failed():
    with pytest.warns(rt.RadtraceWarning, match="no smooth medium.*jumps=n"):
        rt.refine(sphere(-coefficients(1.59, 20.0)[1], 20.0, 1e-3), b=1.3)
