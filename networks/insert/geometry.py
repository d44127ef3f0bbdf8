"""Polylines, as SUMO's `shape` attributes hold them."""

from dataclasses import dataclass

import numpy as np

from onelane.core.model import Floats

_SAME_POINT = 0.05


@dataclass(frozen=True, eq=False)
class Line:
    """Points with x, y and z. A place on the line is a share of its length, from 0 to 1."""

    points: Floats

    @staticmethod
    def parse(shape: str) -> "Line":
        points = [[*map(float, point.split(",")), 0.0][:3] for point in shape.split()]
        return Line(np.array(points))

    @staticmethod
    def through(*points: Floats) -> "Line":
        return Line(np.array(points))

    def __str__(self) -> str:
        columns = 3 if self.points[:, 2].any() else 2
        return " ".join(",".join(f"{x:.2f}" for x in point[:columns]) for point in self.points)

    @property
    def _distances(self) -> Floats:
        steps = np.linalg.norm(np.diff(self.points, axis=0), axis=1)
        return np.concatenate([[0.0], np.cumsum(steps)])

    @property
    def length(self) -> float:
        return float(self._distances[-1])

    def reversed(self) -> "Line":
        return Line(self.points[::-1])

    def ending_at(self, point: Floats) -> "Line":
        """Bent evenly, so that it starts where it did."""
        shares = self._distances / max(self.length, 1e-6)
        return Line(self.points + shares[:, None] * (point - self.points[-1]))

    def at(self, share: float) -> Floats:
        distances = self._distances
        return np.array([np.interp(share * distances[-1], distances, x) for x in self.points.T])

    def between(self, start: float, end: float) -> "Line":
        distances = self._distances
        low, high = start * distances[-1] + _SAME_POINT, end * distances[-1] - _SAME_POINT
        kept = self.points[(distances > low) & (distances < high)]
        return Line.through(self.at(start), *kept, self.at(end))

    def nearest(self, point: Floats) -> tuple[float, float]:
        """The place nearest to a point, and how far away it is."""
        starts, steps = self.points[:-1], np.diff(self.points, axis=0)
        squares = np.maximum((steps**2).sum(axis=1), 1e-12)
        along = np.clip(((point - starts) * steps).sum(axis=1) / squares, 0, 1)
        gaps = np.linalg.norm(starts + along[:, None] * steps - point, axis=1)
        best = int(gaps.argmin())
        distance = self._distances[best] + along[best] * np.sqrt(squares[best])
        return float(distance / max(self.length, 1e-6)), float(gaps[best])

    def corners(self, index: int, width: float) -> tuple[Floats, Floats]:
        """The left and right corner of a strip of this width, at its start (0) or its end (-1)."""
        step = self.points[1] - self.points[0] if index == 0 else self.points[-1] - self.points[-2]
        across = np.array([-step[1], step[0], 0.0]) * width / 2 / max(np.hypot(*step[:2]), 1e-6)
        return self.points[index] + across, self.points[index] - across
