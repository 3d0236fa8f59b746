"""Importing this shuts real radios out of this process, and of every Python that it starts."""

import os

from . import sitecustomize

FOLDER = os.path.dirname(sitecustomize.__file__)

os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [FOLDER, os.environ.get("PYTHONPATH")]))
