"""Writing a set of files all at once, or not at all."""

import re
import secrets
import shutil
from collections.abc import Container, Iterable, Mapping
from pathlib import Path

from sampdesign.errors import InputError
from sampdesign.files.read.columns import unaccented
from sampdesign.files.read.source import PathLike, read_text
from sampdesign.files.saved.farm import file_fingerprint, fingerprint
from sampdesign.files.write.formats import AREA_COLUMNS, BAG_COLUMNS, POINT_COLUMNS
from sampdesign.files.write.listing import LISTING, ResultKind, earlier_files, listing_after
from sampdesign.language import Message, mark

_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d")  # Windows refuses these names
# What GDAL and SQLite keep beside a file. Beside its replacement, they would describe the old one.
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm")


def check_free(directory: PathLike, kind: ResultKind, force: bool) -> None:
    """Refuse early, before any long work, what `write_folder` would refuse at the end."""
    _check_free(Path(directory), kind, kind.marks, force)


def _check_free(folder: Path, kind: ResultKind, new: Iterable[str], force: bool) -> list[str]:
    """The files that writing the `new` ones would replace or clear away."""
    try:
        blocker = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        names = dict.fromkeys([*new, *earlier_files(folder, kind)])
        taken = [name for name in names if (folder / name).exists()]
    except OSError as error:
        raise InputError(
            "Cannot write to '{folder}': {cause}. Choose another {--out}.",
            folder=folder,
            cause=_cause(error),
        ) from None
    if not blocker.is_dir():
        raise InputError("'{path}' is a file, not a folder. Choose another {--out}.", path=blocker)
    for name in taken:
        if name.endswith(("points.csv", "spares.csv", "lab-sheet.csv")) and _has_added_columns(
            folder / name
        ):
            raise InputError(
                "'{path}' has columns that were added to it, so not even {--force} "
                "replaces it. Choose another {--out}, or move that file.",
                path=folder / name,
            )
    if taken and not force:
        raise InputError(
            "'{folder}' already holds {name}. Choose another {--out}, or add {--force} "
            "to replace it.",
            folder=folder,
            name=taken[0],
        )
    return taken


def _cause(error: OSError) -> str:
    """The system's own words. The commonest are translated."""
    known = [mark("Permission denied"), mark("No space left on device")]
    return Message(error.strerror) if error.strerror in known else str(error.strerror or error)


def _has_added_columns(path: Path) -> bool:
    """Laboratory results are often typed into a table of points or bags."""
    try:
        header = read_text(path).splitlines()[0]
    except InputError:
        return False
    columns = set(re.findall(r"[^,;\t\"]+", header))
    ours = set(BAG_COLUMNS if path.name == "lab-sheet.csv" else POINT_COLUMNS)
    if "core_points" in columns:
        ours.update(AREA_COLUMNS)
    return bool(columns & ours) and not columns <= ours


def write_folder(
    directory: PathLike,
    files: Mapping[str, bytes | Iterable[bytes]],
    kind: ResultKind,
    force: bool,
    keep: Container[Path] = (),
) -> tuple[Path, ...]:
    """Write `files`, and clear away the rest of any earlier result of this kind, but for `keep`.

    Everything is staged first. If a step fails or is interrupted, the earlier files come back.
    """
    folder = Path(directory)
    taken = [
        n for n in _check_free(folder, kind, files, force) if (folder / n).resolve() not in keep
    ]
    names = list(dict.fromkeys([LISTING, *files, *taken]))
    if blocked := [name for name in names if (folder / name).is_dir()]:
        raise InputError(
            "'{path}' is a folder. Move it, or choose another {--out}.", path=folder / blocked[0]
        )
    try:
        home = folder if folder.is_dir() else folder.absolute().parent
        home.mkdir(parents=True, exist_ok=True)
        # Not mkdtemp: on Windows, files would keep its owner-only permissions when moved out.
        staging = home / f".sampdesign-{secrets.token_hex(8)}"
        staging.mkdir()
        try:
            marks = {name: _write(staging / "new" / name, files[name]) for name in files}
            if listing := listing_after(folder, kind, marks):
                _write(staging / "new" / LISTING, listing)
            if home == folder:
                _swap(folder, staging, names + _sidecars(folder, names))
            else:
                (staging / "new").rename(folder)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise InputError(
            "Cannot write to '{folder}': {cause}. Nothing was changed.\n"
            "Close its files if they are open, or choose another {--out}.",
            folder=folder,
            cause=_cause(error),
        ) from None
    return tuple(folder / name for name in files)


def _write(path: Path, content: bytes | Iterable[bytes]) -> str:
    """Write one file, and give its fingerprint."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.writelines([content] if isinstance(content, bytes) else content)
    return fingerprint(content) if isinstance(content, bytes) else file_fingerprint(path)


def _sidecars(folder: Path, names: list[str]) -> list[str]:
    return [name + end for name in names for end in _SIDECARS if (folder / (name + end)).is_file()]


def _swap(folder: Path, staging: Path, names: list[str]) -> None:
    moves = [
        (folder / name, staging / f"old-{i}")
        for i, name in enumerate(names)
        if (folder / name).exists()
    ]
    moves += [
        (staging / "new" / name, folder / name)
        for name in names
        if (staging / "new" / name).exists()
    ]
    begun: list[tuple[Path, Path]] = []
    try:
        for origin, destination in moves:
            destination.parent.mkdir(exist_ok=True)
            begun.append((origin, destination))
            origin.replace(destination)
    except BaseException:
        for origin, destination in reversed(begun):
            if destination.exists():
                destination.replace(origin)
        raise
    for parent in {(folder / name).parent for name in names} - {folder}:
        if parent.is_dir() and not any(parent.iterdir()):
            parent.rmdir()


def folder_names(labels: Iterable[str]) -> list[str]:
    """A safe, distinct folder name for each label, on any file system."""
    names: dict[str, str] = {}
    for label in labels:
        stem = re.sub(r"\W+", "-", unaccented(label)).strip("-")[:50] or "field"
        name, copy = stem, 1
        while name.casefold() in names or _RESERVED.fullmatch(name.casefold()):
            copy += 1
            name = f"{stem}-{copy}"
        names[name.casefold()] = name
    return list(names.values())


Written = tuple[Path, ...]
