"""Log readers. `read` tells the format from the content, and gives every format as one Recording.

They may import `so3` and `errors`, and know no filter.
"""

import importlib
import os
import re
from pathlib import Path

from ..errors import InputError
from .reading import Options, Progress, Reading
from .recording import Recording
from .text import decoded

__all__ = ['Options', 'Recording', 'read']

FORMATS = 'a ROS 2 or ROS 1 bag, a PX4 .ulg, an ArduPilot .bin or .log, or a CSV'

# The first bytes of a file, and the module that reads it.
_READERS = {
    b'\x89MCAP': 'bag',
    b'SQLite format 3\0': 'bag',
    b'#ROSBAG': 'bag',
    b'\x28\xb5\x2f\xfd': 'bag',  # zstd, in which rosbag2 packs whole files
    b'ULog\x01\x12\x35': 'ulog',
    b'\xa3\x95': 'dataflash',
}
_TEXT_DATAFLASH = re.compile(r'^FMT, ?\d+, ?\d+,', re.MULTILINE)  # older ones start with the firmware's name
_REFUSALS = {
    b'PK\x03\x04': 'a zip archive or a workbook: unpack it, or save it as CSV',
    b'\xd0\xcf\x11\xe0': 'an Excel workbook: save it as CSV',
    b'\x1f\x8b': 'packed with gzip: unpack it first',
    b'ULogEnc': 'an encrypted PX4 log: decrypt it first',
    b'MATLAB': 'a MATLAB file: save its arrays as CSV',
}


def read(path: str | os.PathLike[str], options: Options | None = None, progress: Progress | None = None) -> Recording:
    """Read a log into ROS conventions. `progress` is called now and then with the share that is done."""
    reading = Reading(Path(path), options or Options(), progress or (lambda _share: None))
    try:
        # Each reader is imported on its own, so that no format needs another's library.
        return importlib.import_module(f'.{_reader(reading.path)}', __name__).read(reading)
    except InputError as error:
        damage = [note.message for note in reading.notes if note.level == 'warning']
        raise InputError('. '.join([f'{path}: {error}', *damage])) from error


def _reader(path: Path) -> str:
    if path.is_dir():
        return 'bag'
    if not path.exists():
        raise InputError('there is no such file or folder: check the path')
    if not path.is_file():
        raise InputError('this is a pipe or a device: save the log to a file first')
    with path.open('rb') as file:
        start = file.peek(32)
        text = decoded(file).read(2048)
    if not start:
        raise InputError(f'the file is empty: give {FORMATS}')
    if start.startswith(b'rosbag2_bagfile_information'):
        raise InputError("this is a bag's list of contents: give the folder that it is in")
    for magic, advice in _REFUSALS.items():
        if start.startswith(magic):
            raise InputError(f'this is {advice}')
    otherwise = 'dataflash' if _TEXT_DATAFLASH.search(text) else 'table'
    return next((name for magic, name in _READERS.items() if start.startswith(magic)), otherwise)
