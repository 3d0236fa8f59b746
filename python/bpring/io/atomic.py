"""Output files that appear only once they are complete."""

import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary file, with the same suffix, that replaces `path` if the body succeeds."""
    given = Path(path)
    if given.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(given))
    names_a_stream = str(given.absolute()).startswith(("/dev/std", "/dev/fd/", "/proc/"))
    if names_a_stream or (given.exists() and not given.is_file()):
        # A device, a pipe or an open stream is written through: renaming would destroy it.
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder, given.name)
            with open(Path(folder, given.name), "rb") as source, open(given, "ab") as sink:
                shutil.copyfileobj(source, sink)
        return
    target = given.resolve()
    temporary = target.with_name(f".partial-{secrets.token_hex(6)}{given.suffix}")
    try:
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(given)) from error
    try:
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
