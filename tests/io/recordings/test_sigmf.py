"""SigMF and raw recordings."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio.bpring.io.recordings import open_recording
from gnuradio.bpring.io.recordings.sigmf_files import write_sigmf

SAMPLES = (np.random.default_rng(0).integers(-127, 127, (50, 4)) / 128).view(complex)
SIZES = ("f64", "f32", "i32", "i16", "u32", "u16")
TYPES = ["ci8", "cu8", *(f"c{size}_{order}" for size in SIZES for order in ("le", "be"))]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def encoded(samples, datatype="cf32_le"):
    kind, bits = datatype[1], int(datatype[2:].partition("_")[0])
    values = np.ascontiguousarray(samples).view(float)
    if kind != "f":
        values = (values + (kind == "u")) * 2.0 ** (bits - 1)
    return values.astype(f"{'>' if 'be' in datatype else '<'}{kind}{bits // 8}").tobytes()


def save(name, samples=SAMPLES, datatype="cf32_le", captures=(), **fields):
    """With the least metadata that SigMF allows, written without our own code."""
    fields = {"datatype": datatype, "version": "1.0.0", "num_channels": samples.shape[1], **fields}
    document = {
        "global": {f"core:{key}": value for key, value in fields.items()},
        "captures": list(captures),
        "annotations": [],
    }
    Path(f"{name}.sigmf-meta").write_text(json.dumps(document))
    Path(f"{name}.sigmf-data").write_bytes(encoded(samples, datatype))


def read(*paths, **options):
    with open_recording(paths, **options) as recording:
        length = recording.shape[0]
        return np.vstack([recording.read(k, min(7, length - k)) for k in range(0, length, 7)])


@pytest.mark.parametrize("datatype", TYPES)
def test_every_complex_type_reads_as_in_the_sigmf_package(datatype):
    save("a", datatype=datatype)
    np.testing.assert_array_equal(read("a.sigmf-meta"), SAMPLES)
    np.testing.assert_array_equal(sigmf.sigmffile.fromfile("a").read_samples(), SAMPLES)


@pytest.mark.parametrize("name", ["run.1", "run.1.sigmf-meta", "run.1.sigmf-data"])
def test_any_of_a_recordings_names_will_do(name):
    save("run.1")
    np.testing.assert_array_equal(read(name), SAMPLES)


def test_one_file_an_antenna_named_or_in_a_collection():
    save("b", SAMPLES[:, :1])
    save("a", SAMPLES[:, 1:], "ci16_le")
    sigmf.SigMFCollection(["b.sigmf-meta", "a.sigmf-meta"]).tofile("both")
    np.testing.assert_array_equal(read("b", "a"), SAMPLES)
    np.testing.assert_array_equal(read("both.sigmf-collection"), SAMPLES)


@pytest.mark.parametrize("name", ["b.sigmf", "b.sigmf.gz", "b.sigmf.xz", "b.sigmf.zip"])
def test_archives(name):
    save("a")
    sigmf.sigmffile.fromfile("a").tofile(name)
    np.testing.assert_array_equal(read(name), SAMPLES)


def test_headers_and_trailers_in_another_tools_file_are_skipped():
    captures = [{"core:sample_start": start, "core:header_bytes": 5} for start in (100, 110)]
    save("a", captures=captures, dataset="other.dat", trailing_bytes=19, offset=100)
    pieces = [b"HEAD.", encoded(SAMPLES[:10]), b"HEAD.", encoded(SAMPLES[10:]), b"x" * 19]
    Path("other.dat").write_bytes(b"".join(pieces))
    np.testing.assert_array_equal(read("a"), SAMPLES)


def test_raw_files():
    Path("both").write_bytes(encoded(SAMPLES, "ci16_le"))
    np.testing.assert_array_equal(read("both", datatype="sc16", channels=2), SAMPLES)
    for antenna in range(2):
        SAMPLES[:, antenna].astype(np.complex64).tofile(f"rx{antenna}")
    np.testing.assert_array_equal(read("rx0", "rx1"), SAMPLES)


def test_a_cut_file_gives_its_whole_samples_and_says_so():
    save("a", SAMPLES[:, :1], sha512="0" * 128)
    save("b", SAMPLES[:, 1:])
    os.truncate("a.sigmf-data", 8 * 20 + 3)
    np.testing.assert_array_equal(read("a", "b")[:, 0], [*SAMPLES[:20, 0], *[0] * 30])
    with open_recording(["a", "b"]) as recording:
        assert (
            "within a sample" in recording.flaws[0] and "30 samples shorter" in recording.flaws[1]
        )


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"datatype": "rf32_le"}, "is real"),
        ({"datatype": "cf16_le"}, "is unknown"),
        ({"version": "2.0.0"}, "version 2.0.0"),
        ({"num_channels": 0}, "core:num_channels"),
        ({"num_channels": 10**9}, "core:num_channels"),
        ({"trailing_bytes": 10**9}, "no samples"),
        ({"extensions": [{"name": "bpring", "version": "2.0.0"}]}, "newer gr-bpring"),
        ({"sample_rate": 2e6}, "sample rates differ"),
    ],
)
def test_unusable_metadata_is_refused(fields, complaint):
    save("a", **fields)
    save("b", sample_rate=1e6, trailing_bytes=fields.get("trailing_bytes", 0))
    with pytest.raises(ValueError, match=complaint):
        read("a", "b")


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"global": 3}', '{"global": {}}', "\xff"])
def test_damaged_metadata_is_named(text):
    Path("a.sigmf-meta").write_text(text)
    with pytest.raises(ValueError, match="a.sigmf-meta"):
        read("a")


def test_options_may_not_contradict_metadata_nor_a_file_come_twice():
    save("a")
    for options in {"channels": 3}, {"datatype": "ci8"}:
        with pytest.raises(ValueError, match="its metadata gives"):
            read("a", **options)
    with pytest.raises(ValueError, match="named twice"):
        read("a.sigmf-meta", "a.sigmf-data")


def test_what_we_write_is_valid_and_replaced_only_once_complete():
    def failing():
        yield SAMPLES[:5]
        raise OSError("disk full")

    write_sigmf(Path("a"), np.split(SAMPLES, 5), 2, 1e6, 2.4e9, {"fft_len": 128})
    with pytest.raises(OSError, match="disk full"):
        write_sigmf(Path("a"), failing(), 2, 5e6, None, {})
    theirs = sigmf.sigmffile.fromfile("a")
    theirs.validate()
    assert theirs.get_global_field("core:sample_rate") == 1e6
    np.testing.assert_array_equal(theirs.read_samples(), SAMPLES)
    assert sorted(os.listdir()) == ["a.sigmf-data", "a.sigmf-meta"]


def captures(*rows):
    return [{f"core:{key}": value for key, value in row.items()} for row in rows]


def test_rate_frequency_time_and_full_scale():
    first = {"sample_start": 0, "frequency": 2.412e9, "datetime": "2001-09-09T01:46:40.25Z"}
    save("a", datatype="ci8", captures=captures(first), sample_rate=20e6)
    with open_recording(["a"]) as found:
        assert (found.sample_rate, found.frequency) == (20e6, 2.412e9)
        assert (found.start_time, found.full_scale) == (1e9 + 0.25, 127 / 128)
    save("a")
    with open_recording(["a"]) as found:
        assert {found.sample_rate, found.frequency, found.start_time, found.full_scale} == {None}


@pytest.mark.parametrize(
    ("key", "values", "gaps"),
    [
        ("global_index", [500, 510, 527], [(20, 7)]),
        ("global_index", [500, 0, 10], [(10, None)]),
        ("frequency", [1e9, 1e9, 2e9], [(20, None)]),
        ("datetime", [f"2020-01-01T00:00:00.0{ms}000Z" for ms in (10, 20, 35)], [(20, 5)]),
        ("datetime", [f"2020-01-01T00:00:0{s}Z" for s in (0, 1, 9)], [(20, None)]),
    ],
)
def test_only_a_discontinuity_between_captures_is_a_gap(key, values, gaps):
    rows = [{"sample_start": 10 * k, key: value} for k, value in enumerate(values)]
    save("a", captures=captures(*rows), sample_rate=1000)
    with open_recording(["a"]) as recording:
        assert recording.gaps == gaps
