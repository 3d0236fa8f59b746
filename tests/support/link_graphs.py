"""Flowgraphs round the MIMO-OFDM blocks."""

import time

import numpy as np
import pmt
from gnuradio import blocks, gr


class Mailbox:
    """Keeps the messages from one port."""

    def __init__(self, graph, block, port):
        self._store = blocks.message_debug()
        graph.msg_connect(block, port, self._store, "store")

    def __len__(self):
        return self._store.num_messages()

    def messages(self):
        return [self._store.get_message(index) for index in range(len(self))]

    def payloads(self):
        return [bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in self.messages()]

    def dictionaries(self):
        return [pmt.to_python(message) for message in self.messages()]


def tag(offset, key, value=pmt.PMT_T):
    made = gr.tag_t()
    made.offset, made.key, made.value = offset, pmt.intern(key), value
    return made


def play(graph, samples, block, tags=(), repeat=False):
    for port, row in enumerate(samples.T):
        graph.connect(blocks.vector_source_c(row, repeat, 1, list(tags)), (block, port))


def record(graph, block, ports):
    sinks = [blocks.vector_sink_c() for _ in range(ports)]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    return sinks


def recorded(sinks):
    return np.transpose([sink.data() for sink in sinks])


def join(graph, first, second, ports):
    for port in range(ports):
        graph.connect((first, port), (second, port))


def wait_until(condition):
    """The test's own timeout is the limit."""
    while not condition():
        time.sleep(0.002)
