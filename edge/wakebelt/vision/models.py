"""Google's three face models: where they are kept, and how they get there."""

import hashlib
import os
import subprocess
import sys
import tempfile
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from wakebelt.errors import UserError


@dataclass(frozen=True)
class Model:
    folder: str
    """Under mediapipe/modules in the wheel."""
    name: str
    sha256: str

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


DETECTOR = Model(
    "face_detection",
    "face_detection_short_range.tflite",
    "bbff11cebd1eb27a1e004cae0b0e63ec8c551cbf34a4451148b4908b8db3eca8",
)
MESH = Model(
    "face_landmark",
    "face_landmark.tflite",
    "1055cb9d4a9ca8b8c688902a3a5194311138ba256bcc94e336d8373a5f30c814",
)
EYE = Model(
    "iris_landmark",
    "iris_landmark.tflite",
    "d1744d2a09c25f501d39eba4faff47e53ecca8852c5ce19bce8eeac39357521f",
)
MODELS = (DETECTOR, MESH, EYE)

# The last release that holds the models. It is only unzipped, so one platform's wheel serves all.
WHEEL = "mediapipe==0.10.18"
PIP_OPTIONS = (
    "--no-deps",
    "--only-binary=:all:",
    "--python-version=3.11",
    "--platform=manylinux2014_aarch64",
)
MAX_BYTES = 8_000_000  # the largest model has 2.6 MB


def folders(override: str = "") -> list[Path]:
    """Where the models are sought, in order."""
    if override:
        return [Path(override).expanduser()]
    user = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")  # noqa: PTH111 (never raises)
    return [Path(sys.prefix, "share/wakebelt/models"), Path(user, "wakebelt/models")]


def load(model: Model, override: str = "") -> bytes | None:
    """The model's content, unless it is absent or damaged."""
    return _first_intact(model, [folder / model.name for folder in folders(override)])


def fetch(source: Path | None = None, override: str = "") -> Path:
    """Install the models from a folder, or else from Google's wheel, and return where they are."""
    if source is not None:
        return _install({model: _from_folder(model, source) for model in MODELS}, folders(override))
    for folder in folders(override):
        if all(_first_intact(model, [folder / model.name]) for model in MODELS):
            return folder
    with tempfile.TemporaryDirectory() as scratch:
        _download(Path(scratch))
        return fetch(Path(scratch), override)


def _first_intact(model: Model, paths: list[Path]) -> bytes | None:
    for path in paths:
        try:
            if (
                path.is_file()
                and path.stat().st_size <= MAX_BYTES
                and model.matches(data := path.read_bytes())
            ):
                return data
        except OSError:
            continue
    return None


def _download(folder: Path) -> None:
    command = [sys.executable, "-m", "pip", "download", "--disable-pip-version-check", *PIP_OPTIONS]
    done = subprocess.run([*command, "--dest", str(folder), WHEEL], capture_output=True, text=True)
    if done.returncode:
        cause = (done.stderr.strip() or "no message").splitlines()[-1]
        raise UserError(f"pip could not download {WHEEL} ({cause}); check the network, or use --from FOLDER")


def _from_folder(model: Model, folder: Path) -> bytes:
    """The model from a folder that holds it loose, in the unzipped wheel, or in the wheel."""
    if not folder.is_dir():
        raise UserError(f"{folder} is not a folder; name one that holds the .tflite files or Google's wheel")
    member = f"mediapipe/modules/{model.folder}/{model.name}"
    paths = [folder / model.name, folder / member]
    if content := _first_intact(model, paths):
        return content
    wheels = sorted(folder.glob("mediapipe-*.whl"))
    for wheel in wheels:
        try:
            with zipfile.ZipFile(wheel) as archive, archive.open(member) as file:
                content = file.read(MAX_BYTES)
        except (OSError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            continue
        if model.matches(content):
            return content
    problem = "has the wrong SHA-256" if any(path.exists() for path in paths) else "is missing"
    raise UserError(f"{model.name} in {folder} {problem}; take it from the wheel of {WHEEL}")


def _install(contents: dict[Model, bytes], places: list[Path]) -> Path:
    failures = []
    for folder in places:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for model, content in contents.items():
                _write_atomically(folder / model.name, content)
            return folder
        except OSError as error:
            failures.append(f"{folder} ({error.strerror})")
    raise UserError(f"cannot write to {' or '.join(failures)}; set camera.models_dir to a writable folder")


def _write_atomically(path: Path, content: bytes) -> None:
    partial = path.with_suffix(f".{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.chmod(0o644)  # the service runs as another user
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
