import numpy as np
import pytest
from gnuradio import bpring, gr
from gnuradio.bpring.channel.impairments import Impairments
from support.link import gaussian
from support.link_graphs import play, record, recorded, tag

OPTIONS = {
    "num_tx": 2,
    "num_rx": 3,
    "noise_var": 0.01,
    "profile_db": [0, -3, -9],
    "carrier_offset": -0.02,
    "clock_offset_ppm": 900,
    "delay": 50000.5,
    "phase_noise": 0.01,
    "seed": 3,
}


@pytest.mark.parametrize(("count", "redraws"), [(1, []), (150_001, [0, 7, 70_000])])
def test_it_gives_all_that_the_arrays_give(rng, count, redraws):
    x, graph = gaussian(rng, count, 2), gr.top_block()
    block = bpring.mimo_impairments(redraw_tag="burst", **OPTIONS)
    play(graph, x, block, [tag(0, "other"), *(tag(offset, "burst") for offset in redraws)])
    sinks = record(graph, block, 3)
    graph.run()

    channel, expected = Impairments(**OPTIONS), []
    for index, piece in enumerate(np.split(x, redraws)):
        if index:
            channel.redraw()
        expected.append(channel.push(piece))
    assert np.allclose(recorded(sinks), np.concatenate([*expected, channel.flush()]), atol=1e-4)
    assert not sinks[0].tags()
