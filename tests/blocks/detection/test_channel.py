import numpy as np
import pmt
import pytest
from gnuradio.bpring import mimo_channel
from gnuradio.bpring.blocks.detection.csi import from_pmt
from gnuradio.bpring.channel.fading import complex_normal
from support.flowgraphs import Bench, tag


def tagged(bench):
    """Offsets, matrices and noise variances."""
    offsets, csis = zip(*((at, from_pmt(value)) for at, _, value in bench.tags()), strict=True)
    matrices = np.array([csi.h for csi in csis]).reshape(-1, *csis[0].shape[1:])
    return list(offsets), matrices, np.array([csi.noise_var for csi in csis])


@pytest.mark.parametrize(
    "model",
    [{}, {"k_factor": 3, "tx_correlation": 0.5j, "rx_correlation": 0.7}, {"doppler": 1e-3}],
)
def test_the_tags_hold_the_true_channel(rng, model):
    x = complex_normal(rng, (2, 200))
    bench = Bench(mimo_channel(2, 3, 0, coherence=37, **model), x).run()
    offsets, h, _ = tagged(bench)
    assert offsets == list(range(0, 200, 37))
    expected = np.einsum("tnm,mt->nt", h.repeat(37, axis=0)[:200], x)
    np.testing.assert_allclose(bench.outputs(), expected, atol=1e-5)
    assert bench.tags(1) == []


@pytest.mark.parametrize(
    "model",
    [
        {"csi_error": 0.1},
        {"doppler": 1e-3, "rx_correlation": 0.5},
        {"h": np.ones((3, 3, 2)).cumsum(0)},
    ],
)
def test_a_seed_gives_the_same_output_however_the_stream_is_cut(rng, model):
    x = complex_normal(rng, (2, 1000))

    def run(seed, most_items):
        bench = Bench(mimo_channel(2, 3, 0.1, coherence=11, seed=seed, **model), x).run(most_items)
        return np.concatenate([bench.outputs().ravel(), tagged(bench)[1].ravel()])

    np.testing.assert_array_equal(run(5, 7), run(5, 10_000))
    assert not np.allclose(run(5, 10_000), run(6, 10_000))


def test_noise_is_independent_between_antennas():
    bench = Bench(mimo_channel(1, 3, [0.5, 1, 2]), np.zeros((1, 50_000))).run()
    np.testing.assert_allclose(np.cov(bench.outputs()), np.diag([0.5, 1, 2]), atol=0.03)
    np.testing.assert_array_equal(tagged(bench)[2][0], [0.5, 1, 2])


def test_a_stack_is_replayed_and_may_be_normalised():
    stack = np.array([1, 7]).reshape(2, 1, 1)
    block = mimo_channel(1, 1, 0, h=stack, coherence=2, normalize=True)
    output = Bench(block, np.ones((1, 7))).run().output()
    np.testing.assert_allclose(output, np.array([1, 1, 7, 7, 1, 1, 7]) / 5, rtol=1e-6)


def test_only_the_tags_have_the_csi_error():
    h = np.ones((4, 1))
    bench = Bench(mimo_channel(1, 4, 0, h=h, coherence=1, csi_error=0.2), np.ones((1, 2000))).run()
    assert (bench.outputs() == 1).all()
    assert np.var(tagged(bench)[1]) == pytest.approx(0.2 / 4, rel=0.05)


def test_input_tags_reach_each_output_once():
    start = [tag(2, "burst", pmt.PMT_T)]
    bench = Bench(mimo_channel(2, 2), np.ones((2, 5)), {0: start, 1: start}).run()
    assert [key for _, key, _ in bench.tags(0)] == ["mimo_csi", "burst"]
    assert [(offset, key) for offset, key, _ in bench.tags(1)] == [(2, "burst")]


@pytest.mark.parametrize(
    "argument",
    [
        {"num_tx": 17},
        {"num_rx": 0},
        {"noise_var": -1},
        {"noise_var": [1, 2, 3]},
        {"h": np.eye(3)},
        {"h": np.full((2, 2), np.inf)},
        {"h": np.eye(2), "k_factor": 2},
        {"coherence": 0},
        {"seed": -1},
        {"k_factor": -1},
        {"tx_correlation": 1.5},
        {"rx_correlation": [[1, 2], [2, 1]]},
        {"doppler": 0.01},
        {"csi_error": -1},
    ],
)
def test_a_wrong_argument_is_named(argument):
    with pytest.raises(ValueError, match=f"^{next(iter(argument))} "):
        mimo_channel(**argument)


def test_a_redraw_tag_takes_the_next_matrix_that_is_not_nan():
    stack = np.array([1, np.nan, 2, 3]).reshape(-1, 1, 1)
    channel = mimo_channel(1, 1, 0, stack, coherence=5, redraw_tag="burst")
    tags = {0: [tag(offset, "burst", pmt.PMT_T) for offset in (0, 20, 23)]}
    output = Bench(channel, [np.ones(40)], tags).run(7).output()
    np.testing.assert_array_equal(output, [1] * 20 + [2] * 3 + [3] * 17)
