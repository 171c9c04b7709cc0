"""Why a sensor cannot be calibrated from a log, and what would mend that."""

from ..errors import InputError

TUMBLE = 'turn the sensor slowly through a full circle about each of its three axes, for about a minute'
CIRCLES = f'{TUMBLE}, or drive three level circles'


class Refusal(InputError):
    def __init__(self, reason: str, remedy: str) -> None:
        super().__init__(reason, remedy)
        self.reason, self.remedy = reason, remedy

    def __str__(self) -> str:
        return f'{self.reason}. {self.remedy[0].upper()}{self.remedy[1:]}'
