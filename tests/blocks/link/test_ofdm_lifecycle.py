import itertools

import pytest
from gnuradio import bpring, gr
from support.link import payloads
from support.link_graphs import Mailbox, join, wait_until


class Link:
    def __init__(self):
        self.graph = gr.top_block()
        self.tx, self.rx = bpring.mimo_ofdm_tx(), bpring.mimo_ofdm_rx(num_rx=3)
        taps = [[1, 0.3], [0.3j, 1], [0.5, -0.5]]
        self.channel = bpring.mimo_impairments(num_rx=3, h=taps, noise_var=1e-5, delay=0.5)
        join(self.graph, self.tx, self.channel, 2)
        join(self.graph, self.channel, self.rx, 3)
        self.pdus = Mailbox(self.graph, self.rx, "pdus")

    def send(self, messages):
        for message in messages:
            self.tx.send(message)

    def end(self):
        self.tx.finish()
        self.graph.wait()
        assert (self.tx.error, self.channel.error, self.rx.error) == (None, None, None)


def restart(graph):
    graph.stop()
    graph.wait()
    graph.start()


def relock(graph):
    graph.lock()
    graph.unlock()


@pytest.fixture
def link():
    made = Link()
    yield made
    made.graph.stop()
    made.graph.wait()


def test_running_again_after_the_end(rng, link):
    sent = payloads(rng, 9)
    for first in (0, 3, 6):
        link.send(sent[first : first + 3])
        link.graph.start()
        link.end()
    assert link.pdus.payloads() == sent and link.rx.counts.lost == 0


@pytest.mark.parametrize("interrupt", [restart, relock])
def test_an_interruption_between_frames_loses_nothing(rng, link, interrupt):
    sent = payloads(rng, 30)
    link.graph.start()
    for first in (0, 10, 20):
        link.send(sent[first : first + 10])
        wait_until(lambda first=first: len(link.pdus) == first + 10)
        interrupt(link.graph)
    link.end()
    assert link.pdus.payloads() == sent


@pytest.mark.parametrize("interrupt", [restart, relock])
def test_an_interruption_in_full_flow_counts_what_it_loses(rng, link, interrupt):
    """GNU Radio empties its buffers at both."""
    sent = payloads(rng, 150)
    link.send(sent)
    link.graph.start()
    wait_until(lambda: len(link.pdus))
    for _ in range(3):
        interrupt(link.graph)
    link.send([b"last"])
    link.end()
    got = link.pdus.payloads()
    assert got == [*(payload for payload in sent if payload in got), b"last"]
    assert len(got) + link.rx.counts.lost == 151


def test_every_setter_while_frames_flow(rng, link):
    sent, stats = payloads(rng, 300), Mailbox(link.graph, link.rx, "stats")
    settings = {
        link.tx.set_constellation: ("bpsk", "16qam", "64qam"),
        link.tx.set_coding: ("none", "3/4"),
        link.tx.set_gap: (1, 3),
        link.tx.set_amplitude: (0.2, 0.3),
        link.rx.set_method: ("lmmse", "ring_fast", "ring_refined"),
        link.rx.set_iterations: (1, 3),
        link.channel.set_noise_var: (0, 1e-5),
        link.channel.set_carrier_offset: (0, 1e-7),
        link.channel.set_clock_offset_ppm: (0, 0.1),
        link.channel.set_phase_noise: (0, 1e-4),
    }
    link.graph.start()
    for turn in itertools.count():
        for setter, values in settings.items():
            setter(values[turn % len(values)])
        link.send(sent[10 * turn : 10 * turn + 10])
        wait_until(lambda turn=turn: link.tx.frames_sent > min(10 * turn, 299))
        if 10 * turn >= len(sent):
            break
    link.end()
    assert link.pdus.payloads() == sent
    assert len({(each["constellation"], each["coding"]) for each in stats.dictionaries()}) == 6
