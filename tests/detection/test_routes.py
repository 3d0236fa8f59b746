import numpy as np
import pytest
from gnuradio.bpring import Detector


@pytest.mark.parametrize(
    ("method", "effort", "size", "route"),
    [
        ("ring_refined", 1, (4, 1), "demapper"),
        ("ring_refined", 1, (2, 2), "pair"),
        ("ring_fast", 1, (2, 2), "pair"),
        ("ring", 1, (2, 2), "ring"),
        ("ring_refined", 1, (3, 3), "ring_refined"),
        ("ring_refined", 2, (4, 4), "ring_refined"),
        ("ring_refined", 1, (3, 4), "ring_refined"),
        ("ring_refined", 1, (2, 4), "ml"),
        ("ring_refined", 1, (2, 6), "ring_refined"),
        ("lmmse", 1, (1, 1), "lmmse"),
    ],
)
def test_the_route_is_public(method, effort, size, route):
    detector = Detector("16qam", method, effort=effort)
    assert (detector.route_for(*size), detector.route) == (route, None)
    detector.detect(np.ones(size[0]), np.ones(size), 1)
    assert detector.route == route
