import os
import pickle

import numpy as np
import pytest
import skrf

import radtrace as rt
from radtrace.lines.schur import respond, schur
from tests.lines.cables import (
    HOBBY,
    NS,
    level_error,
    long_line,
    random_line,
    reflection,
    tally,
    trial,
)

FREQUENCY = np.linspace(5e6, 10e9, 2000)
SECTIONS = [(50, 0.3), (25, 0.2), (80, 0.2), (45, 0.5)]  # ohms, one-way ns
STEPS = [(50, 3), (75, 3), (50, 2)]


@pytest.mark.parametrize("load", [50, "short", "open"])
def test_stepped_line_whatever_ends_it(load):
    line = rt.invert_line(FREQUENCY, reflection(FREQUENCY, SECTIONS, load), delay=NS)
    assert level_error(line, SECTIONS) < 0.02
    assert line.misfit < 5e-3
    assert (line.delay[-1], line.end, line.end_delay, line.distance) == (NS, None, None, None)


@pytest.mark.parametrize(
    ("frequency", "sections", "load", "flaws"),
    [
        (HOBBY, [(50, 10)], "short", {}),
        (HOBBY, [(50, 1)], "open", {}),
        (HOBBY, [(50, 51)], "open", {"noise": 3e-3}),
        (HOBBY, [(50, 20)], "short", {"noise": 0.01, "loss": 0.05}),
        (HOBBY, [(75, 10)], "open", {}),
        (HOBBY[::5], [(50, 5)], "open", {}),
        (np.linspace(10e6, 900e6, 401), [(50, 20)], "open", {}),
        (np.linspace(100e6, 500e6, 101), [(50, 1.3)], "open", {}),
        (np.linspace(20e6, 10e9, 500), [(50, 0.35)], "short", {}),
        (np.linspace(1.3e6, 1e9, 301), [(50, 140)], "short", {}),
        (np.geomspace(50e3, 900e6, 101), [(50, 40)], "short", {"noise": 3e-3}),
    ],
)
def test_how_and_where_a_cable_ends(frequency, sections, load, flaws):
    s11, length = reflection(frequency, sections, load, **flaws), sections[0][1] * NS
    resolution = 0.5 / frequency[-1]
    for delay in None, 1.6 * length:
        line = rt.invert_line(frequency, s11, delay=delay)
        assert line.end == load
        assert line.end_delay == pytest.approx(length, abs=resolution / 5)
        assert length - 1.2 * resolution < line.delay[-1] < length
        assert level_error(line, sections) < 0.015


@pytest.mark.parametrize(
    ("frequency", "sections", "load", "noise"),
    [
        (HOBBY, [(50, 10), (75, 10), (50, 4)], 50, 0),
        (HOBBY, [(50, 10), (10, 2)], 10, 3e-3),
        (HOBBY, [(50, 40), (200, 2)], 200, 3e-3),
        (np.linspace(50e6, 1e9, 951), [(50, 0.7), (75, 0.7), (50, 0.7)], 50, 3e-3),
        (np.geomspace(1e5, 1e9, 401), STEPS, 50, 0),
        (np.delete(np.linspace(2e6, 1e9, 500), np.r_[0, 200:215, 400]), STEPS, 50, 3e-3),
        (np.tile(HOBBY, 3), STEPS, 50, 0.01),
        (np.random.default_rng(0).uniform(0, 1e9, 150), STEPS, 50, 1e-3),
    ],
    ids=["hobby", "10 ohms", "200 ohms", "gap", "logarithmic", "missing rows", "repeats", "random"],
)
def test_levels_up_to_the_last_echo(frequency, sections, load, noise):
    line = rt.invert_line(frequency, reflection(frequency, sections, load, noise=noise))
    last_step = NS * sum(delay for _, delay in sections[:-1])
    assert line.end is None
    assert last_step < line.delay[-1] < 3 * last_step + 2 * NS
    assert level_error(line, sections) < 0.02


def test_multiple_echoes_that_outlast_the_sweep_leave_no_false_step():
    # The third echo of the open arrives at 60 ns, and the sweep takes that for 4.4 ns.
    line = rt.invert_line(HOBBY, reflection(HOBBY, [(75, 20)], "open", loss=0.04))
    np.testing.assert_allclose(line.impedance[line.delay > NS], 75, rtol=0.03)


@pytest.mark.parametrize(
    ("sections", "load", "flaws"),
    [
        ([(50, 25)], "open", {"loss": 0.25}),
        ([(75, 30)], "open", {}),
        ([(75, 45)], "short", {"noise": 3e-3, "loss": 0.05}),
        ([(50, 35)], "open", {"loss": 0.25}),
        ([(33.6, 21.6), (70.7, 20.5)], "short", {}),  # the twin of its step fits nearly as well
    ],
)
def test_long_or_lossy_lines_have_no_false_step(sections, load, flaws):
    line = rt.invert_line(HOBBY, reflection(HOBBY, sections, load, **flaws))
    start = 0
    for z, delay in sections:
        inside = np.abs(line.delay / NS - start - delay / 2) < delay / 2 - 1.5
        np.testing.assert_allclose(line.impedance[inside], z, rtol=0.03)
        start += delay
    assert line.end == load


def test_an_end_is_not_taken_for_the_multiple_echo_just_behind_it():
    frequency, sections, load, _ = random_line(174)
    error, warning, _ = trial(frequency, sections, load, noise=0)
    assert error < 0.02 and not warning


@pytest.mark.parametrize(
    ("sections", "load"),
    [([(62.49, 29.99), (61.68, 12.92)], "short"), ([(36.6, 12.44), (45.6, 15.33)], "short")],
    ids=["at the twin of the port", "end at half the range"],
)
def test_a_step_that_a_multiple_hides_is_found_or_doubted(sections, load):
    error, warning, _ = trial(HOBBY, sections, load, noise=0)
    assert error < 0.03 or "false steps" in warning


def test_steps_that_can_trade_their_sizes_through_a_multiple_are_told_apart():
    error, warning, _ = trial(*long_line(9459))
    assert error < 0.03 and not warning


def test_peeling_undoes_the_response_of_layers():
    rho = np.random.default_rng(0).uniform(-0.2, 0.2, 50)
    np.testing.assert_allclose(schur(respond(rho)), rho, atol=1e-12)


def test_a_graded_sweep_trades_its_band_for_range():
    frequency = np.geomspace(1e5, 1e9, 401)
    line = rt.invert_line(frequency, reflection(frequency, [(50, 200)], "open"))
    assert (line.end, line.end_delay) == ("open", pytest.approx(200 * NS, rel=0.005))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "count", "share"),
    [("random", 60, 5 / 6), ("long", 60, 5 / 6), ("lossy", 30, 0.9), ("gapped", 12, 0.75)],
)
def test_random_lines_are_right_or_flagged(kind, count, share):
    counts = tally(kind, range(count))
    assert counts["right"] - counts["right but warned"] >= share * count
    assert counts["wrong by 5% in silence"] == counts["false ends"] == 0


@pytest.mark.slow
def test_large_steps_are_right_or_flagged():
    random, flagged = np.random.default_rng(1), []
    for _ in range(60):
        frequency = np.linspace(1e7, random.uniform(1e10, 2e10), 2000)
        z = np.r_[50, 50 * np.exp(random.uniform(-1, 1, 3) * random.uniform(0.3, 1.7))]
        delays = np.r_[random.uniform(0.2, 0.27, 3), 0.4] * NS
        s11 = reflection(frequency, zip(z, delays / NS, strict=True))
        try:
            line = rt.invert_line(frequency, s11, delay=1e-9)
        except (rt.RadtraceWarning, rt.InputError):
            flagged.append(z.max() / z.min())
        else:
            middles = np.interp(np.cumsum(delays) - delays / 2, line.delay, line.impedance)
            np.testing.assert_allclose(middles, z, rtol=0.05)
    assert min(flagged) > 3


FAR = [(50, 25), (50, 10), (75, 10)]


@pytest.mark.parametrize("delay", [None, 15 * NS, 50 * NS])
def test_echoes_in_the_far_half_of_the_range_are_no_fault(delay):
    line = rt.invert_line(HOBBY, reflection(HOBBY, FAR), delay=delay)
    assert level_error(line, FAR[:1] if delay == 15 * NS else FAR) < 0.02


TV = reflection(HOBBY, [(75, 10)])
STEPPED = reflection(FREQUENCY, SECTIONS)
HIGH = np.linspace(5e8, 1e9, 101)
EVEN = np.linspace(9e6, 900e6, 100)
GRADED = np.geomspace(1e5, 1e9, 401)
TAPERED = [(z, 0.5) for z in np.linspace(50, 90, 70)]
LARGE = [(50, 0.3), (10, 0.2), (150, 0.2)]


@pytest.mark.parametrize(
    ("frequency", "s11", "options", "cause"),
    [
        (FREQUENCY, STEPPED, {"delay": 1.0}, "seconds"),
        (FREQUENCY, STEPPED.conj(), {"delay": NS}, "time convention"),
        (FREQUENCY, reflection(FREQUENCY, LARGE), {"delay": NS}, "steps are too large"),
        (FREQUENCY, STEPPED[1:], {}, "length"),
        (FREQUENCY / 1e9, STEPPED, {}, "not in MHz or GHz"),
        (HOBBY / 1e6, TV, {"delay": 20 * NS}, "not in MHz or GHz"),
        (HOBBY, TV, {"loss": (14.5, 1e8)}, "velocity factor"),
        (HOBBY, TV, {"loss": 14.5, "velocity_factor": 0.66}, "dB for 100 m"),
        (HOBBY, TV, {"loss": (14.5, 100), "velocity_factor": 0.66}, "frequency in Hz"),
        (HOBBY, TV, {"loss": (-1, 1e8), "velocity_factor": 0.66}, "dB for 100 m"),
        (FREQUENCY, None, {}, "Network"),
        (FREQUENCY, STEPPED, {"velocity_factor": 66}, "fraction"),
        (FREQUENCY, abs(STEPPED), {}, "magnitude"),
        (HOBBY, abs(reflection(HOBBY, STEPS, "open")), {}, "magnitude"),
        (HOBBY, reflection(HOBBY, [(50, 10)], "short").conj(), {}, "time convention"),
        (HOBBY, reflection(HOBBY, FAR[1:], noise=0.01).conj(), {"delay": 15 * NS}, "mirrored"),
        (HOBBY, reflection(HOBBY, FAR[1:]).conj(), {}, "mirrored"),
        (EVEN, reflection(EVEN, [(50, 9), (90, 30)], "open").conj(), {}, "mirrored"),
        (EVEN, reflection(EVEN, [(70, 13), (55, 14), (45, 9)]).conj(), {"delay": NS}, "mirrored"),
        (HOBBY, 1j**0.4 * abs(reflection(HOBBY, STEPS)), {}, "magnitude"),
        (GRADED, reflection(GRADED, [(50, 10)], 75).conj(), {"delay": 2 * NS}, "convention"),
        (GRADED, reflection(GRADED, [(50, 10)], "open", noise=2e-3).conj(), {}, "convention"),
        (HOBBY, reflection(HOBBY, [(50, 10)], "open"), {"delay": 1e-12}, "too narrow"),
        (np.tile(HOBBY, 2), np.r_[TV, reflection(HOBBY, STEPS)], {}, "repeated frequencies"),
        (HOBBY, abs(TV) * np.exp(1j * np.radians(np.angle(TV))), {}, "radians"),
        (HOBBY, reflection(HOBBY, [(50, 70)], "open"), {}, "finer frequency grid"),
        (HOBBY, reflection(HOBBY, [(50, 5), (60, 3), (50, 63)], "open", noise=4e-3), {}, "finer"),
        (HOBBY, reflection(HOBBY, [(54, 27.85)], "open"), {}, "false steps"),  # half the range
        (HOBBY, reflection(HOBBY, TAPERED, "open"), {}, "false steps"),
        (HOBBY, reflection(HOBBY, [(50, 12), (53, 25)], "open", noise=0.01), {}, "false steps"),
        (HOBBY, reflection(HOBBY, [(50, 40)], "open", noise=0.03), {}, "noise leaves"),
        (HOBBY, reflection(HOBBY, [(50, 0.2)], "open"), {}, "too narrow"),
        (HOBBY, 1.2 * reflection(HOBBY, [(50, 10)], "open"), {}, "not passive"),
        (HOBBY, 50 + 5j + HOBBY / 1e9, {}, "not in decibels or ohms"),
        (HIGH, reflection(HIGH, STEPS, noise=0.01), {}, "uncertain by .* start the sweep below"),
        (8e9 + 1e6 * np.arange(2000), np.exp(-2j * np.arange(2000)), {}, "too wide to bridge"),
    ],
)
def test_doubtful_lines(frequency, s11, options, cause):
    with pytest.raises((rt.InputError, rt.RadtraceWarning), match=cause):
        rt.invert_line(frequency, s11, **options)


def test_distances_file_and_repr(tmp_path):
    line = rt.invert_line(HOBBY, reflection(HOBBY, [(50, 10)], "short"), velocity_factor=0.66)
    assert line.end_distance == pytest.approx(1.979, abs=0.002)
    ohms = f"{line.impedance.min():.1f} to {line.impedance.max():.1f} ohms"
    assert repr(line) == f"LineProfile({ohms} over 9.44e-09 s, short at 1e-08 s)"
    np.testing.assert_allclose(line.impedance, 50, atol=0.6)
    line.save(tmp_path / "line.csv")
    header, *rows = [r for r in (tmp_path / "line.csv").read_text().splitlines() if r[0] != "#"]
    assert header == "delay_s,impedance_ohm,distance_m"
    delay, _, distance = np.loadtxt(rows, delimiter=",", unpack=True)
    np.testing.assert_allclose(distance, 0.66 * 299_792_458 * delay)


def test_a_pickle_without_the_later_fields():
    line = object.__new__(rt.LineProfile)
    vars(line).update(delay=np.arange(2.0), impedance=np.full(2, 50.0), misfit=0.0)
    line = pickle.loads(pickle.dumps(line))
    assert (line.end, line.distance, line.loss, line.doubts) == (None, None, None, ())


@pytest.mark.parametrize("z0", [75, 40 + 5j, np.linspace(45, 55, HOBBY.size)])
def test_a_network_brings_its_reference(z0):
    network = skrf.Network(f=HOBBY, f_unit="Hz", s=reflection(HOBBY, STEPS), z0=50)
    network.renormalize(z0)
    assert level_error(rt.invert_line(network), STEPS) < 0.01


def test_a_differential_pair_through_scikit_rf():
    odd, even = (reflection(HOBBY, [(z, 5)]) for z in (45, 60))
    s = np.array([[even + odd, even - odd], [even - odd, even + odd]]).T / 2
    pair = skrf.Network(f=HOBBY, f_unit="Hz", s=s, z0=50)
    pair.se2gmm(p=1)
    assert level_error(rt.invert_line(pair), [(90, 5), (100, 2)]) < 0.01


def test_progress_rises_to_one_and_can_interrupt():
    s11, seen = reflection(HOBBY, [(50, 40)], "open"), []
    rt.invert_line(HOBBY, s11, progress=seen.append)
    assert seen == sorted(seen) and len(seen) > 20 and seen[0] >= 0 and seen[-1] == 1

    def interrupt(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rt.invert_line(HOBBY, s11, progress=interrupt)


if "RADTRACE_MICROSTRIP" in os.environ:  # the path of scikit-rf's stepped microstrip

    def test_measured_microstrip():
        frequency, s11, reference = rt.read_touchstone(os.environ["RADTRACE_MICROSTRIP"])
        line = rt.invert_line(frequency, s11, delay=1e-9, reference=reference)

        def between(start, stop):
            return line.impedance[(line.delay > start * 1e-9) & (line.delay < stop * 1e-9)]

        assert between(0.1, 0.3).mean() == pytest.approx(48, abs=2)
        assert between(0.38, 0.43).mean() == pytest.approx(24, abs=3)
        assert line.impedance.max() == pytest.approx(80, abs=4)
        assert between(0.75, 1).mean() == pytest.approx(48, abs=2)


if "RADTRACE_SHORTED_MICROSTRIP" in os.environ:

    def test_measured_short():
        line = rt.invert_line(*rt.read_touchstone(os.environ["RADTRACE_SHORTED_MICROSTRIP"]))
        assert (line.end, line.end_delay) == ("short", pytest.approx(0.35 * NS, abs=0.01 * NS))
        np.testing.assert_allclose(line.impedance, 49, atol=3)
