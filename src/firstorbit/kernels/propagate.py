"""Two-body motion on every conic.

The state is carried through periapsis, not with Lagrange's f and g from the start,
whose terms cancel when a hyperbola is followed from far inbound to far outbound.
"""

import numpy as np

from .conic import C2, C3, anomaly, c2, c3, direction, kepler, shape, within_period
from .ops import (
    Real,
    Vec,
    arcsinh,
    branch,
    cbrt,
    combine,
    cross,
    formula,
    kernel,
    where,
)

_ROUGH_C2, _ROUGH_C3 = C2[-8:], C3[-8:]


@formula
def _guess_closed(alpha: Real, ecc: Real, tau: Real, w: Real) -> tuple[Real]:
    return (alpha * tau + ecc * w * (3 - 4 * alpha * w * w),)


@formula
def _guess_open(alpha: Real, ecc: Real, tau: Real, w: Real) -> tuple[Real]:
    k = np.sqrt(-alpha)
    return (3 * where(k == 0, w, arcsinh(k * w) / k),)


@formula
def _correct(
    q: Real,
    alpha: Real,
    ecc: Real,
    tau: Real,
    chi: Real,
    even: tuple[float, ...],
    odd: tuple[float, ...],
) -> tuple[Real, Real, Real, Real]:
    """A step of fourth order in χ; and U0, U1 and U2, where Uₙ = χⁿ cₙ, before it."""
    square = chi * chi
    z = alpha * square
    u2, u3 = square * c2(z, even), square * chi * c3(z, odd)
    u0, u1 = 1 - alpha * u2, chi - alpha * u3
    miss, f1, f2 = tau - q * chi - ecc * u3, q + ecc * u2, 0.5 * ecc * u1
    step = miss * f1 / (f1 * f1 + f2 * miss)
    return miss / (f1 + step * (f2 + step * ecc * u0 * (1 / 6))), u0, u1, u2


@formula
def _solve_kepler(q: Real, alpha: Real, ecc: Real, tau: Real) -> tuple[Real, Real]:
    """U1 and U2 at the χ with q χ + e U3 = τ."""
    # Mikkola's start: in w = sin(E/3)/√α the equation is close to a cubic,
    # (4e + ½) w³ + 3 q w = τ, and it is the same cubic for a hyperbola.
    lead = 4 * ecc + 0.5
    a, b = q / lead, 0.5 * tau / lead
    root = cbrt(np.abs(b) + np.sqrt(b * b + a * a * a))
    root *= root
    w = 2 * b / (root + a + a * a / root)
    chi = branch(alpha > 0, _guess_closed, _guess_open, (alpha, ecc, tau, w))[0]
    # That is within 0.12 rad everywhere. One rough step comes within 1e-4, and the next
    # reaches rounding. It is so short that a Taylor series carries U1 and U2 over it.
    chi = chi + _correct(q, alpha, ecc, tau, chi, _ROUGH_C2, _ROUGH_C3)[0]
    step, u0, u1, u2 = _correct(q, alpha, ecc, tau, chi, C2, C3)
    versine = 0.5 * step * step
    sine = step * (1 - alpha * versine * (1 / 3))
    return u1 + (u0 * sine - alpha * u1 * versine), u2 + (u1 * sine + u0 * versine)


@kernel("vvnn", "vv")
def propagate(r: Vec, v: Vec, dt: Real, mu: Real) -> tuple[Vec, Vec]:
    """The state ``dt`` later."""
    radius, h, p, alpha, ecc, e_cos, e_sin = shape(r, v, mu)
    cos, sin = direction(ecc, e_cos, e_sin)
    root_mu, root_p, q = np.sqrt(mu), np.sqrt(p), p / (1 + ecc)
    start = kepler(p, alpha, ecc, anomaly(p, alpha, ecc, radius * cos, radius * sin))
    u1, u2 = _solve_kepler(q, alpha, ecc, within_period(alpha, start + root_mu * dt))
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
