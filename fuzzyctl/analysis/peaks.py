"""The compiled inner loop of `Sensitivity`."""

import numpy as np

from plants.compiler.numba_cache import compiled

#: An unstable loop gets at least this as its peak, and more the farther it is from the edge of stability.
UNSTABLE = 1e3


def _peaks(laws: np.ndarray, powers: np.ndarray, tables: np.ndarray, found: np.ndarray) -> None:
    """Fill `found` [case, candidate] with the peak of the sensitivity D / (D + N P).

    `laws` [case, candidate, coefficient] holds N and then D. `powers` [case, power, part, frequency] holds
    the real and imaginary parts of the powers of 1/z. `tables` [case, row, frequency] holds those of P and
    of the turn of the plant's characteristic polynomial, and then a weight: the squared complementary
    sensitivity times that counts as a squared peak too.
    """
    order, size = powers.shape[1], powers.shape[3]
    n_re, n_im, d_re, d_im = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for case in range(len(laws)):
        p_re, p_im, t_re, t_im = tables[case, 0], tables[case, 1], tables[case, 2], tables[case, 3]
        weight = tables[case, 4]
        for candidate in range(laws.shape[1]):
            for f in range(size):
                n_re[f] = n_im[f] = d_re[f] = d_im[f] = 0.0
            for k in range(order):
                n, d = laws[case, candidate, k], laws[case, candidate, order + k]
                z_re, z_im = powers[case, k, 0], powers[case, k, 1]
                for f in range(size):
                    n_re[f] += n * z_re[f]
                    n_im[f] += n * z_im[f]
                for f in range(size):
                    d_re[f] += d * z_re[f]
                    d_im[f] += d * z_im[f]
            peak = 0.0
            for f in range(size):
                l_re, l_im = n_re[f] * p_re[f] - n_im[f] * p_im[f], n_re[f] * p_im[f] + n_im[f] * p_re[f]
                c_re, c_im = d_re[f] + l_re, d_im[f] + l_im
                top = max(d_re[f] ** 2 + d_im[f] ** 2, weight[f] * (l_re**2 + l_im**2))
                peak = max(peak, top / (c_re**2 + c_im**2 + 1e-300))
                n_re[f], n_im[f] = c_re * t_re[f] - c_im * t_im[f], c_re * t_im[f] + c_im * t_re[f]
            # The closed loop's characteristic polynomial makes half a turn round 0 for each unstable pole.
            half_turns = 0
            for f in range(size - 1):
                crosses = (n_re[f] > 0) != (n_re[f + 1] > 0)
                way = 1 if n_re[f] * n_im[f + 1] > n_im[f] * n_re[f + 1] else -1
                half_turns += way if crosses else 0
            found[case, candidate] = UNSTABLE * (1 + 1 / (1 + peak)) if half_turns else np.sqrt(peak)


peaks = compiled(_peaks, nogil=True, fastmath=True, error_model="numpy")
