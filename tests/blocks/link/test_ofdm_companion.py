import pytest
from gnuradio.bpring.link.layout import Layout
from support.companion import complaints, drop_block, instantiate


@pytest.mark.parametrize("fft_len", [32, 48, 64, 80, 256])
def test_ports_have_the_sizes_of_the_blocks_they_make(fft_len):
    demodulator = drop_block("bpring_mimo_ofdm_demodulator", fft_len=fft_len, num_rx=3)
    decoder = drop_block("bpring_mimo_ofdm_decoder", fft_len=fft_len, max_bits=6)
    assert [port.vlen for port in demodulator.sources[:3]] == [len(Layout(fft_len).data)] * 3
    assert 4 * decoder.sinks[0].vlen == instantiate(decoder).input_signature().sizeof_stream_item(0)


@pytest.mark.parametrize(
    ("block", "wrong", "words"),
    [
        ("mimo_ofdm_tx", {"num_tx": 5}, "num_tx <= 4"),
        ("mimo_ofdm_tx", {"coding": "5/6"}, "coding in"),
        ("mimo_ofdm_encoder", {"cp_len": 40}, "half the FFT"),
        ("mimo_ofdm_rx", {"fft_len": 100}, "multiple of 16"),
        ("mimo_ofdm_demodulator", {"num_rx": 9}, "num_rx <= 8"),
        ("mimo_ofdm_decoder", {"max_bits": 33}, "max_bits <= 32"),
        ("mimo_impairments", {"carrier_offset": 1000}, "by the sample rate"),
        ("mimo_impairments", {"h": "[[1, 0]]"}, "a row for each"),
    ],
)
def test_a_wrong_setting_turns_the_block_red(block, wrong, words):
    assert words in " ".join(complaints(drop_block(f"bpring_{block}", **wrong)))
