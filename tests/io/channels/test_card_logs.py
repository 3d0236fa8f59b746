"""Logs in the formats of the Intel 5300, Atheros and Nexmon tools, made up from known channels."""

import struct
import sys

import numpy as np
import pytest
from gnuradio.bpring import read_channel
from gnuradio.bpring.io.errors import AmbiguousFile

pytest.importorskip("csiread")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "log").write_bytes(content)
        return read_channel(tmp_path / "log", **options)

    return read


def whole(rng, *shape):
    return rng.integers(1, 100, (*shape, 2)) * rng.choice([-1, 1], (*shape, 2)) @ [1, 1j]


def packed(fields, size):
    """(value, bits), least significant first."""
    total = position = 0
    for value, bits in fields:
        total, position = total | int(value) % (1 << bits) << position, position + bits
    return total.to_bytes(size, "little")


def intel(h, antennas):
    rx, tx = h.shape[1:]
    fields = []
    for matrix in h:
        fields += [(0, 3), *((part, 8) for z in matrix.ravel() for part in (z.real, z.imag))]
    order = sum(antenna << 2 * k for k, antenna in enumerate(antennas))
    size = 60 * rx * tx + 12
    body = struct.pack("<B8x5BbBBH2x", 0xBB, rx, tx, 40, 40, 40, -90, 30, order, size)
    return struct.pack(">H", len(body) + size) + body + packed(fields, size)


def test_intel_5300(read, rng, monkeypatch):
    h = whole(rng, 3, 30, 2, 2)
    frame = struct.pack(">HB", 1501, 0xC1) + bytes(1500)
    log = b"".join(frame + intel(packet, (2, 0)) for packet in h)
    gains = read(log) / h[:, :, ::-1]
    np.testing.assert_allclose(gains / abs(gains[:, :1, :1, :1]), 1)
    with pytest.warns(UserWarning, match="ends within a record"):
        assert len(read(log[:-5])) == 2
    mixed = log + intel(whole(rng, 30, 3, 1), (0, 1, 2))
    with pytest.raises(AmbiguousFile, match="variable='2x2@30' or variable='3x1@30'"):
        read(mixed)
    assert read(mixed, variable="3x1@30").shape == (1, 30, 3, 1)
    monkeypatch.setitem(sys.modules, "csiread", None)
    with pytest.raises(ValueError, match="pip install csiread"):
        read(log)


@pytest.mark.parametrize(("opening", "order"), [(b"", "<"), (b"", ">"), (b"\xff", ">")])
def test_atheros(read, rng, opening, order):
    h, log = whole(rng, 3, 114, 3, 2), opening
    for packet in h:
        csi = packed(((part, 10) for z in packet.ravel() for part in (z.imag, z.real)), 1712)
        log += (
            struct.pack(f"{order}H8xH6x3B4xH", 25 + 1712 + 9, 1712, 114, 3, 2, 9) + csi + bytes(9)
        )
    np.testing.assert_array_equal(read(log), h)
    with pytest.raises(ValueError, match="is damaged"):
        read(log + bytes(40))


def nexmon(reports, chip):
    log = struct.pack("<IHH12xI", 0xA1B2C3D4, 2, 4, 1)
    for sequence, core, stream, csi in reports:
        packet = struct.pack(">6x6sH22xH4x", b"NEXMON", 0x800, 5500)
        packet += struct.pack("<H8x4H", 0x1111, sequence, core | stream << 3, 0, chip) + csi
        log += struct.pack("<8x2I", len(packet), len(packet)) + packet
    return log


def broadcom_floats(values, exponent):
    def digits(part):
        return (part < 0) << 11 | abs(part).astype(int)

    return (digits(values.real) << 18 | digits(values.imag) << 6 | exponent % 64).astype("<u4")


def test_nexmon_reports_become_matrices_with_their_true_gains(read, rng):
    h, exponents = whole(rng, 3, 64, 2, 2), np.array([[-20, -21], [-23, -20]])
    reports = [
        (frame, rx, tx, broadcom_floats(h[frame, :, rx, tx], exponents[rx, tx]).tobytes())
        for frame, rx, tx in np.ndindex(3, 2, 2)
    ]
    used = [k for k in range(-28, 29) if abs(k) not in (0, 7, 21)]
    with pytest.warns(UserWarning, match="1 of 3 frames lack"):
        gains = read(nexmon(reports[1:], 0x6A)) / (h[1:, used] * 2.0**exponents)
    np.testing.assert_allclose(gains, gains.flat[0].real)
    csi = np.ascontiguousarray(h[0, :, 0, 0]).view(float).astype("<i2").tobytes()
    np.testing.assert_array_equal(read(nexmon([(0, 0, 0, csi)], 0x65)), h[:1, used, :1, :1])
    with pytest.raises(ValueError, match="chip 0x1234"):
        read(nexmon(reports, 0x1234))
    with pytest.raises(ValueError, match="no Nexmon channel reports"):
        read(nexmon([], 0))
