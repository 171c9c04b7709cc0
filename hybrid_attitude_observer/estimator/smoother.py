"""The Rauch–Tung–Striebel smoother of the default profile (estimator.md, eq. 17).

It listens to the filter's forward pass, and then goes backward through the same tracks. So it has no model of its own.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from .. import so3
from ..native.floats import floats
from .model import constants as c
from .model.adaptive import AdaptiveProfile
from .model.heading import angle_about
from .model.informed_track import InformedTrack
from .model.state import GYRO_BIAS, HEADING, carry
from .model.track import Track
from .pipeline import Pipeline
from .profile import UNKNOWN_HEADING

_BATCH = 256  # steps whose gains are solved for at once


class _Step(NamedTuple):
    """What the tracks share at one correction."""

    row: int
    break_row: int  # the first row after a break in the data since the step before, or -1
    dt: float
    frame: so3.Quat
    bias: so3.Vec  # what the gyro frame was integrated with
    speed_variance: float


class _Posterior(NamedTuple):
    x: np.ndarray
    correction: np.ndarray  # from the prior to the posterior
    up: so3.Vec
    north: so3.Vec
    heading_floor: float | None  # None with no heading measurement
    in_use: bool
    has_velocity: bool
    handicap: float


class _History:
    """One track's forward pass. Each step links to the next by a gain, and has a variance given that next."""

    def __init__(self) -> None:
        self.posteriors: list[_Posterior | None] = []
        self.links: list[tuple[np.ndarray, np.ndarray]] = []
        self._unsolved: list[np.ndarray] = []  # P, F P and the next prior

    def add(self, track: Track | None) -> None:
        """None stands for a step at which the track did not run."""
        if track is None:
            self.solve()
            self.posteriors.append(None)
            self.links.append((np.empty(0), np.empty(0)))
            return
        state, size = track.state, track.state.size
        covariance, lagged, prior = (np.array(p).reshape(size, size) for p in (state.p, state.lagged, state.prior_p))
        x = np.array(state.x)
        correction = x - state.prior_x
        correction[HEADING] = angle_about(state.up, carry(state.prior_north, state.prior_up, state.up), state.north)
        if self._unsolved and not track.fresh:
            self._unsolved[-1][1:] = lagged, prior
        if len(self._unsolved) >= _BATCH:
            self.solve()
        self._unsolved.append(np.array([covariance, np.zeros((size, size)), np.eye(size)]))
        floor = track.heading.floor if track.heading.known else None
        has_velocity = isinstance(track, InformedTrack) and track.velocity.begun
        self.posteriors.append(
            _Posterior(x, correction, state.up, state.north, floor, track.in_use, has_velocity, track.handicap)
        )

    def solve(self) -> None:
        if not self._unsolved:
            return
        covariance, lagged, prior = np.moveaxis(np.array(self._unsolved), 1, 0)
        sigma = np.sqrt(np.maximum(np.einsum('kii->ki', prior), 1e-20))[:, :, None]
        correlation = prior / sigma / sigma.transpose(0, 2, 1) + 1e-10 * np.eye(prior.shape[1])
        gain = (np.linalg.solve(correlation, lagged / sigma) / sigma).transpose(0, 2, 1)
        self.links += zip(gain.astype(np.float32), (covariance - gain @ lagged).astype(np.float32), strict=True)
        self._unsolved = []

    def backward(self, track: Track, cuts: set[int]) -> Iterator[None]:
        """Put each step's smoothed estimate into `track`, from the last step to the first."""
        self.solve()
        size = track.state.size
        shift, covariance, north_seen = np.zeros(size), np.zeros((size, size)), None
        proven = False
        for k in reversed(range(len(self.posteriors))):
            posterior, (gain, conditional) = self.posteriors.pop(), self.links.pop()
            linked = posterior is not None and k not in cuts and bool(gain.any())
            # A velocity that proves itself later was good from the start.
            track.in_use = posterior is not None and (posterior.in_use or (proven and linked))
            proven = posterior is not None and track.in_use and posterior.has_velocity
            if posterior is not None:
                shift = gain @ shift * linked
                covariance = gain @ covariance @ gain.T + conditional
                if posterior.heading_floor is not None or not linked:
                    north_seen = posterior.heading_floor
                _load(track, posterior, shift, covariance, north_seen)
                shift = shift + posterior.correction
            yield


def _load(track: Track, posterior: _Posterior, shift: np.ndarray, covariance: np.ndarray, floor: float | None) -> None:
    state = track.state
    state.x, state.p = floats(posterior.x + shift), floats(covariance.ravel())
    state.up, state.north = posterior.up, posterior.north
    state.settle()
    track.handicap = posterior.handicap
    track.heading.known, track.heading.floor = floor is not None, floor or 0.0
    if isinstance(track, InformedTrack):
        track.velocity.begun = posterior.has_velocity


class Smoother:
    """Attach it before the first sample. The pipeline then gives the gyro frame in place of the attitude."""

    def __init__(self, pipeline: Pipeline, profile: AdaptiveProfile) -> None:
        self._pipeline, self._profile = pipeline, profile
        self._steps: list[_Step] = []
        self._histories = (_History(), _History(), _History())
        self._cuts: set[int] = set()
        self._break_row = -1
        self._last_break = 0  # the step after it
        self._replaced: dict[int, int] = {}  # the steps from a break to the upset that it caused, and that upset's
        self._first_north = so3.NORTH
        profile.listener = self._listen

    def _tracks(self) -> tuple[Track, InformedTrack, InformedTrack]:
        tracks = self._profile.tracks
        return tracks.plain, tracks.aided, tracks.modelled

    def _listen(self, stepped: bool) -> None:
        row, around = self._pipeline.intake.findings.row, self._profile.around
        if not stepped:
            self._break_row = row
            return
        tracks, interval = self._tracks(), around.interval
        if not self._steps:
            self._first_north = tracks[0].state.prior_north
        step = len(self._steps)
        if self._break_row >= 0:
            self._last_break = step
        if tracks[0].fresh:  # an upset is found only some time after it happened
            onset = step - round(2.0 * c.SETTLING_TIME / c.STEP)
            self._cuts.update(range(max(onset, self._last_break), step))
            if self._last_break >= onset:
                self._replaced.update(dict.fromkeys(range(self._last_break, step), step))
        for history, track in zip(self._histories, tracks, strict=True):
            track.fresh = track.fresh or self._break_row >= 0
            history.add(track if track.running else None)
            track.fresh = False
        self._steps.append(
            _Step(row, self._break_row, interval.dt, interval.middle, interval.bias, around.speed.variance)
        )
        self._break_row = -1

    def finish(self, table: np.ndarray, progress: Callable[[float], object]) -> None:
        """Replace the attitude, the bias and the variances in the forward pass's rows."""
        if not self._steps:
            return
        up, north, bias, variances = np.split(self._backward(progress), [3, 6, 9], axis=1)
        north = self._carry_north(up, north, bias, variances[:, 1] < UNKNOWN_HEADING)
        world = Rotation.from_quat(self._pipeline.world)
        attitude = (world * Rotation.from_matrix(np.stack([np.cross(north, up), north, up], axis=1))).as_quat()
        attitude *= np.cumprod(np.r_[1.0, np.where(np.sum(attitude[1:] * attitude[:-1], axis=1) < 0, -1.0, 1.0)])[
            :, None
        ]
        knots, steps = self._knots()
        rows = np.arange(len(table))

        def at_rows(values: np.ndarray) -> np.ndarray:
            return np.column_stack([np.interp(rows, knots, column) for column in values[steps].T])

        table[:, 0:4] = (
            Rotation.from_quat(at_rows(attitude)) * world.inv() * Rotation.from_quat(table[:, 0:4])
        ).as_quat()
        table[:, 4:7] = at_rows(bias)
        if self._pipeline.fixed_variance == 0.0:
            valid = table[:, 13] > 0
            table[valid, 11:13] = variances[steps[np.minimum(np.searchsorted(knots, rows[valid]), len(steps) - 1)]]

    def _backward(self, progress: Callable[[float], object]) -> np.ndarray:
        tracks, out = self._profile.tracks, np.empty((len(self._steps), 11))
        passes = [
            history.backward(track, self._cuts) for history, track in zip(self._histories, self._tracks(), strict=True)
        ]
        for k, *_ in zip(reversed(range(len(out))), *passes, strict=True):
            tracks.combine(self._steps[k].speed_variance)
            bias = tracks.best_for_bias().state.vector(GYRO_BIAS)
            out[k] = (*tracks.up, *tracks.north, *bias, tracks.tilt_variance, tracks.heading_variance)
            if k % _BATCH == 0:
                progress(1.0 - k / len(out))
        return out

    def _carry_north(self, up: np.ndarray, north: np.ndarray, bias: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Where nothing shows north, the gyro carries it, with the smoothed bias."""
        carried, before = self._first_north, tuple(up[0])
        for k, step in enumerate(self._steps):
            now = tuple(up[k].tolist())
            drift = so3.dot(so3.rotate(step.frame, so3.sub(tuple(bias[k].tolist()), step.bias)), now) * step.dt
            turned = so3.rotate(so3.exp(so3.scale(now, drift)), carry(carried, before, now))
            north[k] = carried = so3.unit(so3.reject(tuple(north[k].tolist()) if known[k] else turned, now))
            before = now
        return north

    def _knots(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows to interpolate between, and the step that holds at each. Nothing is interpolated across a break."""
        knots = []
        for k, step in enumerate(self._steps):
            if step.break_row >= 0 and k > 0:
                knots += [(step.break_row - 0.5, k - 1), (step.break_row - 0.25, k)]
            knots.append((step.row, k))
        rows, steps = np.transpose(knots)
        return rows, np.array([self._replaced.get(k, k) for k in steps.astype(int).tolist()])
