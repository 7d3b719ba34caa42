import pickle
from functools import partial

import numpy as np
import pytest

import radtrace as rt
from radtrace.fitting.layers import LayerModel
from radtrace.fitting.modes import Mode
from tests import reference
from tests.fitting.media import in_orders
from tests.media import UNIFORM, noisy, rows, uniform


def square(k=UNIFORM):
    return rt.ImpedanceData(k, reference.layered_impedance([1, 1.5, 2.5], [0, 1], k), a=1)


def layered(edges, levels, k, orders=(0,), **options):
    return in_orders(partial(reference.layered_scattering, edges, levels), k, orders, **options)


@pytest.mark.parametrize(
    "mode",
    [
        Mode(1, 3, 2, "sphere", inside=True),
        Mode(0, 3, 0, "cylinder"),
        Mode(0, 3, np.array([0, 3, 40]), "sphere", closed_form=True),
    ],
)
def test_the_derivative_matches_finite_differences(mode):
    model, k = LayerModel(mode.a, 3), np.array([0.1, 2.0, 25.0])
    c = np.array([2.5, 1.4, 3.1, 0.8, -0.9, 0.3])  # out of order, and one edge past b
    for step, column in zip(1e-6 * np.eye(6), model.derivative(c, mode, k).T, strict=True):
        ahead, behind = (
            mode.solve(model.medium(x), model.breaks(x), k)[0] for x in (c + step, c - step)
        )
        np.testing.assert_allclose(column, (ahead - behind) / 2e-6, rtol=1e-5, atol=1e-7)


def test_the_square_and_its_saved_result(tmp_path):
    result = rt.refine(square(), b=3, jumps=2)
    np.testing.assert_allclose(result.breaks, [1.5, 2.5], rtol=0, atol=1e-10)
    np.testing.assert_allclose(result.q, rt.profiles.square()(result.r), rtol=0, atol=1e-10)
    assert pickle.loads(pickle.dumps(result)).misfit() < 1e-10

    result.save(tmp_path / "q.csv")
    assert f"# breaks_std: {float(result.breaks_std[0])!r} " in (tmp_path / "q.csv").read_text()
    q, a, b = rt.profiles.read_profile(tmp_path / "q.csv")
    assert (a, b) == (1, 3) and q.breaks == (1, *result.breaks) and q(2.0) == result(2.0)


def random_layers(seed):
    """Barriers and wells at any scale, seen from inside (even seeds) or from outside."""
    rng = np.random.default_rng(seed)
    width, jumps = 10 ** rng.uniform(-3, 3), int(rng.integers(2, 6))
    a = 0 if seed % 2 else width * rng.uniform(0.3, 2)
    edges = a + width * np.sort(rng.choice(np.arange(2, 19), jumps, replace=False) + 0.37) / 20
    levels = rng.choice([-0.6, -0.3, 0.2, 0.5, 1, 1.5, 2, 3], jumps, replace=False)
    geometry, sigma = ("cylinder", "sphere")[seed // 2 % 2], (0, 1e-3, 1e-2)[seed % 3]
    k = np.arange(1, 301) * 0.35 / width
    if a == 0:
        data = layered(edges, levels, k[3::4], range(2), geometry=geometry, sigma=sigma)
    else:
        mode = {"order": seed % 3, "geometry": geometry}
        phi = reference.layered_impedance([a, *edges], levels, k, **mode)
        data = rt.ImpedanceData(k, noisy(rt.ImpedanceData(k, phi, a=a), sigma, 0).phi, a=a, **mode)
    return data, a + width, edges, levels


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))]
)
def test_random_layers_need_no_guess(seed):
    data, b, edges, levels = random_layers(seed)
    result = rt.refine(data, b=b, jumps=edges.size)
    assert np.all(abs(result.breaks - edges) < 4 * result.breaks_std + 1e-11 * b)
    assert np.all(result.breaks_std < 2e-3 * (b - result.r[0]))
    np.testing.assert_allclose(result(edges - (b - result.r[0]) / 40), levels, atol=0.03)


@pytest.mark.slow
def test_the_error_bars_of_the_edges_are_the_right_size():
    fits = [rt.refine(noisy(square(UNIFORM[:60]), 1e-2, seed), b=3, jumps=2) for seed in range(16)]
    assert 0.7 < np.std([(fit.breaks - [1.5, 2.5]) / fit.breaks_std for fit in fits]) < 1.4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (lambda: square(UNIFORM[:40]), {"jumps": 1}, "1 jump does not explain"),
        (lambda: rows(uniform(), UNIFORM < 7), {"jumps": 2}, "2 jumps do not explain"),
        (lambda: layered([1, 2], [1.03, 1], UNIFORM[:40], sigma=1e-3), {"jumps": 1}, "not explain"),
        (lambda: square(UNIFORM[:100]), {"jumps": 3}, "try fewer jumps"),
        (lambda: square(UNIFORM[:100]), {"jumps": 2, "b": 2.4}, "goes on past b, to r = 2.5"),
        (lambda: square(UNIFORM[:100]), {"jumps": 2, "q_a": 0.5}, "not q_a = 0.5"),
    ],
    ids=["too few", "smooth", "a faint core", "too many", "short b", "q_a"],
)
def test_doubts(data, options, cause):
    with pytest.warns(rt.RadtraceWarning, match=cause):
        rt.refine(data(), **{"b": 3, **options})


def test_a_medium_too_strong_for_even_the_first_band_to_be_linear():
    edges, levels, k = [1.32, 2.38, 2.48, 2.86], [0, 2, 2.5, 1.4], UNIFORM[:200]
    phi = reference.layered_impedance([1, *edges], levels, k, order=1)
    result = rt.refine(rt.ImpedanceData(k, phi, a=1, order=1), b=3, jumps=4)
    np.testing.assert_allclose(result.breaks, edges, rtol=0, atol=1e-10)


def test_layers_that_a_coarse_grid_cannot_tell_apart():
    k = 2.0 * np.arange(1, 21)  # so the slab may be pi / (2 sqrt 2) thinner
    phi = reference.layered_impedance([1, 2.5], [1], k, geometry="slab")
    with pytest.warns(rt.RadtraceWarning, match="r = 2.5 fit as well"):
        rt.refine(rt.ImpedanceData(k, phi, a=1, geometry="slab"), b=3, jumps=1)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_an_empty_medium_has_no_jumps():
    k = np.arange(1, 13) / 2
    with pytest.warns(rt.RadtraceWarning, match="no separate jump"):
        rt.refine(rt.ImpedanceData(k, rt.empty_impedance(1, k), a=1), b=2, jumps=2)


def test_a_rod_that_fills_b():
    result = rt.refine(layered([2], [1.5], UNIFORM[:30]), b=2, jumps=1)
    assert abs(result.breaks[0] - 2) < 1e-10 and abs(result(0.0) - 1.5) < 1e-10


@pytest.mark.slow
def test_the_opposite_convention():
    with pytest.raises(rt.InputError, match="opposite time convention"):
        rt.refine(square(UNIFORM[:40]).conjugate(), b=3, jumps=2)
