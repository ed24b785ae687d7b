"""The covariance of x, y, yaw and delay. At this size plain floats are far quicker than NumPy."""

from __future__ import annotations

import math

X, Y, YAW, DELAY = range(4)

Row = tuple[float, float, float, float]


class Covariance:
    def __init__(self, position: float = 0.0, yaw: float = 0.0, delay: float = 0.0) -> None:
        """From variances."""
        self.rows: list[Row] = [
            (position, 0.0, 0.0, 0.0),
            (0.0, position, 0.0, 0.0),
            (0.0, 0.0, yaw, 0.0),
            (0.0, 0.0, 0.0, delay),
        ]

    def along(self, yaw: float) -> float:
        """The variance of the position in a direction."""
        (xx, xy, _, _), (_, yy, _, _), _, _ = self.rows
        cos, sin = math.cos(yaw), math.sin(yaw)
        return cos * cos * xx + 2 * cos * sin * xy + sin * sin * yy

    def worst_of_position(self) -> float:
        """No direction has a higher variance."""
        (xx, xy, _, _), (_, yy, _, _), _, _ = self.rows
        return max(xx, yy) + abs(xy)

    def carry(self, by_yaw: tuple[float, float], by_delay: tuple[float, float, float]) -> None:
        """Over a move, given how its end shifts with the yaw at its start and with the delay."""
        (x_yaw, y_yaw), (x_delay, y_delay, yaw_delay) = by_yaw, by_delay
        for _ in range(2):  # from the right, and once transposed from the left
            carried = [
                (
                    x + x_yaw * yaw + x_delay * delay,
                    y + y_yaw * yaw + y_delay * delay,
                    yaw + yaw_delay * delay,
                    delay,
                )
                for x, y, yaw, delay in self.rows
            ]
            self.rows = list(zip(*carried, strict=True))

    def spread(
        self, yaw: float, along: float, turn: float, around: float = 0.0, delay: float = 0.0
    ) -> None:
        """Adds standard deviations: of position `along` the heading and all `around`."""
        (xx, xy, xa, xd), (_, yy, ya, yd), (_, _, aa, ad), (_, _, _, dd) = self.rows
        x, y = along * math.cos(yaw), along * math.sin(yaw)
        xy += x * y
        self.rows = [
            (xx + x * x + around * around, xy, xa, xd),
            (xy, yy + y * y + around * around, ya, yd),
            (xa, ya, aa + turn * turn, ad),
            (xd, yd, ad, dd + delay * delay),
        ]

    def part_delay(self, least: float) -> None:
        """Makes the delay independent of the pose, with this variance or more."""
        *of_pose, (_, _, _, delay) = self.rows
        self.rows = [(x, y, yaw, 0.0) for x, y, yaw, _ in of_pose]
        self.rows.append((0.0, 0.0, 0.0, max(delay, least)))

    def measure(self, surprises: tuple[float, ...], noises: tuple[float, ...]) -> tuple[Row, float]:
        """Takes in x, y and yaw, whose noises are independent, and so one after another.

        Returns the correction of the state, and the surprise in squared standard deviations.
        """
        shift, squares = (0.0, 0.0, 0.0, 0.0), 0.0
        for part in (X, Y, YAW):
            a, b, c, d = row = self.rows[part]
            weight, surprise = 1 / (row[part] + noises[part]), surprises[part] - shift[part]
            pull = weight * surprise
            squares += pull * surprise
            x, y, yaw, delay = shift
            shift = (x + pull * a, y + pull * b, yaw + pull * c, delay + pull * d)
            gains = a * weight, b * weight, c * weight, d * weight
            self.rows = [
                (x - gain * a, y - gain * b, yaw - gain * c, delay - gain * d)
                for (x, y, yaw, delay), gain in zip(self.rows, gains, strict=True)
            ]
        return shift, squares
