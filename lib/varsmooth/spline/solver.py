"""Penalised weighted least squares for a spline, in time proportional to the number of points.

Each Newton step must solve (W + nλΩ) f = W eta - u, where W is the diagonal matrix of w and Ω is
the matrix of the penalty. `Solver` does that with a "sweep": one backward and one forward pass over
a state-space form of the spline. There is one compiled sweep for each order m.

The state is the spline and its first m - 1 derivatives. Across the gap between two points, it is
multiplied by the Taylor matrix F and gains noise of covariance Q, which is proportional to the
roughness 1/nλ. In the backward pass, L and z collect what the data to the right say about the
state. In the forward pass, s and P become its mean and covariance. With G = (I + QL)⁻¹ and e = (1,
0, ...)::

    backward   L <- F'LGF + w ee'      z <- F'G'z + (w eta - u) e
    forward    s <- G(Fs + Qz)         P <- GFPF'G' + GQ

Nothing inverts Q or divides by w, so tied positions and zero weights need no special treatment.

Every sweep takes the same arguments. `gaps[i]` is the distance from point i - 1 to point i,
`gaps[0]` is 0, and `saved` is scratch space. A sweep fills `fit` with f, and `variance` with the
diagonal of (W + nλΩ)⁻¹. It returns the log determinant, log det L + Σ log det(I + QL), and the
largest value of |fit - eta|.
"""

import math
from typing import NamedTuple

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.spline.compiled import kernel, subroutine

Vector3 = tuple[float, float, float]
Matrix3 = tuple[Vector3, Vector3, Vector3]

# A logarithm costs as much as a whole step of a sweep, so determinants are multiplied together
# until their product reaches this size.
_LARGE = 1e100


@kernel
def _sweep_linear(
    gaps: Floats, roughness: float, eta: Floats, u: Floats, w: Floats,
    saved: Floats, fit: Floats, variance: Floats,
) -> tuple[float, float]:  # fmt: skip
    """Run the sweep for order 1, where every matrix is a single number."""
    info, z, product, logdet = 0.0, 0.0, 1.0, 0.0
    for i in range(len(gaps) - 1, -1, -1):
        info += w[i]
        z += w[i] * eta[i] - u[i]
        det = 1.0 + gaps[i] * roughness * info
        saved[i, 0], saved[i, 1] = 1.0 / det, z
        info, z = info / det, z / det
        product *= det
        if product > _LARGE:
            logdet, product = logdet + math.log(product), 1.0

    s, p, change = z / info, 1.0 / info, 0.0
    for i in range(len(gaps)):
        g, q = saved[i, 0], gaps[i] * roughness
        s = g * (s + q * saved[i, 1])
        p = g * (g * p + q)
        fit[i], variance[i] = s, p
        change = max(change, abs(s - eta[i]))
    return logdet + math.log(product * info), change


@kernel
def _sweep_cubic(
    gaps: Floats, roughness: float, eta: Floats, u: Floats, w: Floats,
    saved: Floats, fit: Floats, variance: Floats,
) -> tuple[float, float]:  # fmt: skip
    """Run the sweep for order 2, with the 2 × 2 matrices written out entry by entry.

    det L has a recursion of its own, which has no subtraction and so loses no precision.
    """
    l00 = l01 = l11 = det_l = z0 = z1 = logdet = change = 0.0
    product = 1.0
    for i in range(len(gaps) - 1, -1, -1):
        l00 += w[i]
        det_l += w[i] * l11
        z0 += w[i] * eta[i] - u[i]
        h = gaps[i]
        q11 = h * roughness
        q01, q00 = q11 * h * 0.5, q11 * h * h * (1 / 3)
        det_q = q00 * q11 * 0.25
        cross = 1.0 + q01 * l01
        det = (cross + q01 * l01 + q11 * l11) + (q00 * l00 + det_q * det_l)
        scale = 1.0 / det
        g00, g01 = (cross + q11 * l11) * scale, -(q00 * l01 + q01 * l11) * scale
        g10, g11 = -(q01 * l00 + q11 * l01) * scale, (cross + q00 * l00) * scale
        r00, r01 = (q00 + det_q * l11) * scale, (q01 - det_q * l01) * scale  # GQ
        r11 = (q11 + det_q * l00) * scale
        row = saved[i]
        row[0], row[1], row[2], row[3] = g00, g00 * h + g01, g10, g10 * h + g11  # GF
        row[4], row[5], row[6], row[7], row[8] = r00, r01, r11, z0, z1
        z0, z1 = row[0] * z0 + row[2] * z1, row[1] * z0 + row[3] * z1
        l00, l01, l11 = (
            (l00 + det_l * q11) * scale,
            (l01 + h * l00 + det_l * q01) * scale,
            (l11 + h * (2.0 * l01 + h * l00) + det_l * q00) * scale,
        )
        det_l *= scale
        product *= det
        if product > _LARGE:
            logdet, product = logdet + math.log(product), 1.0

    p00, p01, p11 = l11 / det_l, -l01 / det_l, l00 / det_l
    s0, s1 = p00 * z0 + p01 * z1, p01 * z0 + p11 * z1
    for i in range(len(gaps)):
        row = saved[i]
        a, b, c, d = row[0], row[1], row[2], row[3]
        s0, s1 = (
            a * s0 + b * s1 + (row[4] * row[7] + row[5] * row[8]),
            c * s0 + d * s1 + (row[5] * row[7] + row[6] * row[8]),
        )
        t0, t1 = a * p00 + b * p01, a * p01 + b * p11
        p11 = (c * p00 + d * p01) * c + (c * p01 + d * p11) * d + row[6]
        p00, p01 = t0 * a + t1 * b + row[4], t0 * c + t1 * d + row[5]
        fit[i], variance[i] = s0, p00
        change = max(change, abs(s0 - eta[i]))
    return logdet + math.log(product * det_l), change


@kernel
def _sweep_quintic(
    gaps: Floats, roughness: float, eta: Floats, u: Floats, w: Floats,
    saved: Floats, fit: Floats, variance: Floats,
) -> tuple[float, float]:  # fmt: skip
    """Run the sweep for order 3. Matrices are tuples of rows, so that they stay in registers."""
    z = (0.0, 0.0, 0.0)
    info = (z, z, z)
    identity = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    logdet = change = 0.0
    for i in range(len(gaps) - 1, -1, -1):
        info = ((info[0][0] + w[i], info[0][1], info[0][2]), info[1], info[2])
        z = (z[0] + w[i] * eta[i] - u[i], z[1], z[2])
        taylor, noise = _quintic_gap(gaps[i], roughness)
        gain, det = _inverse(_sum(identity, _product(noise, info)))
        step = _product(gain, taylor)
        for a in range(3):
            saved[i, 9 + a] = z[a]
            for c in range(3):
                saved[i, 3 * a + c] = gain[a][c]
        info = _symmetric(_product(_transpose(taylor), _product(info, step)))
        z = _apply(_transpose(step), z)
        logdet += math.log(det)

    p, det = _inverse(info)
    s = _apply(p, z)
    for i in range(len(gaps)):
        row = saved[i]
        gain = ((row[0], row[1], row[2]), (row[3], row[4], row[5]), (row[6], row[7], row[8]))
        taylor, noise = _quintic_gap(gaps[i], roughness)
        step, added = _product(gain, taylor), _product(gain, noise)
        s = _add(_apply(step, s), _apply(added, (row[9], row[10], row[11])))
        p = _sum(_product(_product(step, p), _transpose(step)), added)
        fit[i], variance[i] = s[0], p[0][0]
        change = max(change, abs(s[0] - eta[i]))
    return logdet + math.log(det), change


@subroutine
def _quintic_gap(h: float, roughness: float) -> tuple[Matrix3, Matrix3]:
    """Return the Taylor matrix F and the noise covariance Q for a gap of length h."""
    q1 = h * roughness
    q2, q3 = q1 * h, q1 * h * h
    q4, q5 = q3 * h, q3 * h * h
    taylor = ((1.0, h, h * h / 2), (0.0, 1.0, h), (0.0, 0.0, 1.0))
    return taylor, ((q5 / 20, q4 / 8, q3 / 6), (q4 / 8, q3 / 3, q2 / 2), (q3 / 6, q2 / 2, q1))


@subroutine
def _add(a: Vector3, b: Vector3) -> Vector3:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@subroutine
def _dot(a: Vector3, b: Vector3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subroutine
def _cross(a: Vector3, b: Vector3, scale: float) -> Vector3:
    x, y, z = a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
    return x * scale, y * scale, z * scale


@subroutine
def _apply(a: Matrix3, v: Vector3) -> Vector3:
    return _dot(a[0], v), _dot(a[1], v), _dot(a[2], v)


@subroutine
def _sum(a: Matrix3, b: Matrix3) -> Matrix3:
    return _add(a[0], b[0]), _add(a[1], b[1]), _add(a[2], b[2])


@subroutine
def _transpose(a: Matrix3) -> Matrix3:
    x, y, z = a
    return (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2])


@subroutine
def _symmetric(a: Matrix3) -> Matrix3:
    """Return the matrix with its upper triangle mirrored, so that rounding leaves it symmetric."""
    x, y, z = a
    return x, (x[1], y[1], y[2]), (x[2], y[2], z[2])


@subroutine
def _product(a: Matrix3, b: Matrix3) -> Matrix3:
    columns = _transpose(b)
    return _apply(columns, a[0]), _apply(columns, a[1]), _apply(columns, a[2])


@subroutine
def _inverse(a: Matrix3) -> tuple[Matrix3, float]:
    """Return the inverse and the determinant of a matrix."""
    x, y, z = _transpose(a)
    det = _dot(x, _cross(y, z, 1.0))
    scale = 1.0 / det
    return (_cross(y, z, scale), _cross(z, x, scale), _cross(x, y, scale)), det


# The sweep for each order, and how many numbers it saves per point between its two passes.
_SWEEPS = {1: (_sweep_linear, 2), 2: (_sweep_cubic, 9), 3: (_sweep_quintic, 12)}


class CovariateFit(NamedTuple):
    """The estimated effects of the covariates in one solve."""

    coefficients: Floats
    covariance: Floats
    unexplained: Floats  # one row for each covariate, minus its smooth over position


class NewtonStep(NamedTuple):
    """The solution of one penalised least-squares problem."""

    eta: Floats
    variance: Floats
    logdet: float  # NaN if the system was numerically singular
    change: float  # the largest change in eta from where the step began
    linear: CovariateFit | None = None


class Solver:
    """Solves penalised least-squares problems at fixed, ascending positions.

    It reuses a buffer, so it must not be shared between threads.
    """

    def __init__(self, positions: Floats, order: int) -> None:
        self._sweep, width = _SWEEPS[order]
        self._gaps = np.zeros(len(positions))
        np.subtract(positions[1:], positions[:-1], out=self._gaps[1:])
        self._saved = np.empty((len(positions), width))

    def smooth(self, log10_nlambda: float, eta: Floats, u: Floats, w: Floats) -> NewtonStep:
        """Return the spline f that minimises a quadratic expansion of the loss plus the penalty.

        The objective is Σ u (f - eta) + Σ w (f - eta)²/2 + (nλ/2) ∫ (f^(m))².
        """
        fit, variance = np.empty(len(eta)), np.empty(len(eta))
        roughness = 10.0**-log10_nlambda
        logdet, change = self._sweep(self._gaps, roughness, eta, u, w, self._saved, fit, variance)
        return NewtonStep(fit, variance, logdet, change)

    def solve(
        self, log10_nlambda: float, eta: Floats, u: Floats, w: Floats, covariates: Floats
    ) -> NewtonStep:
        """Minimise the objective of `smooth` over a spline plus unpenalised covariates.

        `covariates` has one row for each covariate, and each costs one more sweep.
        """
        step = self.smooth(log10_nlambda, eta, u, w)
        if not len(covariates):
            return step
        zero = np.zeros(len(eta))
        rest = covariates - [self.smooth(log10_nlambda, row, zero, w).eta for row in covariates]
        information = np.einsum("ai,i,bi->ab", covariates, w, rest)
        sign, logdet = np.linalg.slogdet(information)
        if not sign > 0:
            return step._replace(logdet=math.nan)
        covariance = np.linalg.inv(information)
        coefficients = covariance @ np.einsum("ai,i->a", rest, w * eta - u)
        linear = CovariateFit(coefficients, covariance, rest)
        fit, variance = add_covariates(step.eta, step.variance, linear)
        return NewtonStep(fit, variance, step.logdet + logdet, np.abs(fit - eta).max(), linear)


def add_covariates(eta: Floats, variance: Floats, linear: CovariateFit) -> tuple[Floats, Floats]:
    """Return the fit and its variance for the whole model, given those for the spline alone."""
    rest = linear.unexplained
    return (
        eta + np.einsum("a,ai->i", linear.coefficients, rest),
        variance + np.einsum("ai,ab,bi->i", rest, linear.covariance, rest),
    )


def dot(a: Floats, b: Floats) -> float:
    """Return Σ a b. It avoids BLAS, whose rounding depends on the number of threads."""
    return float(np.add.reduce(a * b))
