"""One network, in every form that the specification allows and that analysers export."""

import sys

import numpy as np
import pytest

import radtrace as rt

pytestmark = pytest.mark.filterwarnings("ignore::radtrace.RadtraceNote")

F = np.array([1e9, 2e9, 3e9])
Z = np.array([[60 + 9j, 20 - 5j, 4j], [20 - 5j, 45 - 30j, 7], [4j, 7, 80]]) * (1 + 0.2j) ** (
    F[:, None, None] / 1e9
)
Z1, Z2 = Z[:, :1, :1], Z[:, :2, :2]


def scattering(z, z0=50.0):
    """Travelling waves, with one reference for all ports or one for each."""
    one = np.eye(z.shape[1])
    root = np.sqrt(z0 * np.ones(z.shape[:2]) + 0j)
    z = z / root[:, :, None] / root[:, None, :]
    return (z - one) @ np.linalg.inv(z + one)


S = scattering(Z1)[:, 0, 0]
DB, DEG = 20 * np.log10(abs(S)), np.angle(S, deg=True)


def rows(values, after=("",) * 3, wrap=99):
    """Real and imaginary parts against GHz, with `wrap` pairs on a line."""
    text = ""
    for f, matrix, note in zip(F, values, after, strict=True):
        pairs = [f"{x.real} {x.imag}" for x in np.ravel(matrix)]
        lines = [" ".join(pairs[i : i + wrap]) for i in range(0, len(pairs), wrap)]
        text += f"{f / 1e9} " + "\n".join(lines) + f"\n{note}"
    return text


def table(header, *columns, delimiter=","):
    body = "".join(delimiter.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    return f"{header}\n{body}"


def version2(data, ports=1, option="# GHz S RI R 50", extra="", version="2.0"):
    head = f"[Version] {version}\n{option}\n[Number of Ports] {ports}\n[Number of Frequencies] 3\n"
    return f"{head}{extra}[Network Data]\n{data}[End]\n"


def noted(z0):
    return [
        "! Gamma ! 0 1\n! Port Impedance" + "\n! ".join(f"{x.real} {x.imag}" for x in row) + "\n"
        for row in z0
    ]


def hybrid(z):
    (a, b), (c, d) = z.transpose(1, 2, 0)
    return np.array([[a - b * c / d, b / d], [-c / d, 1 / d]]).transpose(2, 0, 1)


@pytest.fixture
def read(tmp_path):
    def read(name, content, port=1, encoding="utf-8"):
        (tmp_path / name).write_text(content, encoding)
        return rt.read_touchstone(tmp_path / name, port)

    return read


def check(found, s=S, reference=50):
    np.testing.assert_allclose(found[0], F, rtol=1e-14)
    np.testing.assert_allclose(found[1], s, atol=1e-9)
    assert found[2] == reference


PLAIN = "# GHz S RI R 50\n" + rows(S)
VARYING = 50 + (3 - 3j) / (F[:, None] / 1e9)
POWER = (Z1[:, 0] - VARYING.conj()) / (Z1[:, 0] + VARYING)
ONE_PORT = {
    "any order": "# r 50 ri GHZ s\n" + rows(S),
    "defaults": table("# S", F / 1e9, abs(S), DEG, delimiter=" "),
    "decibels": table("  #MHz DB ! R 75", F / 1e6, DB, DEG, delimiter="\t"),
    "second option line": "# RI\n# Hz MA R 75\n" + rows(S),
    "decimal comma": PLAIN.replace(".", ","),
    "comments": "! Port 1: in\n! Port Impedance: 50 ohm\n! Gamma 1\n! Port[3] = x\n" + PLAIN,
    "comments among rows": "# RI\n" + rows(S, ["! Port impedance is 50\n! gamma\n"] * 3),
    "Z": "# Z RI R 50\n" + rows(Z1 / 50),
    "Y": "# Y RI R 50\n" + rows(50 / Z1),
    "Y in siemens": "# Y RI R 1\n" + rows(1 / Z1),
    "Z, version 2": version2(rows(Z1), option="# Z RI"),
    "Y, version 2.1": version2(rows(1 / Z1), option="# Y RI", version="2.1"),
    "Z, complex reference": "! S-parameter uses the pseudo definition\n"
    + version2(rows(Z1), option="# Z RI", extra="[Reference] 50+9j\n"),
    "information": version2(rows(S), extra="[Begin Information]\n[X] 1\n2\n[End Information]\n"),
    "keywords in any case": version2(rows(S)).upper().replace(" OF ", "_OF_") + "anything",
    "port impedances": "# RI\n" + rows(scattering(Z1, VARYING), noted(VARYING)),
    "power waves": "! S-parameter uses the power definition\n# RI R\n"
    + rows(POWER, noted(VARYING)),
}


@pytest.mark.parametrize("name", ["line.S1P", "nameless"])
@pytest.mark.parametrize("form", ONE_PORT)
def test_one_port(read, form, name):
    check(read(name, ONE_PORT[form]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(read, encoding):
    check(read("line.s1p", "! 20 °C\n" + PLAIN, encoding=encoding))


S2, S3 = scattering(Z2), scattering(Z)
NOISE = "3 1 0.5 20 0.3\n4 1 0.5 20 0.3\n"
LOWER, UPPER = S3[:, *np.tril_indices(3)], S2[:, *np.triu_indices(2)]
Z0 = np.c_[VARYING, VARYING.conj()]
MANY_PORTS = {
    "noise.s2p": ("# RI\n" + rows(S2) + NOISE, S2),
    "misnamed.s1p": ("# RI\n" + rows(S2), S2),
    "noise.ts": (version2(rows(S2) + "[Noise Data]\n" + NOISE, 2), S2),
    "wrapped.s3p": ("# RI\n" + rows(S3, wrap=3), S3),
    "wrapped": ("# RI\n" + rows(S3, wrap=3), S3),
    "lower.ts": (version2(rows(LOWER, wrap=2), 3, extra="[Matrix Format] Lower\n"), S3),
    "upper.s2p": (version2(rows(UPPER), 2, extra="[Matrix Format] Upper\n"), S2),
    "y.y2p": ("# Y RI\n" + rows(50 * np.linalg.inv(Z2)), S2),
    "h.h2p": ("# H RI\n" + rows(hybrid(Z2 / 50).transpose(0, 2, 1)), S2),
    "g.ts": (version2(rows(np.linalg.inv(hybrid(Z2))), 2, "# G RI"), S2),
    "solver.s2p": ("# RI\n" + rows(scattering(Z2, Z0), noted(Z0)), S2),
}


@pytest.mark.parametrize("name", MANY_PORTS)
def test_second_port(read, name):
    content, s = MANY_PORTS[name]
    check(read(name, content, port=2), s[:, 1, 1])


def test_each_port_keeps_its_reference(read):
    s = scattering(Z2, np.array([50, 75]))
    for content in (
        version2(rows(s), 2, extra="[Reference] 50 ! first\n75\n"),
        version2(rows(Z2), 2, "# Z RI", "[Reference]\n50 75\n"),
        "# GHz S RI R 50 75\n" + rows(s),
    ):
        check(read("line.s2p", content, port=2), s[:, 1, 1], 75)


def test_a_differential_port_has_twice_the_reference(read):
    content = version2(rows(S2), 2, extra="[Mixed-Mode Order] D1,2 C1,2\n")
    check(read("pair.ts", content), S2[:, 0, 0], 100)
    check(read("pair.ts", content, port=2), S2[:, 1, 1], 25)
    swapped = version2(rows(S2[:, ::-1, ::-1]), 2, extra="[Mixed-Mode Order] C1,2 D1,2\n")
    check(read("pair.ts", swapped), S2[:, 0, 0], 100)


def test_no_other_library_is_needed(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf", None)
    for content in ONE_PORT.values():
        check(read("line.s1p", content))


def test_a_missing_option_line_draws_a_warning(read):
    with pytest.warns(rt.RadtraceWarning, match="no option line"):
        check(read("line.s1p", table("", F / 1e9, abs(S), DEG, delimiter=" ")))


BLOCK = table("!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz),S11(REAL),S11(IMAG)", F, S.real, S.imag)


@pytest.mark.parametrize(
    "content",
    [
        BLOCK + "END\n",
        table("Freq(Hz),S21(DB),S21(DEG),S11(DB),S11(DEG)", F, DEG, DB, DB, DEG),
        table("Frequency (MHz),S11 Log Mag(dB),S11 Phase(°)", F / 1e6, DB, DEG),
        table(
            "# Version 1.00\n#\nfreq[Hz];re:Trc1_S11;im:Trc1_S11;", F, S.real, S.imag, delimiter=";"
        ),
        table("freq[Hz];db:Trc1_S11;ang:Trc1_S11", F, DB, DEG, delimiter=";").replace(".", ","),
        table(
            '"Freq [GHz]","mag(S(1,1)) []","ang_rad(S(1,1)) [rad]"', F / 1e9, abs(S), np.angle(S)
        ),
        table("% Version 1.00\nfreq;reTrc1_S11;imTrc1_S11", F, S.real, S.imag, delimiter=";"),
        table("! Stimulus(Hz), S11(dB), S11(deg)", F, DB, DEG),
        table("Freq(Hz),S11 Log Mag(dB),S11 Unwrapped Phase(°)", F, DB, DEG),
        table(
            "MS4644B\n!PARAMETER:,S21,S11\nPNT,FREQ1.GHZ,REAL1,IMAG1,FREQ2.GHZ,LOGMAG2,PHASE2.DEG",
            *([1, 2, 3], F / 1e9, DEG, DB, F / 1e9, DB, DEG),
        ),
        table("Frequency,S11_Real,S11_Imaginary", F, S.real, S.imag),
        table("Frequency (Hz),S11 Magnitude (dB),Phase (deg)", F, DB, DEG),
        table("% freq (GHz),real(emw.S11) (1),imag(emw.S11) (1)", F / 1e9, S.real, S.imag),
        table('f,s11,"Z0 (Ω)",remark', F, S, 50 + 0 * F, F),
        table('f,"s11 (1), Point: (1, 0)"', F, S),
        table("Phase and magnitude of Z\nRun 7\n# f,s11,time\n# R and X", F, S, F),
        table("f,s11_db,s11_deg,time,Phase (deg)", F, DB, DEG, F, F),
        table("f,s11\nGHz,", F / 1e9, S),
    ],
)
def test_csv_exports(read, content):
    check(read("line.csv", content))


OHMS = Z1[:, 0, 0]
R, X, THETA, SWR = OHMS.real, OHMS.imag, np.angle(OHMS, deg=True), (1 + abs(S)) / (1 - abs(S))


@pytest.mark.parametrize(
    "content",
    [
        table("#Frequency(MHz);R;X", F / 1e6, R, X),  # AntScope, whose rows have commas
        table("Frequency (MHz),SWR,R (Ohms),X (Ohms),Gain (dBi)", F / 1e6, SWR, R, X, DB),
        table("Freq (MHz),Rseries,Xseries,Zmag,Theta(deg)", F / 1e6, R, X, abs(OHMS), THETA),
        table("f_hz,Returnloss(dB),Phase(deg),Rs,SWR,Xs,|Z|", F, DB, DEG, R, SWR, X, abs(OHMS)),
        table("f,Resistance,Reactance\nHz,ohm,Ω", F, R, X),
        table("f_hz,Re(Z),Im(Z)", F, R, X),
        table("f_hz,Z (ohm)", F, OHMS),
        table("f_hz,|Z| (Ω),Phase (deg)", F, abs(OHMS), THETA),
        table("Phase (°),f_hz,|Z|", THETA, F, abs(OHMS)),
        table("f_hz,R,|Z|,RL,Phase (deg)", F, R, abs(OHMS), DB, DEG),
        table("f_hz,Z,Theta (rad)", F, abs(OHMS), np.angle(OHMS)),
        table("f_hz,Impedance Magnitude (ohm),Angle", F, abs(OHMS), THETA),
        table("f_hz,Return Loss (dB),Phase (deg)", F, -DB, DEG),
        table("f_hz,S11 RL (dB),Phase (deg)", F, DB, DEG),
        table("f_hz,|Γ|,Phase", F, abs(S), DEG),
        table("f_hz,Rho,Rho phase (deg)", F, abs(S), DEG),
        table("Frequency,Magnitude,Phase\nHz,dB,deg", F, DB, DEG),
        table("Frequency (Hz),Magnitude,Phase (deg)", F, abs(S), DEG),
        table("f_hz,S21 (dB),Phase (deg),S11 (dB),Phase (deg)", F, DB, THETA, DB, DEG),
    ],
)
def test_antenna_analysers(read, content):
    check(read("line.csv", content))


def test_ohms_are_referred_to_the_stated_reference(read):
    check(read("line.csv", table("# Z0: 75\nf_hz,R,X", F, R, X)), scattering(Z1, 75)[:, 0, 0], 75)


def test_an_export_may_state_its_reference_and_hold_another_port(read):
    check(read("line.csv", table("# reference: 75 ohm\nf_hz,s11,s22", F, 0 * S, S), 2), S, 75)
    check(read("line.csv", table("f_hz,s11,z0", F, S, 75 + 0 * F)), S, 75)
    check(read("line.csv", table("f,s11,Ref.Imp. [Re],im_z0", F, S, 75 + 0 * F, 0 * F)), S, 75)
    check(read("line.csv", table("! Port1 Z0: 50\n! Port2 Z0: 7.5e1\nf,s22", F, S), 2), S, 75)


def test_low_frequencies_without_a_unit_draw_a_warning(read):
    with pytest.warns(rt.RadtraceWarning, match="no unit, so the highest is read as 3 Hz"):
        read("line.csv", table("freq,s11", F / 1e9, S))


@pytest.mark.parametrize("remark", ["# refrence: 75", "! a 75 ohm system", "! Impedance: 75"])
def test_a_reference_in_passing_draws_a_warning(read, remark):
    with pytest.warns(rt.RadtraceWarning, match="line 1: .* was not taken as the reference"):
        read("line.csv", table(f"{remark}\nf_hz,s11", F, S))


def test_an_export_may_state_the_other_time_convention(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text(table("# time convention: exp(-i omega t)\nf_hz,s11", F, S.conj()))
    check(rt.read_touchstone(path, conjugate=True))
    with pytest.raises(rt.InputError, match=r"line 1: .*--conjugate"):
        rt.read_touchstone(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.s1p", "", "holds no frequencies"),
        ("a.s1p", "# GHz S RI R 50\n1 2 three\n", "a.s1p, line 2: expected numbers"),
        ("a.s1p", "# GHz S DB\n1 -3\n2 -4\n", "line 2: .*needs its phase"),
        ("a.s1p", PLAIN + "4 0.1", "line 5: .*truncated"),
        ("a.s1p", PLAIN + "4 nan 0", "line 5: a value is NaN"),
        ("a.s2p", PLAIN, "line 2: .*3 numbers, not the 9 of a 2-port.*rename it .s1p"),
        ("a.s1p", PLAIN.replace("RI", "RI MA"), "line 1: .*stray 'ma'.*'# Hz S RI R 50'"),
        ("a.s1p", PLAIN.replace("R 50", "R -50"), "reference impedance must be positive"),
        ("a.s1p", "# RI\n" + rows(S, [*noted(VARYING)[:2], ""]), "do not cover every"),
        ("a.s1p", "# H RI\n" + rows(Z1), "H and G parameters need two ports"),
        ("a.s1p", "# Z RI R 50\n1 -1 0\n", "not a usable Touchstone file"),
        ("a.ts", version2("1 0 0\n")[:-6], "line 4: 3 rows are declared but 1 follow"),
        ("a.ts", version2(rows(S))[:-9], "line 8: .*truncated"),
        ("a.ts", version2(rows(S) + "4 0 0\n"), "3 rows are declared but 4 follow"),
        ("a.ts", version2(rows(S), version="3.0"), "line 1: only versions"),
        ("a.ts", version2(rows(S), ports=10**8), "line 6: expected"),
        ("a.csv", BLOCK, "line 3: .*truncated"),
        ("a.csv", 2 * (BLOCK + "END\n"), "a second block"),
        ("a.csv", table("Freq(Hz),S11(DB)", F, DB), "needs its phase too"),
        ("a.csv", table("f,s11_mag,s11_ang", F, abs(S), np.angle(S)), "unit of the phase"),
        ("a.csv", table("f_hz,SWR", F, SWR), "needs its phase too.*R,X"),
        ("a.csv", table("f_hz,SWR,Phase (deg)", F, SWR, DEG), "works is Freq"),
        ("a.csv", table("f_hz,R,|X|", F, R, abs(X)), "lacks im_z.*R,X"),
        ("a.csv", table("f_hz,mag,phase_deg", F, abs(OHMS), THETA), "line 2: .*for ohms"),
        ("a.csv", table("f_hz,R (kohm),X (kohm)", F, R, X), "works is Freq"),
        ("a.csv", table("f,s11,re_z0,im_z0", F, S, F, F), "reference impedance must be real"),
        ("a.csv", table("Freq(Hz),S21(DB),S21(DEG)", F, DB, DEG), "has no S11"),
        ("a.csv", table("Frequency,Formatted Data,Formatted Data", F, DB, DEG), "works is Freq"),
    ],
)
def test_damage_is_named(read, name, content, message):
    with pytest.raises(rt.InputError, match=message):
        read(name, content)
