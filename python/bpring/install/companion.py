"""Where Companion looks for block definitions, and where ours are."""

import json
from pathlib import Path

from .probe import ProbeError, probe

PACKAGE = Path(__file__).resolve().parents[1]

_PATTERN = "bpring_*.block.yml"
_ASK_FOR_FOLDERS = """
import json
from gnuradio import gr
from gnuradio.grc.core.Config import Config
parts = gr.major_version(), gr.api_version(), gr.minor_version()
config = Config(version=gr.version(), version_parts=parts, prefs=gr.prefs())
print(json.dumps([config.hier_block_lib_dir, *config.block_paths]))
"""


def data_folder(name: str) -> Path:
    """The grc or examples folder: in an installed package, or at the root of a checkout."""
    return PACKAGE / name if (PACKAGE / name).is_dir() else PACKAGE.parents[1] / name


def definitions() -> list[Path]:
    return sorted(data_folder("grc").glob(_PATTERN))


def searched_folders() -> list[Path]:
    """The user's own folder comes first."""
    try:
        return [Path(folder) for folder in json.loads(probe(_ASK_FOR_FOLDERS))]
    except ProbeError as error:
        raise ProbeError(f"this interpreter cannot load GNU Radio Companion: {error}") from error


def unseen() -> list[Path]:
    """Our definitions that Companion would not find, or would find in another version."""
    copies = [copy for folder in searched_folders() for copy in folder.rglob(_PATTERN)]
    found = {copy.read_bytes() for copy in copies if copy.exists()}
    return [ours for ours in definitions() if ours.read_bytes() not in found]


def register() -> None:
    """Links, not copies, so that they follow upgrades."""
    folder = searched_folders()[0]
    folder.mkdir(parents=True, exist_ok=True)
    _remove_links(folder)
    for definition in definitions():
        (folder / definition.name).symlink_to(definition)


def unregister() -> int:
    return _remove_links(searched_folders()[0])


def _remove_links(folder: Path) -> int:
    links = [path for path in folder.glob(_PATTERN) if path.is_symlink()]
    for link in links:
        link.unlink()
    return len(links)
