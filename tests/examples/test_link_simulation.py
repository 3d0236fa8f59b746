from support.companion import ROOT, compile_flowgraph, run_script

DRIVER = """
import time
from PyQt5 import Qt
from link_simulation import link_simulation

application = Qt.QApplication([])
graph = link_simulation()
graph.show()
graph.start()

def run_until(condition):
    while not condition():
        application.processEvents()
        time.sleep(0.005)

counts = graph.receiver.counts
run_until(lambda: counts.received >= 10)
graph.set_constellation("256qam")
graph.set_coding("none")
graph.set_method("lmmse")
graph.set_cfo(-5)
for name in "tone_db", "interferer_db", "burst_db", "image_db":
    getattr(graph, f"set_{name}")(-20)
for name in "doppler_hz", "drift_hz", "step_db", "settle_db", "clip_db", "passes":
    getattr(graph, f"set_{name}")(8)
graph.set_swap(False)
graph.set_ppm(-40)
run_until(lambda: counts.failed >= 10)
graph.set_constellation("qpsk")
graph.set_snr_db(40)
run_until(lambda: counts.received >= 20)
graph.stop()
graph.wait()
print(graph._status_win.findChild(Qt.QLineEdit).text())
"""


def test_the_simulated_link_runs_and_follows_its_controls(tmp_path):
    script = compile_flowgraph(ROOT / "examples" / "link_simulation.grc", tmp_path)
    assert "carrier offset" in run_script(script, driver=DRIVER)
