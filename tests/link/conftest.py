import pytest
from gnuradio.bpring import _detection


@pytest.fixture(params=_detection.instruction_sets())
def instruction_set(request):
    _detection.force_instruction_set(request.param)
    yield
    _detection.force_instruction_set("")
