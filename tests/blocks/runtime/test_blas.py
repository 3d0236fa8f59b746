import numpy as np
from gnuradio import bpring
from support.flowgraphs import Bench
from support.link_graphs import wait_until
from threadpoolctl import threadpool_info, threadpool_limits


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_blas_has_one_thread_only_while_a_flowgraph_runs():
    bench = Bench(bpring.llr_slicer(), [np.ones(10)], repeat=True)
    with threadpool_limits(2, "blas"):
        before = blas_threads()
        bench.graph.start(10)
        wait_until(lambda: bench.block.nitems_written(0))
        during = blas_threads()
        bench.graph.stop()
        bench.graph.wait()
        assert during <= {1} and blas_threads() == before
