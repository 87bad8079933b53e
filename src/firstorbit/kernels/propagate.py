"""Two-body motion on every conic.

The state is carried through periapsis, not with Lagrange's f and g from the start,
whose terms cancel when a hyperbola is followed from far inbound to far outbound.
"""

import numpy as np

from .conic import anomaly, direction, kepler, shape, stumpff, within_period
from .ops import Real, Vec, branch, combine, cross, formula, kernel, where


@formula
def _guess_closed(alpha: Real, ecc: Real, tau: Real, w: Real) -> tuple[Real]:
    return (alpha * tau + ecc * w * (3 - 4 * alpha * w * w),)


@formula
def _guess_open(alpha: Real, ecc: Real, tau: Real, w: Real) -> tuple[Real]:
    k = np.sqrt(-alpha)
    return (3 * where(k == 0, w, np.arcsinh(k * w) / k),)


@formula
def _solve_kepler(q: Real, alpha: Real, ecc: Real, tau: Real) -> Real:
    """The χ with q χ + e χ³ c3(α χ²) = τ."""
    # Mikkola's start: in w = sin(E/3)/√α the equation is close to a cubic,
    # (4e + ½) w³ + 3 q w = τ, and it is the same cubic for a hyperbola.
    lead = 4 * ecc + 0.5
    a, b = q / lead, 0.5 * tau / lead
    root = np.cbrt(np.abs(b) + np.sqrt(b * b + a * a * a))
    root *= root
    w = 2 * b / (root + a + a * a / root)
    chi = branch(alpha > 0, _guess_closed, _guess_open, (alpha, ecc, tau, w))[0]
    # That is within 0.12 rad everywhere, so two steps of fourth order reach rounding.
    for _ in range(2):
        square = chi * chi
        z = alpha * square
        c2, c3 = stumpff(z)
        miss = tau - chi * (q + ecc * square * c3)
        f1, f2, f3 = q + ecc * square * c2, 0.5 * ecc * chi * (1 - z * c3), ecc / 6 * (1 - z * c2)
        step = miss / (f1 + f2 * miss / f1)
        chi = chi + miss / (f1 + step * (f2 + step * f3))
    return chi


@kernel("vvnn", "vv")
def propagate(r: Vec, v: Vec, dt: Real, mu: Real) -> tuple[Vec, Vec]:
    """The state ``dt`` later."""
    radius, h, p, alpha, ecc, e_cos, e_sin = shape(r, v, mu)
    cos, sin = direction(ecc, e_cos, e_sin)
    root_mu, root_p, q = np.sqrt(mu), np.sqrt(p), p / (1 + ecc)
    start = kepler(p, alpha, ecc, anomaly(p, alpha, ecc, radius * cos, radius * sin))
    chi = _solve_kepler(q, alpha, ecc, within_period(alpha, start + root_mu * dt))

    square = chi * chi
    c2, c3 = stumpff(alpha * square)
    u1, u2 = chi * (1 - alpha * square * c3), square * c2
    rate = root_mu / (q + ecc * u2)
    x, y = q - u2, root_p * u1
    vx, vy = -rate * u1, rate * root_p * (1 - alpha * u2)

    # Turn from the axes of periapsis to those of r and h × r.
    ahead = cross(h, r)
    j = 1 / radius
    k = j / (root_mu * root_p)
    return (
        combine(j * (x * cos + y * sin), r, k * (y * cos - x * sin), ahead),
        combine(j * (vx * cos + vy * sin), r, k * (vy * cos - vx * sin), ahead),
    )
