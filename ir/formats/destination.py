"""Files that are written whole or not at all."""

from __future__ import annotations

import errno
import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

from ketway.ir.errors import KetwayError, SourceLocation

STANDARD_STREAM = "-"


class Destination:
    """A file, or standard output. A file changes only when its `with` block ends well.

    Entering the block shows at once whether the file can be written, and leaves no trace.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._target = Path(os.path.realpath(name))
        self._draft: Path | None = None

    def __enter__(self) -> Destination:
        with self._reporting():
            if self.name.endswith(os.sep) or (
                self.name != STANDARD_STREAM and self._target.is_dir()
            ):
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
            if not _is_stream(self.name):
                if self._target.exists():
                    self._target.open("ab").close()
                self._draft = self._target.with_name(f".ketway-{os.urandom(6).hex()}.tmp")
                self._draft.touch(exist_ok=False)
                self._draft.unlink()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if not self._draft:
            return
        try:
            if not failure:
                with self._reporting():
                    self._draft.replace(self._target)
        finally:
            self._draft.unlink(missing_ok=True)

    def write(self, chunks: Iterable[str | bytes]) -> None:
        """Takes the whole content. Text is written as UTF-8."""
        with self._reporting(), self._open() as stream:
            if self._draft and self._target.exists():
                shutil.copymode(self._target, self._draft)
            for chunk in chunks:
                stream.write(chunk.encode() if isinstance(chunk, str) else chunk)
            stream.flush()

    def _open(self) -> AbstractContextManager[BinaryIO]:
        if self.name == STANDARD_STREAM:
            return nullcontext(sys.stdout.buffer)
        return self._draft.open("xb") if self._draft else open(self.name, "ab")

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            place = SourceLocation("<stdout>" if self.name == STANDARD_STREAM else self.name)
            raise KetwayError(f"cannot write: {str(error.strerror).lower()}", place) from None


def _is_stream(name: str) -> bool:
    """Whether this is a pipe, a terminal or the like, which a renamed file must not replace."""
    if name == STANDARD_STREAM or name.startswith(("/dev/std", "/dev/fd/")):
        return True
    try:
        return not stat.S_ISREG(os.stat(name).st_mode)
    except FileNotFoundError:
        return False
