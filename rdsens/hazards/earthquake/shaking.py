"""Shaking, as macroseismic intensity: 6 cracks plaster, 8 wrecks weak houses, and 10 most.

At R km from a rupture of magnitude M, by Allen, Wald and Worden (2012), for shallow crustal events:

    mean   I = 3.950 + 0.913 M - 1.107 ln sqrt(R^2 + (1 + 0.813 exp(M - 5))^2)
    sigma    = 0.72 + 0.23 / (1 + (R / 44.7)^2)
"""

import numpy as np
from numpy.typing import ArrayLike

from rdsens.model import Floats

DEPTH = 5.0
"""km. Every rupture is a line this far down."""

GRAVITY = 980.665  # cm/s^2

PGA_SIGMA = 0.66
"""The standard deviation of the intensity at a given peak acceleration (Worden et al., 2012)."""

LARGER_COMPONENT = 1.1
"""The larger horizontal PGA over the geometric mean of both, as ShakeMap takes it."""

FITTED_MAGNITUDES = (5.0, 7.9)
"""The range of magnitudes that the equation was fitted to."""


def rupture_distance(on_the_ground: ArrayLike) -> Floats:
    """Return R in km, from the surface distance to the point above the rupture."""
    return np.asarray(np.sqrt(np.square(on_the_ground) + DEPTH**2))


def mean_intensity(magnitude: float, distance: ArrayLike) -> Floats:
    near_field = 1 + 0.813 * np.exp(magnitude - 5)
    log_distance = np.log(np.square(distance) + near_field**2) / 2
    return np.asarray(3.950 + 0.913 * magnitude - 1.107 * log_distance)


def intensity_sigma(distance: ArrayLike) -> Floats:
    return np.asarray(0.72 + 0.23 / (1 + np.square(distance) / 44.7**2))


def intensity_from_pga(pga: ArrayLike) -> Floats:
    """Return the mean intensity at the larger horizontal PGA, in cm/s^2 (Worden et al., 2012)."""
    y = np.log10(np.maximum(pga, 1e-9))  # a file has 0 for no shaking
    return np.asarray(np.clip(np.where(y <= 1.57, 1.78 + 1.55 * y, -1.60 + 3.70 * y), 1, 12))
