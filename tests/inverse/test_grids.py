"""Data without weights."""

import warnings

import numpy as np
import pytest

import radtrace as rt
from radtrace.inverse.spectrum import analyse
from tests.media import GAUSSIAN, error, measure, noisy, rows, uniform

RNG = np.random.default_rng(7)


@pytest.mark.parametrize(
    "which",
    [slice(None), slice(None, None, -1), RNG.permutation(1000), np.r_[0:1000, 0:1000:3]],
    ids=["uniform", "descending", "shuffled", "repeated"],
)
def test_uniform_grid_in_any_order(which):
    result = rt.invert(rows(uniform(), which), b=3)
    assert error(result) < 1e-8
    assert result.misfit() < 1e-8


@pytest.mark.parametrize("k", [np.geomspace(0.01, 160, 1000), RNG.uniform(0, 160, 1000)])
def test_logarithmic_and_irregular_grids(k):
    assert error(rt.invert(measure(GAUSSIAN, k), b=3)) < 1e-7


@pytest.mark.parametrize("order", [4, 6])
def test_narrow_resonances_on_a_grid_of_two_spacings(order):
    k = np.r_[np.arange(0.05, 8, 0.1), 0.51 * np.arange(1, 160)]
    assert error(rt.invert(measure(GAUSSIAN, k, order=order), b=3)) < 1e-5


@pytest.mark.parametrize("at_zero", [1.0, np.nan, np.inf])
def test_a_row_at_zero_frequency_changes_nothing(at_zero):
    data = rt.ImpedanceData(np.r_[0, uniform().k], np.r_[at_zero, uniform().phi], a=1)
    assert np.array_equal(rt.invert(data, b=3).q, rt.invert(uniform(), b=3).q)


@pytest.mark.parametrize("sigma", [1e-6, 1e-4, 1e-2])
def test_noise_is_estimated_and_filtered(sigma):
    data = noisy(uniform(), sigma, 1)
    assert np.median(analyse(data).sigma) == pytest.approx(sigma, rel=0.15)
    result = rt.invert(data, b=3)
    assert error(result) < 3 * sigma
    assert result.misfit() == pytest.approx(sigma, rel=0.15)


def test_known_value_at_the_inner_radius():
    q = rt.profiles.gaussian(1.1, 0.2, 0.5)
    data = measure(q, uniform().k)
    assert error(rt.invert(data, b=3, q_a=q(1.0)), q) < 1e-7
    with pytest.warns(rt.RadtraceWarning, match=r"q\(a\) = 0.44"):
        rt.invert(data, b=3)


def two_layers(height):
    first, second = rt.profiles.gaussian(1.8, 0.12, height), rt.profiles.gaussian(2.4, 0.08, 0.5)
    return lambda r: first(r) + height * second(r)


MIDPOINTS = (np.arange(250) + 0.5) * 0.2


@pytest.mark.parametrize("geometry", ["slab", "cylinder"])
@pytest.mark.parametrize(
    ("height", "lowest", "bound"), [(10, 0, 1e-4), (1, 1, 1e-3), (1, 0, 1e-7), (0.01, 0, 1e-8)]
)
def test_any_contrast_and_a_gap_at_low_frequency(geometry, height, lowest, bound):
    q = two_layers(height)
    data = measure(q, MIDPOINTS[lowest < MIDPOINTS], geometry=geometry)
    assert error(rt.invert(data, b=3), q) < bound * height


@pytest.mark.parametrize("mode", [{}, {"order": 2, "geometry": "sphere"}, {"order": 6}], ids=str)
@pytest.mark.parametrize("first", [0.05, 0.16])
def test_echoes_that_outlast_the_period_are_removed(mode, first):
    q = rt.profiles.gaussian(1.9, 0.13, 2)
    assert error(rt.invert(measure(q, first + 0.16 * np.arange(700), **mode), b=3), q) < 1e-6


def test_noise_at_a_higher_order_is_not_spread_to_low_frequencies():
    data = measure(GAUSSIAN, uniform().k, order=2)
    assert error(rt.invert(data.replace(phi=noisy(data, 1e-3, 0).phi), b=3)) < 1e-2


def test_a_logarithmic_grid_that_starts_very_low():
    assert error(rt.invert(measure(GAUSSIAN, np.geomspace(1e-6, 100, 800)), b=3)) < 1e-7


def test_a_frequency_below_the_limit_is_refused():
    with pytest.raises(rt.InputError, match="kr must stay within"):
        rt.invert(uniform().replace(k=np.r_[1e-200, uniform().k[1:]]), b=3)


def test_few_frequencies():
    assert error(rt.invert(measure(GAUSSIAN, np.linspace(0, 160, 271)[1:]), b=3)) < 1e-7


def test_the_papers_schemes_take_samples_without_weights():
    data = rows(uniform(), slice(400))
    assert error(rt.invert(data, b=3, method="heun-cn", step=2e-3, step_levels=2)) < 1e-5


def test_a_few_very_noisy_samples_are_filled_in():
    sigma = np.where(np.arange(1000) % 37 == 5, 0.3, 1e-5)
    assert error(rt.invert(noisy(uniform(), sigma, 0).replace(noise=sigma), b=3)) < 1e-4


@pytest.mark.parametrize("solver", [rt.invert, rt.refine])
def test_a_magnitude_alone_is_refused(solver):
    with pytest.raises(rt.InputError, match="no phase"):
        solver(uniform().replace(phi=abs(uniform().phi)), b=3)


def test_a_slow_medium_keeps_enough_nodes_for_its_late_echoes():
    def q(r):
        return 4 * np.exp(-(((r - 2) / 0.6) ** 6))

    assert error(rt.invert(measure(q, uniform().k / 2), b=3), q) < 1e-7


@pytest.mark.parametrize("geometry", ["cylinder", "sphere", "slab"])
@pytest.mark.parametrize("noise", [None, 0, 1e-3])
def test_an_empty_medium(geometry, noise):
    phi = rt.empty_impedance(1, uniform().k, geometry=geometry)
    data = rt.ImpedanceData(uniform().k, phi, a=1, geometry=geometry, noise=noise)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the noise")  # which is large beside no signal
        assert np.abs(rt.invert(data, b=3).q).max() < 1e-10


def test_repeated_frequencies_must_agree():
    twice = rows(uniform(), np.r_[0:1000, 0:1000])
    assert error(rt.invert(noisy(twice, 1e-3, 0), b=3)) < 3e-3
    other = measure(rt.profiles.gaussian(1.8, 0.15, 0.5), uniform().k)
    with pytest.warns(rt.RadtraceWarning, match="^repeated frequencies disagree"):
        rt.invert(rt.ImpedanceData(twice.k, np.r_[uniform().phi, other.phi], a=1), b=3)
