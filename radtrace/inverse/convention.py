"""Which time convention scattering data follow, when both readings look causal.

To first order, conjugating t negates q. The second order adds a faint echo, which reaches about
twice as far from the centre as the medium does. The sum of the two readings' records holds that
echo alone: the first order cancels in it, and so does the noise. So the sum is a matched filter,
and the wrong reading is the one in which it finds the echo.
"""

import numpy as np
from scipy.fft import irfft, rfft

from radtrace.inverse.record import Record

#: If the log of the odds on the opposite convention is above the first, a bump is doubted. A well
#: is rarer, so it is doubted unless they are below the second: an echo of five standard deviations.
BUMP_ODDS, WELL_ODDS = 5.0, -12.0
UNSETTLED = (
    "these data may follow the opposite time convention: their conjugate is as causal, and gives "
    "a medium of the other sign; if they are for exp(+i omega t), use data.conjugate()"
)


def evidence(record: Record, time: float, rival: Record, rival_time: float) -> float:
    """Return the log of the likelihood ratio of the `rival` reading to the `record`.

    Each has its own travel time to the centre, from which the two are compared.
    """
    longer = max(time, rival_time)
    x = np.linspace(0, 2.5 * longer, 1024)
    # The response to a step, which fades fast enough to keep the noise white at low frequencies.
    both = np.empty((2, x.size))
    for row, one, depth in (0, record, time), (1, rival, rival_time):
        period = one.h.size * one.step
        fading = 10 / longer + 2j * np.pi / period * np.arange(one.h.size // 2 + 1)
        response = irfft(rfft(one.h) / fading, one.h.size)
        both[row] = np.interp(2 * (depth - x), one.t, response, period=period)
    errors = np.sqrt(np.mean(both[:, x > longer] ** 2, axis=1)).min()
    # The medium ends where either reading loses it in the errors. Its tail may mimic the echo.
    edge = x[(np.abs(both).min(axis=0) > 5 * errors) & (x <= longer)].max(initial=0)
    both = both[:, x > min(1.25 * edge, longer)]
    spectra = rfft(both)
    found = irfft(spectra * spectra.sum(axis=0).conj(), both.shape[1])
    # Shifted to the wrong places, the filter shows what errors of any kind can make it find.
    variance = np.mean(found**2, axis=1).min()
    return float((found[0, 0] ** 2 - found[1, 0] ** 2) / (2 * variance)) if variance else 0.0
