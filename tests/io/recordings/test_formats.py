"""WAV and File Meta Sink recordings, as GNU Radio writes them, and samples in arrays."""

import os
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.bpring.io.errors import AmbiguousFile
from gnuradio.bpring.io.recordings import open_recording
from scipy.io import savemat, wavfile
from support.recordings import SAMPLES, read

ONE = SAMPLES[:, :1]


def record(sources, sink):
    graph = gr.top_block()
    for port, source in enumerate(sources):
        graph.connect(source, (sink, port))
    graph.run()
    sink.close()


@pytest.mark.parametrize("container", ["WAV", "RF64"])
@pytest.mark.parametrize("kind", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_wav_files(container, kind):
    sources = [blocks.vector_source_f(track) for track in SAMPLES.view(float).T]
    formats = getattr(blocks, f"FORMAT_{container}"), getattr(blocks, f"FORMAT_{kind}")
    record(sources, blocks.wavfile_sink("rx.bin", 4, 250_000, *formats, False))
    np.testing.assert_allclose(read("rx.bin"), SAMPLES, atol=0.02 if kind == "PCM_U8" else 1e-4)
    with open_recording(["rx.bin"]) as recording:
        assert recording.sample_rate == 250_000 and not recording.is_raw


def test_what_follows_a_wav_files_samples_is_left_and_a_stale_size_is_not_believed():
    wavfile.write("rx.wav", 48_000, (ONE.view(float) * 32768).astype(np.int16))
    whole = Path("rx.wav").read_bytes()
    for content in whole + b"LIST\4\0\0\0INFO", whole[:40] + bytes(4) + whole[44:]:
        Path("rx.wav").write_bytes(content)
        np.testing.assert_array_equal(read("rx.wav"), ONE)
    wavfile.write("rx.wav", 48_000, ONE.real)
    with pytest.raises(ValueError, match="each antenna needs two"):
        read("rx.wav")


def meta_sink(name, samples, tags=(), detached=False):
    def tag(offset, key, value):
        if key == "rx_time":
            value = pmt.make_tuple(pmt.from_uint64(int(value)), pmt.from_double(value % 1))
        else:
            value = pmt.from_double(value)
        return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))

    width = samples.shape[1]
    source = blocks.vector_source_c(samples.ravel(), False, width, [tag(*t) for t in tags])
    extras = pmt.dict_add(pmt.make_dict(), pmt.intern("site"), pmt.intern("roof"))
    kind = blocks.GR_FILE_FLOAT
    record(
        [source], blocks.file_meta_sink(8 * width, name, 100, 1, kind, True, 8, extras, detached)
    )


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink(detached):
    tags = [(0, "rx_time", 1e9), (0, "rx_freq", 2.4e9), (13, "burst", 1.0)]
    tags += [(25, "rx_time", 1e9 + 0.25), (35, "rx_time", 1e9 + 0.5)]
    meta_sink("rx", SAMPLES, tags, detached)
    np.testing.assert_array_equal(read("rx"), SAMPLES)
    with open_recording(["rx"]) as found:
        assert (found.sample_rate, found.frequency, found.start_time) == (100, 2.4e9, 1e9)
        assert found.gaps == [(35, 15)]


def test_a_file_meta_sink_that_was_killed_or_cut():
    meta_sink("rx", ONE)
    with open_recording(["rx"]) as found:
        assert (found.gaps, found.start_time) == ([], None)
    before, key, after = Path("rx").read_bytes().rpartition(b"bytes\x0b")
    Path("rx").write_bytes(before + key + bytes(8) + after[8:])
    np.testing.assert_array_equal(read("rx"), ONE)
    os.truncate("rx", os.path.getsize("rx") - 8)
    np.testing.assert_array_equal(read("rx"), ONE[:-1])


def test_file_meta_sinks_are_lined_up_by_their_times():
    meta_sink("a", ONE, [(0, "rx_time", 5.0)])
    meta_sink("b", SAMPLES[25:, 1:], [(0, "rx_time", 5.25)])
    with pytest.warns(UserWarning, match="25 samples of a are left out"):
        np.testing.assert_array_equal(read("a", "b"), SAMPLES[25:])


def test_a_file_meta_sink_of_shorts_must_be_declared_complex():
    source = blocks.vector_source_s((ONE.view(float) * 32768).astype(int).ravel(), False, 2)
    record([source], blocks.file_meta_sink(4, "rx", 100, 1, blocks.GR_FILE_SHORT, False))
    with pytest.raises(AmbiguousFile, match="datatype='ci16_le'"):
        read("rx")
    np.testing.assert_array_equal(read("rx", datatype="ci16_le"), ONE)


@pytest.mark.parametrize(
    "stored",
    [SAMPLES, SAMPLES.T, SAMPLES.T[None], np.stack([SAMPLES.real, SAMPLES.imag], -1)],
    ids=["columns", "rows", "a spare axis", "pairs"],
)
def test_arrays_have_their_antennas_on_the_shorter_axis(stored):
    with open("rx.bin", "wb") as file:
        np.save(file, stored)
    np.testing.assert_array_equal(read("rx.bin"), SAMPLES)


def test_a_mat_file_gives_its_complex_array_and_its_rate():
    savemat("a.mat", {"t": np.arange(50.0), "sig": ONE.ravel(), "Fs": 2e6, "fc": 9e8})
    np.savetxt("b.csv", SAMPLES[:, 1:].view(float), delimiter=",", header="I,Q", comments="")
    with open_recording(["a.mat", "b.csv"]) as found:
        assert (found.sample_rate, found.frequency) == (2e6, 9e8)
        np.testing.assert_array_equal(found.read(45, 6), [*SAMPLES[45:], [0, 0]])


def test_real_or_several_arrays_are_refused():
    np.save("rx.npy", ONE.real.ravel()[:49])
    with pytest.raises(ValueError, match="complex samples are needed"):
        read("rx.npy")
    np.savez("rx.npz", sent=2 * SAMPLES, heard=SAMPLES)
    with pytest.raises(AmbiguousFile, match="variable='heard'"):
        read("rx.npz")
    np.testing.assert_array_equal(read("rx.npz", variable="heard"), SAMPLES)
