"""Read a user's file, and decode it from whatever it was saved in."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from rdsens.errors import Guess, Mistake, bad_input
from rdsens.logs import log
from rdsens.words import counted

_MARKED = ("utf-8-sig", "utf-16", "utf-32")  # these begin with a byte-order mark
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf")  # zip, gzip, xz and 7z
_SAMPLE = 1_000_000  # characters, in which to look for words to show
_SETTING = 'Save it as UTF-8, or set encoding = "cp1252" (or "gbk", "cp1251", ...).'


def read_bytes(file: Path, limit: int) -> bytes:
    content = b""
    try:
        if (size := file.stat().st_size) <= limit:
            with file.open("rb") as stream:
                content = stream.read((size or limit) + 1)  # a pipe has no size
    except (OSError, ValueError) as error:
        what = f"cannot read it: {getattr(error, 'strerror', error)}"
        raise bad_input(file, what, "Check the path; a table's is relative to its study.") from None
    if max(size, len(content)) > limit:
        what = f"the file is over the limit of {limit // 2**20} MB"
        raise bad_input(file, what, "Remove what the study does not use, or split it.")
    log.info("Read %s (%s)", file, counted(len(content), "byte"))
    return content


def start_of(file: Path) -> bytes:
    """Return the first bytes of a file's text, which show its format; none if it is unreadable."""
    try:
        with file.open("rb") as stream:
            start = stream.read(200).replace(b"\0", b"")  # UTF-16 has zeros
    except (OSError, ValueError):
        return b""
    return start.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


class TextDecoder:
    """Decodes one study's files."""

    def __init__(self, notices: list[str]) -> None:
        self.notices = notices
        self.default: str | None = None  # the study's `encoding`, for files that are not Unicode

    def decode(self, content: bytes, file: Path, stated: str | None = None) -> str:
        """Return the text. A byte-order mark overrides `stated`, the file's `encoding` setting."""
        if content.startswith(_PACKED):
            raise bad_input(file, "this file is compressed", "Unzip it, and name the file within.")
        found = _encoding_of(content)
        is_sure = found in (*_MARKED, "utf-8")
        encoding = found if is_sure else self.default or found
        if stated and found not in _MARKED:
            encoding = stated
        try:
            text = content.decode(encoding).lstrip("\ufeff")
        except LookupError:
            raise bad_input(file, f'there is no encoding "{encoding}"', _SETTING) from None
        except UnicodeError as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise bad_input(f"{file}, line {line}", f"this is not {encoding}", _SETTING) from None
        if not (is_sure or stated or self.default):  # a code page cannot be proved from bytes
            words = [word for word in re.findall(r"[^\s,;]+", text[:_SAMPLE]) if not word.isascii()]
            shown = " ".join(words[:3])[:40]
            what = f'this is not UTF-8. It was read as {encoding}, which gives "{shown}"'
            self.notices.append(
                Guess.of(Mistake(str(file), what, "If that is wrong, set encoding."))
            )
        return text


def _encoding_of(content: bytes) -> str:
    """Return Python's name for the encoding. Bytes that are no text fail later, as UTF-8."""
    if content.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    with suppress(UnicodeDecodeError):
        if "\0" not in content.decode():  # which UTF-16 would have
            return "utf-8"
    import chardet

    found = chardet.detect(
        content, max_bytes=len(content), prefer_superset=True, compat_names=False
    )
    return codecs.lookup(found["encoding"] or "utf-8").name
