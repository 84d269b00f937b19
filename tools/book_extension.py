"""What the book adds to Jupyter Book."""

from __future__ import annotations

import os
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from wearout.notebook.explorer import STATIC


def describe_images(app: Sphinx, doctree: nodes.document) -> None:
    """Give each figure its alternative text, which `show` leaves as the plain-text output."""
    for bundle in doctree.findall(nodes.container):
        if bundle.get("nb_element") == "mime_bundle":
            words = [child.astext() for child in bundle if child["mime_type"] == "text/plain"]
            for image in bundle.findall(nodes.image):
                image["alt"] = " ".join(words)


def setup(app: Sphinx) -> dict[str, Any]:
    os.environ[STATIC] = "1"  # the kernels that run the notebooks inherit it
    app.connect("doctree-read", describe_images)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
