"""The files of the pages."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

# Not from `mimetypes`, which some systems teach that a script is plain text.
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


class Asset(NamedTuple):
    body: bytes
    content_type: str


@cache
def assets() -> dict[str, Asset]:
    """By the path of their address. Nothing that is not listed here can be asked for."""
    folder = Path(__file__).with_name("static")
    files = (file for file in folder.rglob("*") if file.suffix in TYPES)
    return {f"/{f.relative_to(folder).as_posix()}": Asset(f.read_bytes(), TYPES[f.suffix]) for f in files}
