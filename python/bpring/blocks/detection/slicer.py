"""LLRs to hard bits."""

import numpy as np

from ..._arguments import MAX_VLEN, flag, integer
from ..runtime.base import SyncBlock, vector


class llr_slicer(SyncBlock):
    """Gives 1 for a positive LLR, and otherwise 0.

    Input: vectors of `vlen` floats.
    Output: vectors of `vlen` bytes, one bit a byte. With `pack`, vectors of `ceil(vlen / 8)`
    bytes, most significant bit first, each vector's last byte filled up with zeros.
    """

    def __init__(self, vlen: int = 1, *, pack: bool = False) -> None:
        vlen = integer("vlen", vlen, 1, 128 * MAX_VLEN)
        self._pack = flag("pack", pack)
        width = (vlen + 7) // 8 if self._pack else vlen
        super().__init__("llr_slicer", [vector(np.float32, vlen)], [vector(np.uint8, width)])

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self._pack:
            outputs[0][...] = np.packbits(inputs[0] > 0, axis=1)
        else:
            np.greater(inputs[0], 0, out=outputs[0].view(bool))
        return len(outputs[0])
