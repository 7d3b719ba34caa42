"""The same two samples, as different people would save them."""

import numpy as np
import pytest

import radtrace as rt

pytestmark = pytest.mark.filterwarnings("ignore::radtrace.RadtraceNote")

K, PHI = np.array([0.5, 20.0]), np.array([1.25 - 0.5j, 0.75 + 0.125j])
CLEAN = "k,re_phi,im_phi\n0.5,1.25,-0.5\n20,0.75,0.125\n"


def read(tmp_path, content, **options):
    path = tmp_path / "data.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return rt.read_data(path, a=2, **options)


def table(header, *columns):
    return (
        header
        + "\n"
        + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    )


def assert_clean(data):
    np.testing.assert_allclose(data.k, K, rtol=1e-14)
    np.testing.assert_allclose(data.phi, PHI, rtol=1e-14)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", "    "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n\r\n"),
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        ("Mesure à 20 °C\nRun 7, tank 2\n\n" + CLEAN).encode("cp1252"),
        "# " + CLEAN,
        "# k and phi, measured\nRun 7, tank 2\n" + CLEAN,
        "# run k re im\nA 0.5 1.25 -0.5\nA 20 0.75 0.125\n",
        "k;re;im;Remarks\n0,5;1,25;-0,5;ok.\n20;0,75;0,125\n",
        "Im(phi);K;Re(phi)\n-0,5;0,5;1,25\n0,125;20;0,75",
        ",k,re_phi,im_phi\n0,0.5,1.25,-0.5\n1,20,0.75,0.125\n",
        "k re im\n 5.0D-01 1.25D+00 -5.0d-1\n 2.0D1 7.5D-01 1.25D-01\n",
        "k,phi\n0.5,1.25-0.5i\n20,0.75+0.125i\n",
        "k phi\n0.5   1.25 - 0.5i\n20   0.75 + 0.125i\n",
        "# k phi\n (5e-01+0j)  (1.25e+00-5e-01j)\n (2e+01+0j)  (7.5e-01+1.25e-01j)\n",
        table("k,magnitude,Phase (deg)", K, abs(PHI), np.angle(PHI, deg=True)),
        table("k,abs_phi,phase_rad", K, abs(PHI), np.angle(PHI)),
        table("# wave speed: 1500\nFrequency (kHz),phi", K * 1.5 / (2 * np.pi), PHI),
        *(
            table(f"{speed}\nf (Hz),phi", K * 343 / (2 * np.pi), PHI)
            for speed in ("# wave speed: 343 m/s", "wave speed = 343m/s", "# wave speed: 343 [m/s]")
        ),
        table("k,psi,dpsi", K, [3j, 3j], 3j * 1j * K * PHI),
        # NumPy, whose header is a comment and need not share the delimiter of the rows
        "# k,re_phi,im_phi\n0.5 1.25 -0.5\n20 0.75 0.125\n",
        "# k re_phi im_phi\n0.5, 1.25, -0.5\n20, 0.75, 0.125\n",
        "# k re_phi im_phi time\n0.5 1.25 -0.5 1e-3\n20 0.75 0.125 1e-3\n",
        "# columns: k (1/m), phi.real, phi.imag\n0.5 1.25 -0.5 # low\n20 0.75 0.125\n",
        "# k [1/m] re im\n# k and phi are from the second run\n0.5 1.25 -0.5\n20 0.75 0.125\n",
        table(  # z would be an impedance in an analyser's file
            "# wave speed: 1\n# f_hz,phi,z,note", K / (2 * np.pi), PHI, ["top", "low"], ["a", "b"]
        ),
        "# k,re,im\n0,5;1,25;-0,5\n20;0,75;0,125\n",
        # MATLAB and COMSOL
        "% k   Re phi   Im phi\n   5.0e-01   1.25e+00  -5.0e-01\n   2.0e+01   7.5e-01   1.25e-01\n",
        "% Nodes: 2\n% x,k (rad/m),comp1.phi (1)\n7,0.5,1.25-0.5i\n7,20,.75+.125i\n",
        '"% k","real(phi) (1)","imag(phi) (1)"\n"0.5","1.25","-0.5"\n"20","0.75","0.125"\n',
        "% k (1/m)  real(phi) (1) imag(phi) (1)\n0.5 1.25 -0.5\n20 0.75 0.125\n",
        table("% k,abs(phi) (1),arg(phi) (rad)", K, abs(PHI), np.angle(PHI)),
        table("% k,u (Pa),du (Pa/m)", K, [1j, 1j], 1j * (1j * K * PHI - 1 / 4)),
        table("% k (1/m),u (1),du (1/m)", K, [1j, 1j], 1j * (1j * K * PHI - 1 / 4)),
        "% k     real(phi) (1), Point: (2, 0) imag(phi) (1), Point: (2, 0)\n"
        "0.5 1.25 -0.5\n20 0.75 0.125\n",
        table("k,re,im,abs", K, PHI.real, PHI.imag, abs(PHI)),
        # Units
        *(CLEAN.replace("k,", f"k {unit},") for unit in ("(1/mm)", "[cm^-1]", "(µm⁻¹)")),
        *(
            CLEAN.replace("\n", f"\n{row}\n", 1)
            for row in ("1/m,,", "[1/m],[-],[-]", "1/m,1,1", "-,-,-")
        ),
        table("k,abs,phase\n,,°", K, abs(PHI), np.angle(PHI, deg=True)),
        *(
            table(f"# wave speed: 1500\nf,phi\n{row}", K * 1.5 / (2 * np.pi), PHI)
            for row in ("kHz,", "# kHz, -")
        ),
    ],
)
def test_dialects_give_the_clean_result(tmp_path, content):
    assert_clean(read(tmp_path, content))


@pytest.mark.parametrize(("geometry", "power"), [("cylinder", 0.5), ("sphere", 1), ("slab", 0)])
@pytest.mark.parametrize("conjugate", [False, True])
def test_field_and_derivative(tmp_path, geometry, power, conjugate):
    u = np.array([1 + 2j, -3j])
    fields = np.array([u, u * (1j * K * PHI - power / 2)])
    content = table("k,u,du", K, *(fields.conj() if conjugate else fields))
    assert_clean(read(tmp_path, content, geometry=geometry, conjugate=conjugate))


def test_wave_speed_and_convention_as_options(tmp_path):
    content = table(
        "# time convention: exp(+j omega t)\nf_hz,phi", K * 340 / (2 * np.pi), PHI.conj()
    )
    assert_clean(read(tmp_path, content, wave_speed=340, conjugate=True))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("k,magnitude,phase\n1,1,0.5\n", "line 1: .*unit of the phase"),
        ("frequency,phi\n1,1+0j\n", "line 1: .*wave speed"),
        ("k;re;im\n1.000;0,5;0\n", "line 2: .*thousands"),
        ("# noise: 1,000\n" + CLEAN, "line 1: .*thousands"),
        ("k,re,im\n0,5,1,25,0,5\n", "line 2: expected 3"),
        ("# k,re,im\n0 0.5 1.25 0.5\n", "line 2: expected 3 values, but found 4: .*no name"),
        ("k (1/mm),u (Pa),du (Pa/m)\n1,1j,1j\n", "line 1: .*mixes units of length"),
        ("0.5,1.25,-0.5\n", "line 1: no header.*works is k,re_phi,im_phi"),
        ("source_x,source_y\n1,1\n", "line 1: .*lacks the frequency"),
        ("k,re_phi\n1,1\n", "line 1: .*lacks im_phi.*works is k,re_phi,im_phi"),
        ("wavenumber (1/cm),re,im\n1,1,0\n", "line 1: .*unknown unit"),
        ("# wave speed: 343 m/s\n# b: 30 mm\nf,phi\n1,1j\n", "mixes units of length .m, mm"),
        ("# wave speed: 1.5 mm/us\nf,phi\n1,1j\n", "line 1: .*per second, as in 343 m/s"),
        ("k,re,im\ncycles/m,,\n1,1,0\n", "line 2: k must be a number"),
        ("k,re,im\nHz,,\n1,1,0\n", "line 1: .*lacks k|unknown unit"),
        ("k,phi\n1,1.5\n", "line 1: .*phi is purely real"),
        ("k,u\n1,1+1j\n", "line 1: .*u and du"),
        ("k,re,im\n1,1+1j,0\n", "line 2: re_phi must be real"),
        ("k,re,im\n1,1,0\n#N/A,1,0\n", "line 3: k must be a number"),
        ("k,re,im\n1,,0\n", "line 2: re must be a number"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, content, message):
    with pytest.raises(rt.InputError, match=message):
        read(tmp_path, content)
