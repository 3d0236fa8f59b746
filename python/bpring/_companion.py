"""Lets a block's definition in grc/ see what the block is connected to in Companion.

Companion gives a definition's expressions only the block's own parameters. So these functions
find the block among their callers, and answer None where they cannot.
"""

import inspect
from collections.abc import Iterator
from typing import Any

_TRANSMITTERS = ("bpring_mimo_ofdm_tx", "bpring_wifi_tx")


def arriving_vlen(port: int = 0) -> int | None:
    """The vector length of what feeds that input."""
    block = _asking_block()
    return next((source.vlen for source in _peers(block.sinks[port])), None) if block else None


def decoder_bits() -> int | None:
    """The `max_bits` of a MIMO-OFDM Decoder on the first output."""
    block = _asking_block()
    for sink in _peers(block.sources[0]) if block else ():
        if sink.parent_block.key == "bpring_mimo_ofdm_decoder":
            return sink.parent_block.params["max_bits"].get_evaluated()
    return None


def transmitter() -> dict[str, str] | None:
    """The parameters, as code, of a transmitter whose samples reach the first input."""
    block, passed = _asking_block(), []
    while block and block.key not in _TRANSMITTERS:
        passed.append(block)
        sources = (port for sink in block.sinks if sink.domain == "stream" for port in _peers(sink))
        block = next(
            (port.parent_block for port in sources if port.parent_block not in passed), None
        )
    return {key: param.to_code() for key, param in block.params.items()} if block else None


def _asking_block() -> Any:
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_code.co_name == "evaluate" and getattr(
            frame.f_locals.get("self"), "is_block", False
        ):
            return frame.f_locals["self"]
        frame = frame.f_back
    return None


def _peers(port: Any, passed: tuple[Any, ...] = ()) -> Iterator[Any]:
    """The ports at the other end, looking through virtual sinks and sources."""
    for connection in port.connections(enabled=True):
        peer = connection.source_port if port.is_sink else connection.sink_port
        block = peer.parent_block
        if block.key not in ("virtual_source", "virtual_sink"):
            yield peer
        elif block not in passed:
            twin = "virtual_sink" if port.is_sink else "virtual_source"
            for other in block.parent_flowgraph.iter_enabled_blocks():
                if (
                    other.key == twin
                    and other.params["stream_id"].value == block.params["stream_id"].value
                ):
                    yield from _peers((other.sinks or other.sources)[0], (*passed, block))
