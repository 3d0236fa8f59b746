"""SigMF and raw recordings."""

import os
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio.bpring.io.recordings import open_recording
from gnuradio.bpring.io.recordings.sigmf_files import write_sigmf
from support.recordings import SAMPLES, encoded, read, save

SIZES = ("f64", "f32", "i32", "i16", "u32", "u16")
TYPES = ["ci8", "cu8", *(f"c{size}_{order}" for size in SIZES for order in ("le", "be"))]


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


def test_antennas_are_lined_up_by_their_global_index():
    first = {"sample_start": 0, "datetime": "2001-09-09T01:46:40.000Z"}
    save("a", SAMPLES[:, :1], captures=captures(first | {"global_index": 1000}), sample_rate=10)
    later = captures(
        {"sample_start": 0, "global_index": 1005}, {"sample_start": 15, "global_index": 1030}
    )
    save("b", SAMPLES[np.r_[5:20, 30:50], 1:], captures=later)
    with pytest.warns(UserWarning, match="15 samples of a.sigmf-data are left out"):
        np.testing.assert_array_equal(read("a", "b"), SAMPLES[np.r_[5:20, 30:50]])
        with open_recording(["a", "b"]) as recording:
            assert (recording.gaps, recording.start_time) == ([(15, 10)], 1e9 + 0.5)
    save("b", SAMPLES[:, 1:], captures=captures({"sample_start": 0, "global_index": 5000}))
    with pytest.raises(ValueError, match="do not overlap in time"):
        read("a", "b")


def test_an_offset_counts_samples_too_but_a_clock_moves_nothing():
    save("a", SAMPLES[:, :1])
    save("b", SAMPLES[7:, 1:], offset=7, captures=captures({"sample_start": 7}))
    with pytest.warns(UserWarning, match="7 samples"):
        np.testing.assert_array_equal(read("a", "b"), SAMPLES[7:])
    for k, name in enumerate("ab"):
        when = captures({"sample_start": 0, "datetime": f"2020-01-01T00:00:0{k}Z"})
        save(name, SAMPLES[:, k : k + 1], captures=when)
    with pytest.warns(UserWarning, match="start times differ by 1 s"):
        np.testing.assert_array_equal(read("a", "b"), SAMPLES)


def test_only_a_required_extension_must_be_known():
    save("a", extensions=[{"name": "packed", "version": "1.0.0", "optional": True}])
    np.testing.assert_array_equal(read("a"), SAMPLES)
    for listed in [{"name": "packed", "version": "1.0.0", "optional": False}], {"packed": "v1"}:
        save("a", extensions=listed)
        with pytest.raises(ValueError, match="requires the SigMF extension 'packed'"):
            read("a")


@pytest.mark.parametrize("name", ["b.sigmf", "b.tar", "b.zip"])
def test_an_archive_may_hold_other_files(name):
    save("a")
    Path("junk").write_bytes(b"\0\5\26\7")
    members = {f"run/a.sigmf-{kind}": f"a.sigmf-{kind}" for kind in ("data", "meta")}
    others = ["._run", "run/._a.sigmf-meta", "__MACOSX/run/._a.sigmf-data", "README", "run/README"]
    with zipfile.ZipFile(name, "w") if name == "b.zip" else tarfile.open(name, "w") as archive:
        for member, source in (dict.fromkeys(others, "junk") | members).items():
            (archive.write if name == "b.zip" else archive.add)(source, member)
    np.testing.assert_array_equal(read(name), SAMPLES)


def test_a_dataset_finds_the_metadata_that_names_it():
    save("a", datatype="ci8", dataset="a.dat")
    os.rename("a.sigmf-data", "a.dat")
    np.testing.assert_array_equal(read("a.dat"), SAMPLES)
