"""Compiles the loopback examples, and runs what Companion generates."""

import re

import pytest
from support.companion import ROOT, compile_flowgraph, load, run_script

EXAMPLES = ROOT / "examples"

MOVE_THE_CONTROLS = """
import time
from PyQt5 import Qt
from gnuradio import blocks
from loopback import loopback

application = Qt.QApplication([])
graph = loopback()
sinks = blocks.vector_sink_f(), blocks.vector_sink_f()
graph.connect((graph.meter, 0), sinks[0])
graph.connect((graph.meter, 1), sinks[1])
graph.start()

def report():
    wanted = len(sinks[0].data()) + 30
    while min(len(sink.data()) for sink in sinks) < wanted:
        application.processEvents()
        time.sleep(0.01)
    print("ber", *(sum(sink.data()[wanted - 10 : wanted]) / 10 for sink in sinks))

report()
graph.set_snr_db(3)
graph.set_method("ring_fast")
report()
graph.stop()
graph.wait()
"""


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.grc")), ids=lambda path: path.stem)
def test_every_example_is_valid_and_has_a_note(path):
    graph = load(path)
    assert graph.get_error_messages() == []
    assert "note" in {block.key for block in graph.blocks}


def test_the_qt_loopback_follows_its_slider(tmp_path):
    script = compile_flowgraph(EXAMPLES / "loopback.grc", tmp_path)
    printed = run_script(script, driver=MOVE_THE_CONTROLS)
    (ring, lmmse), (noisy_ring, _) = (
        map(float, pair) for pair in re.findall(r"ber (\S+) (\S+)", printed)
    )
    assert 0.002 < ring < lmmse / 4 < noisy_ring / 4


@pytest.mark.parametrize(("snr_db", "least", "most"), [(18, 0, 0), (10, 1000, 20000)])
def test_the_coded_loopback_decodes_every_frame(tmp_path, snr_db, least, most):
    script = compile_flowgraph(EXAMPLES / "coded_loopback.grc", tmp_path)
    printed = run_script(script, "--snr-db", snr_db, "--frames", 101)
    bits, wrong = map(int, re.search(r"(\d+) bits decoded, (\d+) wrong", printed).groups())
    assert bits == 101 * 1024
    assert least <= wrong <= most
