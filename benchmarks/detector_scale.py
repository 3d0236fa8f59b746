"""Time and memory at scale: 10⁹ items in a flowgraph, and arrays of up to 10 million vectors."""

import argparse
import re
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from detector_signals import fastest, print_table, rayleigh
from gnuradio import blocks, bpring, gr

PATTERN = 10_000


def megabytes(field: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(re.findall(rf"{field}:\s+(\d+)", status)[0]) / 1024


def arrays() -> Iterator[list[str]]:
    signal = rayleigh(4, "qpsk", 14, PATTERN)
    for count, threads in (10**5, 1), (10**6, 1), (10**7, 1), (10**7, 2):
        # Double precision, so that the conversion's memory is counted too.
        y, h = (
            np.concatenate([a.astype(complex)] * (count // PATTERN)) for a in (signal.y, signal.h)
        )
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
        before = megabytes("VmRSS")
        detect = partial(bpring.Detector("qpsk", threads=threads).detect, y, h, signal.noise_var)
        output = detect().nbytes / 2**20
        extra = megabytes("VmHWM") - before - output
        each = fastest(detect, 4)[1] / count * 1e9
        run = f"arrays of {count:,} vectors, 4×4 QPSK, `complex128`, `threads={threads}`"
        yield [run, f"{each:.0f} ns a vector", f"{max(extra, 0):.0f} MB beyond the output"]
        del y, h, detect


def stream(items: int) -> list[str]:
    signal = rayleigh(2, "16qam", 20, PATTERN // 1000)
    key = gr.pmt.intern("mimo_csi")
    tags = [
        gr.python_to_tag([1000 * index, key, bpring.csi_to_pmt(h, signal.noise_var)])
        for index, h in enumerate(signal.h)
    ]
    graph, sink = gr.top_block(), blocks.null_sink(8 * gr.sizeof_float)
    detector = bpring.mimo_detector(2, 2, "16qam")
    for port, antenna in enumerate(signal.y.repeat(1000, axis=0).T):
        source = blocks.vector_source_c(antenna, True, 1, [] if port else tags)
        graph.connect(source, blocks.head(gr.sizeof_gr_complex, items), (detector, port))
    graph.connect(detector, sink)
    start = time.perf_counter()
    graph.start()
    resident = []
    while sink.nitems_read(0) < items and not detector.error:
        time.sleep(1)
        resident.append(megabytes("VmRSS"))
    graph.wait()
    detected = sink.nitems_read(0) - detector.erased
    return [
        f"{items:,} items through the block, 2×2 16-QAM, a tag every 1,000",
        f"{time.perf_counter() - start:.0f} s, with {detected:,} detected",
        f"{resident[0]:.0f} MB after a second, {max(resident):.0f} MB at most",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=float, default=1e9)
    rows = [stream(int(parser.parse_args().items)), *arrays()]
    print_table(["Run", "Time", "Resident memory"], rows)


if __name__ == "__main__":
    main()
