import pmt
import pytest
from gnuradio.bpring.blocks.runtime.gaps import GapFinder
from support.flowgraphs import tag

GPS_TIME, RATE = 1_800_000_000, 30.72e6


def uhd_tags(offset, taken, rate=RATE):
    seconds, rest = divmod(taken, int(RATE))
    stamp = pmt.make_tuple(pmt.from_uint64(GPS_TIME + seconds), pmt.from_double(rest / RATE))
    return [tag(offset, "rx_time", stamp), tag(offset, "rx_rate", pmt.from_double(rate))]


@pytest.mark.parametrize(
    ("tags", "lost"),
    [
        (uhd_tags(10**11, 10**11 + 7), 0),
        (uhd_tags(10**11, 10**11 + 8), 1),
        (uhd_tags(100, 50), None),
        (uhd_tags(100, 107, rate=1e6), None),
        (uhd_tags(100, 107)[:1], None),
        ([tag(100, "rx_time", pmt.make_tuple(pmt.PMT_NIL)), uhd_tags(100, 107)[1]], None),
    ],
)
def test_only_a_time_that_follows_from_the_count_is_no_gap(tags, lost):
    finder = GapFinder()
    assert [mark.lost for mark in finder.marks(uhd_tags(0, 7))] == [None]
    assert [mark.lost for mark in finder.marks(tags)] == [lost]
