"""Text files in whichever encoding an editor or a spreadsheet saved them."""

import codecs
import io
import zipfile

# The longer marks come first, since UTF-32's starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: 'utf-32',
    codecs.BOM_UTF32_BE: 'utf-32',
    codecs.BOM_UTF16_LE: 'utf-16',
    codecs.BOM_UTF16_BE: 'utf-16',
}


def decoded(file: io.BufferedReader | zipfile.ZipExtFile) -> io.TextIOWrapper:
    """The file as text, with every kind of line end as one newline."""
    return io.TextIOWrapper(file, encoding=_encoding(file.peek(4096)[:4096]), errors='western')


def _encoding(start: bytes) -> str:
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    start = start.rstrip(b'\0')
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:  # Latin letters in UTF-16 without a mark
        return 'utf-16-be' if even > odd else 'utf-16-le'
    return 'utf-8-sig'


def _western(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are read as Windows-1252. Only µ, ° and ² matter, and a wrong one is no unit."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode('cp1252', 'replace'), error.end


codecs.register_error('western', _western)
