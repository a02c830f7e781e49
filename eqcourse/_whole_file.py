"""Writing a file whole or not at all."""

import io
import os
import uuid
import zipfile
from pathlib import Path

from course_lib.errors import InputError


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside `path` and then rename, so that a failure leaves any old file as it was."""
    target = Path(os.path.realpath(path))
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path} cannot be written: it is not an ordinary file.")
        try:
            with open(partial, "xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(partial, target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def write_new(path: Path, content: bytes) -> None:
    """Write a file whole, making its folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, content)


def zipped(files: dict[str, bytes], comment: bytes = b"", dated: bool = True) -> bytes:
    """A zip of `files`, made in memory. Unless `dated`, the same files give the same bytes."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.comment = comment
        for name, content in files.items():
            member = name if dated else zipfile.ZipInfo(name)
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()
