"""Runs one block between vector sources and sinks."""

import numpy as np
import pmt
from gnuradio import blocks, gr

_SUFFIXES = {"complex64": "c", "float32": "f", "uint8": "b"}


def tag(offset, key, value):
    return gr.python_to_tag([offset, pmt.intern(key), value])


def _stock(kind, port):
    return getattr(blocks, f"vector_{kind}_{_SUFFIXES[port.base.name]}"), int(np.prod(port.shape))


class Bench:
    """`inputs` holds an array for each port, and `tags` a list of tags for some ports."""

    def __init__(self, block, inputs, tags=None, repeat=False):
        self.block, self.graph, self.sources, self.sinks = block, gr.top_block(), [], []
        for index, (port, data) in enumerate(zip(block.in_sig(), inputs, strict=True)):
            make, vlen = _stock("source", port)
            values = np.ravel(data).astype(port.base).tolist()
            self.sources.append(make(values, repeat, vlen, (tags or {}).get(index, [])))
            self.graph.connect(self.sources[-1], (block, index))
        for index, port in enumerate(block.out_sig()):
            make, vlen = _stock("sink", port)
            self.sinks.append(make(vlen))
            self.graph.connect((block, index), self.sinks[-1])

    def run(self, most_items=10_000_000):
        self.graph.run(most_items)
        assert self.block.error is None
        return self

    def output(self, port=0):
        return np.array(self.sinks[port].data())

    def outputs(self):
        return np.array([sink.data() for sink in self.sinks])

    def tags(self, port=0):
        return [(tag.offset, str(tag.key), tag.value) for tag in self.sinks[port].tags()]
