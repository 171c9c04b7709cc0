"""Findings in words: the cause, and then the remedy."""

import math
from dataclasses import dataclass

from ...errors import LEVELS
from . import findings as kind
from .findings import HOLD, Findings
from .wording import WORDING

# A finding that another one accounts for is left out, so that the user gets one cause and one remedy.
_EXPLAINED_BY = {
    kind.ACCEL_UNIT: (kind.NO_GRAVITY, kind.ACCEL_SCALE),
    kind.ACCEL_SCALE: (kind.NO_GRAVITY,),
    kind.BURSTS: (kind.BAD_STAMPS,),
    kind.FIELD_AXES: (kind.GYRO_UNIT,),
    kind.FIELD_DISTURBED: (kind.GYRO_UNIT,),
    kind.FIELD_OFFSET: (kind.GYRO_UNIT,),
    kind.GYRO_MISSING: (kind.GYRO_UNIT,),
}


@dataclass(frozen=True)
class Finding:
    """`code` is stable, and `level` is 'info', 'warning' or 'error'. The words may change between releases.

    `message` holds the `cause` and the `remedy`. `row` is the index of the first sample that showed the finding, and
    `stamp` is that sample's time, as it was given.
    """

    code: str
    level: str
    message: str
    cause: str = ''
    remedy: str = ''
    row: int = 0
    stamp: float = 0.0

    def __str__(self) -> str:
        return self.message


def describe(findings: Findings, *, current: bool) -> tuple[Finding, ...]:
    """Those that hold now, or else all so far with the time when each began. The gravest come first."""
    shown = [number for number in WORDING if (findings.holds(number) if current else findings.counts[number])]
    described = [
        _describe(findings, number, dated=not current)
        for number in shown
        if not any(cause in shown and _coincide(findings, number, cause) for cause in _EXPLAINED_BY.get(number, ()))
    ]
    return tuple(sorted(described, key=lambda finding: LEVELS.index(finding.level)))


def _coincide(findings: Findings, one: int, other: int) -> bool:
    return max(findings.first[one], findings.first[other]) < min(findings.last[one], findings.last[other]) + HOLD


def _describe(findings: Findings, number: int, *, dated: bool) -> Finding:
    words = WORDING[number]
    cause = words.cause.format(count=findings.counts[number], size=findings.sizes[number])
    stamp = findings.first_stamps[number]
    if not math.isfinite(stamp):
        stamp = findings.first[number]
    when = f' (first at {stamp:.1f} s)' if dated else ''
    message = f'{cause}: {words.remedy}{when}'
    return Finding(words.code, words.level, message, cause, words.remedy, findings.first_rows[number], stamp)
