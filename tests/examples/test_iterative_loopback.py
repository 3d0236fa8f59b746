from support.companion import ROOT, compile_flowgraph, run_script

DRIVER = """
import time
from PyQt5 import Qt
from iterative_loopback import iterative_loopback

application = Qt.QApplication([])
graph = iterative_loopback()
graph.start()
while graph.meter.bits < 300_000:
    application.processEvents()
    time.sleep(0.01)
graph.stop()
graph.wait()
print(*(errors / graph.meter.bits for errors in graph.meter.errors))
"""


def test_the_second_pass_removes_most_errors(tmp_path):
    script = compile_flowgraph(ROOT / "examples" / "iterative_loopback.grc", tmp_path)
    first, second = map(float, run_script(script, driver=DRIVER).split()[-2:])
    print(first, second)
    assert first > 0.005 and second < first / 10
