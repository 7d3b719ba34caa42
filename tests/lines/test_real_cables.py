"""Loss, imperfect calibrations, and loads that are not more cable."""

import numpy as np
import pytest

import radtrace as rt
from tests.lines.cables import LIGHT, cascade, coaxial, gapped_line, outcome

#: Ohms, dB for 100 m at 100 MHz, ohms for each metre, and the dielectric's loss tangent.
RG58, RG59, RG174 = (50, 14.5, 0.05, 2e-4), (75, 10.5, 0.16, 2e-4), (50, 27, 0.35, 2e-4)
LOW, VHF = np.linspace(50e3, 100e6, 401), np.linspace(100e6, 450e6, 1001)
P = 2j * np.pi * LOW


def sweep(frequency, cables, load):
    return cascade([(coaxial(frequency, *cable), metres) for cable, metres in cables], load)


def invert(frequency, s11, **options):
    return rt.invert_line(frequency, s11, velocity_factor=0.66, **options)


def ohms(line, *metres):
    return np.interp(metres, line.distance, line.impedance)


@pytest.mark.parametrize(
    ("frequency", "cables", "end"),
    [
        (LOW, [(RG58, 50)], "open"),
        (LOW, [(RG174, 20)], "short"),
        (LOW, [(RG58, 170)], "open"),
        (np.linspace(50e3, 300e6, 401), [(RG58, 10), (RG59, 5)], "open"),
        (VHF[::5], [(RG58, 10)], "open"),
        (np.linspace(100e6, 450e6, 2001), [((50, 5), 120)], "open"),
        (LOW, [((50, 0, 0.4), 20), ((75, 0, 0.6), 20)], "short"),
        (LOW, [((50, 0, 0, 0.02), 10), ((75, 0, 0, 0.02), 10)], "open"),
        (np.geomspace(50e3, 500e6, 401), [(RG58, 30)], "short"),
    ],
)
def test_an_end_determines_the_loss(frequency, cables, end):
    line, start = invert(frequency, sweep(frequency, cables, end)), 0
    for (z, *_), metres in cables:
        np.testing.assert_allclose(
            ohms(line, *start + metres * np.r_[0.1, 0.5, 0.9]), z, rtol=0.015
        )
        start += metres
    assert (line.end, line.end_distance) == (end, pytest.approx(start, rel=0.002))
    decibels, hertz = line.loss
    nepers = sum(coaxial(hertz, *cable)[1].real * metres for cable, metres in cables)
    assert decibels == pytest.approx(868.6 * nepers / start, rel=0.03)


def test_a_fault_behind_a_lossy_cable_needs_the_datasheet():
    frequency = np.linspace(50e3, 500e6, 1001)
    s11 = sweep(frequency, [(RG58, 50), (RG59, 0.5), (RG58, 5)], 50.0)
    line = invert(frequency, s11, loss=(14.5, 100e6))
    np.testing.assert_allclose(ohms(line, 25, 49, 50.25, 53), [50, 50, 75, 50], rtol=0.02)
    with pytest.warns(rt.RadtraceWarning, match="creep.*--loss") as caught:
        doubted = invert(frequency, s11)
    assert doubted.doubts == (str(caught[0].message),) and doubted.loss is None
    np.testing.assert_array_equal(invert(frequency, s11, loss=0).impedance, doubted.impedance)


@pytest.mark.parametrize("end", ["open", "short"])
def test_an_end_is_found_although_the_loss_is_ignored(end):
    line = invert(LOW, sweep(LOW, [(RG58, 50)], end), loss=0)
    assert (line.end, line.end_distance) == (end, pytest.approx(50, rel=0.015))


def test_a_wrong_datasheet_is_doubted():
    with pytest.warns(rt.RadtraceWarning, match="loss"):
        invert(LOW, sweep(LOW, [(RG58, 50)], "open"), loss=(40, 100e6))


def test_a_lossless_taper_with_an_end_is_not_taken_for_loss():
    frequency, z = np.linspace(2e6, 1e9, 500), np.linspace(50, 70, 60)
    line = invert(frequency, sweep(frequency, [((x, 0), 0.1) for x in z], "open"))
    np.testing.assert_allclose(ohms(line, 1.05, 5.05), z[[10, 50]], rtol=0.01)
    assert line.loss is None


def test_depth_costs_resolution():
    frequency = np.linspace(50e3, 900e6, 1001)
    with pytest.warns(rt.RadtraceWarning, match="resolution"):
        line = invert(frequency, sweep(frequency, [(RG58, 95)], "short"))
    assert (line.end, line.end_distance) == ("short", pytest.approx(95, abs=0.1))


@pytest.mark.parametrize("residue", [0, 1e-3, -1e-3, 1e-2])
def test_an_echo_before_the_reference_plane_makes_no_end(residue):
    noise = np.random.default_rng(0).normal(0, 1e-4, (VHF.size, 2)) @ [1, 1j]
    early = residue * np.exp(2j * np.pi * VHF * 6e-9)
    line = invert(VHF, sweep(VHF, [((50, 0), 4)], 75.0) + early + noise)
    np.testing.assert_allclose(ohms(line, 2, 4.8), [50, 75], rtol=0.025)
    assert line.end is None


def test_an_early_echo_is_not_mimicked_by_steps_in_the_line():
    error, warning, _ = outcome(*gapped_line(115))
    assert error < 0.03 and not warning


def test_a_gap_that_hides_the_levels_leaves_the_echoes():
    frequency = np.linspace(300e6, 450e6, 201)
    s11 = sweep(frequency, [(RG58, 0.66 * LIGHT * 40e-9)], 75.0) + 1e-2j
    with pytest.warns(
        rt.RadtraceWarning, match=r"the gap.*strongest echoes.* (4|3\.9\d|4\.0\d)e-08"
    ):
        assert invert(frequency, s11).end is None


@pytest.mark.parametrize("metres", [0, 25])
@pytest.mark.parametrize(
    "load",
    [
        1 / (1 / (P * 1e-6) + 1 / 120 + P * 1e-11),
        1 / (1 / (P * 5e-6) + 1 / 800 + P * 3e-12),
        70 + P * 1e-5 + 1 / (P * 12.9e-12),
        1 / (P * 300e-12),
        P * 2e-6,
    ],
    ids=["ferrite", "choke", "dipole", "capacitor", "inductor"],
)
def test_a_reactive_load_is_not_more_cable(load, metres):
    with pytest.warns(rt.RadtraceWarning, match="reactive load"):
        invert(LOW, sweep(LOW, [(RG58, metres)], load))


def test_a_lossy_choke_is_not_reported_as_the_loss_of_a_cable():
    with pytest.warns(rt.RadtraceWarning, match="reactive load"):
        line = invert(LOW, sweep(LOW, [], 1 / (1 / (P * 1e-6) + 1 / 120 + P * 1e-11)))
    assert line.loss is None
