from functools import partial

import numpy as np
import pytest

import radtrace as rt
from radtrace.fitting.doubts import loss
from radtrace.fitting.frechet import SplineModel
from radtrace.fitting.modes import Mode
from radtrace.fitting.priors import Prior
from radtrace.fitting.samples import scattering_samples
from tests import reference, sweep
from tests.fitting.media import in_orders
from tests.media import error

CORE = rt.profiles.gaussian(0, 0.45)
FEW = np.arange(1, 41) * 0.5


def cored_ring(r):
    return 0.8 * np.exp(-8 * r**2) + 0.6 * np.exp(-20 * (r - 1.8) ** 2)


def lossy(r):
    return (1 + 0.01j) * CORE(r)


def measure(q, k, orders=(0,), b=3, **options):
    return in_orders(partial(reference.scattering, q, b=b), k, orders, **options)


@pytest.mark.parametrize("mode", [Mode(0, 2, 0, "cylinder"), Mode(0, 2, 3, "sphere")])
def test_the_derivative_matches_finite_differences(mode):
    model, k = SplineModel(0, 2, 16), np.array([2.0, 9.0, 60.0])  # the last is far past the cells
    c, direction = np.random.default_rng(0).uniform(-0.3, 0.8, (2, model.size))
    media = (model.medium(c + h * direction) for h in (1e-6, -1e-6))
    ahead, behind = (mode.solve(q, model.breaks(c), k)[0] for q in media)
    slope = model.derivative(c, mode, k) @ direction
    np.testing.assert_allclose(slope, (ahead - behind) / 2e-6, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("q", "geometry"), [(cored_ring, "cylinder"), (CORE, "sphere")])
def test_dense_clean_data_to_the_centre(q, geometry):
    result = rt.refine(measure(q, np.arange(1, 1601) * 0.1, geometry=geometry), b=3)
    assert result.r[0] == 0 and error(result, q) < 1e-8


@pytest.mark.slow
def test_four_orders_at_forty_frequencies():
    result = rt.refine(measure(cored_ring, FEW, range(4)), b=3)
    assert error(result, cored_ring) < 1e-3
    assert np.mean(abs(result.q - cored_ring(result.r)) < 2 * result.std) > 0.85


@pytest.mark.slow
def test_error_bars_cover_the_noise():
    fits = [rt.refine(measure(cored_ring, FEW, sigma=1e-3, seed=seed), b=3) for seed in range(8)]
    ratios = np.array([(fit.q - cored_ring(fit.r)) / fit.std for fit in fits])
    assert np.mean(abs(ratios) < 2) > 0.85 and ratios.std() > 0.5


def test_a_lens_that_fills_b_in_other_units():
    def lens(r):
        return 1 - (r / 1e-3) ** 2

    data = measure(lens, FEW[:20] * 1e3, b=1e-3, geometry="sphere")
    result = rt.refine(data.select(np.arange(20)[::-1]), b=1e-3)
    assert error(result, lens) < 1e-3 and result.misfit() < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (lambda: rt.ScatteringData(FEW, reference.scattering(lossy, FEW + 0j, b=3)), "loss"),
        (lambda: measure(CORE, FEW[:3]), "too few"),
        (lambda: measure(CORE, FEW[:10], orders=[8]), "error bars reach"),
    ],
    ids=["loss", "three samples", "a high order alone"],
)
def test_doubts(data, cause):
    with pytest.warns(rt.RadtraceWarning, match=cause):
        rt.refine(data(), b=3)


def test_a_few_samples_tell_a_gain_from_noise():
    def doubted(t):
        data = rt.ScatteringData(FEW[: t.size], t)
        return bool(loss(scattering_samples(data, b=3), data))

    t = (np.exp(6j * np.linspace(0.1, 1, 8) ** 2) - 1) / 2
    noise = 0.01 * np.random.default_rng(0).normal(size=(200, 4, 2)) @ [1, 1j]
    assert doubted(0.99 * t) and not any(doubted(t[::2] + draw) for draw in noise)


def test_the_prior_of_a_wild_start_is_tuned_without_a_warning():
    model = SplineModel(0, 2, 16)
    c = np.full(model.size, 1e4)
    prior = Prior.of(model, {2: 0.0}).update(c, np.eye(c.size), -c)[0]
    assert np.isfinite(prior.penalty(c))


@pytest.mark.slow
def test_a_medium_that_b_cuts_and_the_opposite_convention():
    with pytest.warns(rt.RadtraceWarning, match="larger b"):
        rt.refine(measure(cored_ring, FEW), b=1.9)
    with pytest.raises(rt.InputError, match="opposite time convention"):
        rt.refine(measure(CORE, FEW[:20], range(2)).conjugate(), b=3)


def test_a_noisy_well_is_told_from_its_conjugate():
    well = measure(rt.profiles.gaussian(1.5, 0.25, -0.1), np.arange(1, 201) / 8, sigma=5e-4)
    with pytest.warns(rt.RadtraceWarning, match="opposite time convention"):
        rt.refine(well.conjugate(), b=3)
    assert not rt.refine(well, b=3).doubts


@pytest.mark.slow
def test_a_coarse_grid_is_doubted_and_not_refused():
    for seed in 4, 48:  # a wrong spline nearly fits the first, and another the conjugate second
        assert "too few" in sweep.trial_outside(seed, rt.refine)[2]


@pytest.mark.slow
def test_a_noisy_core_is_told_from_its_conjugate():
    core = measure(rt.profiles.gaussian(0, 0.5, -0.2), np.arange(1, 321) / 8, sigma=7e-4)
    with pytest.warns(rt.RadtraceWarning, match="opposite time convention"):
        rt.refine(core.conjugate(), b=3)


@pytest.mark.slow
def test_a_strong_medium_from_one_frequency():
    core = rt.profiles.gaussian(0, 0.35, 1.5)
    result = rt.refine(measure(core, np.array([12.0]), range(22), b=1.3, sigma=1e-3), b=1.3)
    assert error(result, core) < 0.03


def test_aliased_echoes_are_not_taken_for_the_wrong_convention():
    k = np.arange(1, 161) / 4
    rod = rt.ScatteringData(k, reference.layered_scattering([2], [2], k))
    assert not rt.refine(rod, b=3, jumps=1).doubts


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"b": 0}, "b must be positive"),
        ({"b": 3, "q_a": 1}, "q_a does not apply"),
        ({"b": 300}, "limit of refine"),
        ({"b": 3, "jumps": 0}, "jumps must be a whole number"),
        ({"b": 3, "jumps": 20}, "more samples"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(rt.InputError, match=cause):
        rt.refine(rt.ScatteringData(FEW, 0 * FEW), **options)
