"""What the waits worked out so far say about the other periods (kriging).

The logarithm of the wait is the approximation's plus an error, taken as a Gaussian process: one
smooth part, one that grows with the overflow, and one for each side's saw teeth, periodic in its
green. Its sizes steer only where the search looks and when it stops; no reported wait comes from
here.
"""

import numpy as np

from onelane.core.model import Floats, Site
from onelane.core.search.approximation import approximate_delay

_SMOOTH_ERROR = 0.05
_OVERFLOW_ERROR = 0.5
_TOOTH_ERROR = 0.3
_LOCKING_ERROR = 0.1
_ROUGH_TOOTH_ERROR = 0.03
_SMOOTH_REACH = 1.5
_OVERFLOW_REACH = 0.8
"""The reaches are distances in the logarithms of the greens."""
_LEAST_SCALE = 0.7


class Surrogate:
    def __init__(self, site: Site, periods: Floats, noise: float, *, teeth: bool) -> None:
        rough = approximate_delay(site, periods)
        lost = np.array([site.right.travel_time, site.left.travel_time])
        headways = np.array([site.left.headway, site.right.headway])
        self.approximated = rough.log_wait
        self.log_wait = rough.log_wait.copy()
        self._places = np.log(periods - lost + headways + lost.mean() / 10).T.copy()
        self._overflow = _OVERFLOW_ERROR * rough.overflow_share.T
        self._teeth = _TOOTH_ERROR * rough.tooth.T * teeth
        # Under `detected` one side's last entry starts the other's green, which links the two.
        meshing = _LOCKING_ERROR * (site.clearance == "detected")
        self._locking = meshing * rough.tooth.sum(axis=1) * teeth
        self._phases = (((periods - lost - 1e-6) / np.maximum(headways, 1e-9)) % 1).T
        self._noise = noise**2 + ((_ROUGH_TOOTH_ERROR * rough.tooth * teeth) ** 2).sum(axis=1)
        self._variance = 1 + _SMOOTH_ERROR**2 + (self._overflow**2 + self._teeth**2).sum(axis=0)
        self._variance += self._locking**2
        self._factors = np.empty((0, len(periods)))
        self._surprises: list[float] = []

    def learn(self, point: int, log_wait: float) -> None:
        count = len(self._surprises)
        if count == len(self._factors):
            self._factors = np.concatenate((self._factors, np.empty((32, len(self.log_wait)))))
        known = self._factors[:count]
        covariance = self._covariance(point) - known[:, point] @ known
        spread = np.sqrt(max(covariance[point], 0.0) + self._noise[point])
        self._factors[count] = factor = covariance / spread
        self._surprises.append((log_wait - self.log_wait[point]) / spread)
        self.log_wait += factor * self._surprises[-1]
        self._variance -= factor**2

    def doubt(self) -> Floats:
        """The standard deviation of each log wait, widened if the waits so far were surprising."""
        scale = max(float(np.mean(np.square(self._surprises or [1.0]))), _LEAST_SCALE**2)
        return np.asarray(np.sqrt(scale * np.maximum(self._variance, 0.0)), dtype=np.float64)

    def distances(self, point: int) -> Floats:
        apart = self._places - self._places[:, point, None]
        return np.asarray(np.sqrt(apart[0] ** 2 + apart[1] ** 2), dtype=np.float64)

    def _covariance(self, point: int) -> Floats:
        distances = self.distances(point)
        phases = np.abs(self._phases - self._phases[:, point, None])
        local = self._overflow[:, point] @ self._overflow
        alike = _matern(2 * phases)
        local += self._teeth[:, point] @ (self._teeth * alike)
        local += self._locking[point] * self._locking * _matern(4 * np.hypot(*phases))
        smooth = _SMOOTH_ERROR**2 * _matern(distances / _SMOOTH_REACH)
        return np.asarray(1 + smooth + local * _matern(distances / _OVERFLOW_REACH))


def _matern(distances: Floats) -> Floats:
    """Matérn's correlation of order 5/2."""
    scaled = np.sqrt(5) * distances
    return np.asarray((1 + scaled * (1 + scaled / 3)) * np.exp(-scaled), dtype=np.float64)
