"""The filter's arithmetic in plain floats, against the textbook's matrices."""

import numpy as np
import pytest

from tspf_controller.covariance import Covariance


@pytest.mark.parametrize("seed", range(5))
def test_a_step_of_the_filter_is_kalmans(seed):
    rng = np.random.default_rng(seed)
    covariance, matrix = Covariance(0.1, 0.2, 0.3), np.diag([0.1, 0.1, 0.2, 0.3])
    for _ in range(4):
        by_yaw, by_delay, yaw = rng.normal(size=2), rng.normal(size=3), rng.normal()
        covariance.carry(by_yaw, by_delay)
        covariance.spread(yaw, along=0.3, turn=0.2, around=0.1, delay=0.05)
        jacobian, ahead = np.eye(4), np.array([np.cos(yaw), np.sin(yaw), 0, 0])
        jacobian[:2, 2], jacobian[:3, 3] = by_yaw, by_delay
        matrix = jacobian @ matrix @ jacobian.T + 0.09 * np.outer(ahead, ahead)
        matrix += np.diag([0.1, 0.1, 0.2, 0.05]) ** 2
        assert covariance.along(yaw) == pytest.approx(ahead @ matrix @ ahead)

        surprise, noises = rng.normal(size=3), rng.uniform(0.01, 1, 3)
        shift, squares = covariance.measure(surprise, noises)
        weights = np.linalg.inv(matrix[:3, :3] + np.diag(noises))
        gain = matrix[:, :3] @ weights
        matrix = matrix - gain @ matrix[:3]
        assert shift == pytest.approx(gain @ surprise)
        assert squares == pytest.approx(surprise @ weights @ surprise)
        assert np.array(covariance.rows) == pytest.approx(matrix)
