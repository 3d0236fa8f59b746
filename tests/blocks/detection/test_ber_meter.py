import numpy as np
import pytest
from gnuradio import bpring
from support.flowgraphs import Bench


@pytest.mark.parametrize("most_items", [7, 10**6])
@pytest.mark.parametrize("window", [1, 30, 1000])
def test_each_window_gives_its_share_of_wrong_signs(rng, window, most_items):
    bits, llrs = rng.integers(2, size=(600, 4)), rng.normal(size=(2, 600, 4))
    meter = bpring.ber_meter(vlen=4, detectors=2, window=window)
    rates = Bench(meter, [bits, *llrs]).run(most_items).outputs()
    wrong, items = (llrs > 0) != bits, -(-window // 4)
    expected = wrong[:, : 600 // items * items].reshape(2, -1, 4 * items).mean(2)
    np.testing.assert_allclose(rates, expected, rtol=1e-6)
    assert (meter.bits, meter.errors) == (2400, wrong.sum((1, 2)).tolist())
