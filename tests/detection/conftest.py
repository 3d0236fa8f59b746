import pytest
from gnuradio.bpring.detection.settings import core


@pytest.fixture(params=core.instruction_sets())
def instruction_set(request):
    core.force_instruction_set(request.param)
    assert core.instruction_set_in_use() == request.param
    yield
    core.force_instruction_set("")
