"""Builds, checks and compiles flowgraphs with GNU Radio Companion's own code."""

import functools
import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


@functools.cache
def platform():
    """Companion's library of blocks, ours included. It takes seconds to load."""
    from gnuradio import gr
    from gnuradio.grc.core.platform import Platform

    parts = (gr.major_version(), gr.api_version(), gr.minor_version())
    library = Platform(name="tests", prefs=gr.prefs(), version=gr.version(), version_parts=parts)
    stock = gr.prefs().get_string("grc", "global_blocks_path", "").split(":")
    library.build_library([*stock, str(ROOT / "grc")])
    return library


def load(path):
    graph = platform().make_flow_graph(str(path))
    graph.grc_file_path = str(path)
    return _validated(graph)


def drop_block(block_id, **parameters):
    """A block alone in a new flowgraph, as if it had just been dragged in and edited."""
    graph = platform().make_flow_graph()
    graph.options_block.params["id"].set_value("sketch")
    block = graph.new_block(block_id)
    for name, value in {"id": "dropped", **parameters}.items():
        block.params[name].set_value(str(value))
    _validated(graph)
    return block


def complaints(block):
    """Why Companion would draw the block red, apart from ports that are not yet connected."""
    messages = [message for _, message in block.iter_error_messages()]
    return [message for message in messages if "not connected" not in message]


def instantiate(block):
    """The object that the generated script would make for the block."""
    names = {}
    exec(block.templates.render("imports"), names)
    return eval(block.templates.render("make"), names)


def compile_flowgraph(path, folder):
    """The generated script. Fails on anything that Companion would show in red."""
    graph = load(path)
    assert graph.is_valid(), graph.get_error_messages()
    generator = platform().Generator(graph, str(folder))
    generator.write()
    return Path(generator.file_path)


def run_script(script, *arguments, driver=None, timeout=60):
    """Runs a generated script, or `driver` code that imports it, and returns what it printed."""
    command = [sys.executable, *(["-c", driver] if driver else [script]), *map(str, arguments)]
    done = subprocess.run(
        command, cwd=script.parent, capture_output=True, text=True, timeout=timeout
    )
    # A block's failure is only logged, and leaves the exit status at 0.
    assert done.returncode == 0 and "Traceback" not in done.stdout + done.stderr, done
    return done.stdout


def _validated(graph):
    # Imports and port counts settle on the first pass, and what depends on them on the second.
    graph.rewrite()
    graph.rewrite()
    graph.validate()
    return graph


def save_sketch(path, blocks, chains):
    """A flowgraph file that, as one written by hand may, lists only the parameters it changes.

    `blocks` maps a name to an id and parameters. Each of `chains` is (from, to, stream ports), or
    (from, port, to, port).
    """
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    connections = []
    for chain in chains:
        wide = (
            [[chain[0], str(k), chain[1], str(k)] for k in range(chain[2])]
            if len(chain) == 3
            else []
        )
        connections += wide or [list(map(str, chain))]
    options = {"id": path.stem, "generate_options": "no_gui", "run_options": "run"}
    document = {
        "options": {"parameters": options, "states": states},
        "blocks": [
            {
                "name": name,
                "id": key,
                "parameters": {k: str(v) for k, v in given.items()},
                "states": dict(states),
            }
            for name, (key, given) in blocks.items()
        ],
        "connections": connections,
        "metadata": {"file_format": 1},
    }
    path.write_text(json.dumps(document))
    return path
