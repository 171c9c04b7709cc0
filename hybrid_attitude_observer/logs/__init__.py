"""Log readers. `read` tells the format from the content, and gives every format as one Recording.

They may import `so3` and `errors`, and know no filter.
"""

import importlib
import os
import re
from pathlib import Path

from ..errors import InputError
from .conventions import with_references_in_enu
from .reading import Options, Progress, Reading
from .recording import Recording
from .text import decoded

__all__ = ['Options', 'Recording', 'read']

FORMATS = (
    'a ROS 2 or ROS 1 bag, a PX4 .ulg, an ArduPilot .bin or .log, a .tlog, a CSV or .xlsx, or a folder or zip of CSVs'
)

# The first bytes of a file, and the module that reads it.
_READERS = {
    b'\x89MCAP': 'bag',
    b'SQLite format 3\0': 'bag',
    b'#ROSBAG': 'bag',
    b'\x28\xb5\x2f\xfd': 'bag',  # zstd, in which rosbag2 packs whole files
    b'ULog\x01\x12\x35': 'ulog',
    b'\xa3\x95': 'dataflash',
    b'PK\x03\x04': 'table',  # a zip, or a workbook
}
_TEXT_DATAFLASH = re.compile(r'^FMT, ?\d+, ?\d+,', re.MULTILINE)  # older ones start with the firmware's name
_TELEMETRY = re.compile(rb'\0[\0-\x0f].{6}[\xfd\xfe]', re.DOTALL)  # a time in µs, and the start of a MAVLink packet
BAG_PART = re.compile(r'\.(mcap|db3)(\.zstd)?$')
# Formats that are not read, by a pattern of their first bytes, and the way to one that is.
_REFUSALS = {
    rb'\xd0\xcf\x11\xe0': 'an Excel 97 workbook: save it as CSV or as .xlsx',
    rb'\x1f\x8b': 'packed with gzip: unpack it first',
    rb'BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|.{257}ustar': 'an archive other than a zip: unpack it first',
    rb'PK\x05\x06': 'an empty zip: export the log again',
    rb'ULogEnc': 'an encrypted PX4 log: decrypt it first',
    rb'MATLAB': 'a MATLAB file: save its arrays as CSV',
    rb'\x89HDF': 'an HDF5 file: save its arrays as CSV',
    rb'PAR1': 'a Parquet file: save it as CSV',
    rb'\x93NUMPY': 'a NumPy array: save it as CSV, or pass it to estimate() in Python',
    rb'\xfa\xff[\x0d\x31\x36\x3e\x91]': "Xsens's binary format: export it as text in MT Manager",
    rb'\s*(\[\s*)?\{\s*"[^\n]*":(?!.*\n[-+\d.]+[,;\t])': 'JSON: export the log as CSV',
    rb'.*H Product:Blackbox': (
        'a Betaflight or INAV blackbox log: run "blackbox_decode --unit-rotation deg/s --unit-acceleration g" on it, '
        'and give the CSV'
    ),
    rb'rosbag2_bagfile_information': "a bag's list of contents: give the folder that it is in",
}


def read(path: str | os.PathLike[str], options: Options | None = None, progress: Progress | None = None) -> Recording:
    """Read a log into ROS conventions. `progress` is called now and then with the share that is done."""
    reading = Reading(Path(path), options or Options(), progress or (lambda _share: None))
    try:
        # Each reader is imported on its own, so that no format needs another's library.
        log = importlib.import_module(f'.{_reader(reading.path)}', __name__).read(reading)
        return with_references_in_enu(log, reading)
    except InputError as error:
        damage = [note.message for note in reading.notes if note.level == 'warning']
        raise InputError('. '.join([f'{path}: {error}', *damage])) from error


def _reader(path: Path) -> str:
    if path.is_dir():
        return 'bag' if any(BAG_PART.search(file.name) for file in path.iterdir()) else 'table'
    if not path.exists():
        raise InputError('there is no such file or folder: check the path')
    if not path.is_file():
        raise InputError('this is a pipe or a device: save the log to a file first')
    with path.open('rb') as file:
        start = file.peek(2048)[:2048]
        with decoded(file) as characters:
            text = characters.read(2048)
    if not start:
        raise InputError(f'the file is empty: give {FORMATS}')
    if known := next((name for magic, name in _READERS.items() if start.startswith(magic)), None):
        return known
    for pattern, advice in _REFUSALS.items():
        if re.match(pattern, start, re.DOTALL):
            raise InputError(f'this is {advice}')
    return 'dataflash' if _TEXT_DATAFLASH.search(text) else 'telemetry' if _TELEMETRY.match(start) else 'table'
