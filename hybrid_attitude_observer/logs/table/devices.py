"""What is known of particular devices and apps, as data."""

import re

# Tables with no header: a pattern of their first line, and their columns.
_COVARIANCE = ','.join('-' * 9)
HEADERLESS = {
    # "ros2 topic echo --csv" of an Imu
    r'\d+,\d+,[^,]*(,(-?[\d.]+(e[-+]\d+)?|nan)){37}\s*': (
        f'stamp.sec,stamp.nanosec,-,qx,qy,qz,qw,{_COVARIANCE},gx,gy,gz,{_COVARIANCE},ax,ay,az,{_COVARIANCE}'
    ),
    # A time and a vector, of the sensor that the file's name tells
    r'[\d.]+([,;\s]+[-+]?[\d.]+([eE][-+]?\d+)?){3}[,;\s]*': 't,x,y,z',
}

# Checksummed sentences, by their name: the columns after it. These are VectorNav's.
_FIELD, _FORCE, _RATE = 'mx (gauss),my,mz', 'ax (m/s^2),ay,az', 'gx (rad/s),gy,gz'
SENTENCES = {
    'VNYMR': f'-,-,-,{_FIELD},{_FORCE},{_RATE}',
    'VNQMR': f'qx,qy,qz,qw,{_FIELD},{_FORCE},{_RATE}',
    'VNMAR': f'{_FIELD},{_FORCE},{_RATE}',
    'VNIMU': f'{_FIELD},{_FORCE},{_RATE}',
}

# A rate in the lines above the header, as Xsens's "// Update Rate: 100.0Hz".
STATED_RATE = re.compile(
    r'\b(?:(?:sampl\w*|update|output|data)[ _]?(?:rate|freq\w*)|fs|odr)'
    r'\W{0,5}(?:hz\W{0,5})?(\d{1,5}(?:[.,]\d+)?) ?(k?)',
    re.IGNORECASE,
)
# What wraps the names in a header: a comment's mark and label, as in '# Data format: "…"', and YEI's "%float(…)".
HEADER_LABEL = re.compile(r'^\ufeff?"?\s*(?:#+|//+|%+)\s*(?:[\w ]{1,30}(?::|=)(?:\s+|(?=")))?')
TYPED_NAME = re.compile(r'%(?:int|float|string)\w*[(（]([\w ]+)[)）]', re.IGNORECASE)

# Apple's Core Motion reads −1 g on the axis that points up. These names are its own, or the SensorLog app's.
APPLE = re.compile(
    'time interval since|since reboot|(accelerometer|user) acceleration|(gyro|motion) rotation'.replace(' ', '[ _]?'),
    re.IGNORECASE,
)
PERHAPS_APPLE = re.compile('rotation[ _]?rate', re.IGNORECASE)  # browsers use this name too
# Sensor Logger keeps Apple's sign on iOS, unless it was told to standardise. Its Metadata.csv says which.
SENSOR_LOGGER = 'seconds_elapsed'
SENSOR_LOGGER_FACTS = ('platform', 'standardisation')

# Words, in the name of a column or a file, that mark a second choice: what was asked for, what a simulator knew, what
# a filter has changed, or what a phone has not calibrated.
SECOND_CHOICE = {
    *('cmd', 'command', 'des', 'desired', 'setpoint', 'target', 'true', 'truth', 'gt'),
    *('linear', 'lin', 'user'),
}
SECOND_CHOICE_OF_FILE = re.compile('uncal|linear|user|high ?g|earth', re.IGNORECASE)
# Words in a file's name that say nothing about which device or recording it is of.
NEUTRAL = re.compile(r'(un)?calibrated|uncal|linear|total|raw|field|data|sensor|csv|tsv|txt|hz')
