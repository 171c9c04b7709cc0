"""How much of the iron a motion determines: all of it, what matters near level, or only the offset."""

import dataclasses
import itertools
import math

import numpy as np

from . import coverage, first_guess
from .circles import as_circling
from .fit import BIAS, DOWN, GAIN, Fit, fit_field
from .motion import Motion
from .refusal import CIRCLES, Refusal
from .samples import Samples

MIN_SWING = math.radians(15)  # RMS; the offset along an axis that moved less is lost in the attitude's own errors
_MIN_ROCKING = math.radians(4)  # the same within windows, where the gyro measures it
_UPRIGHT = math.cos(math.radians(30))
_VERTICAL_UNCERTAINTY = 0.08  # of the field, as two standard deviations; it matters only in proportion to the tilt
_STEEPEST = math.tan(math.radians(80))  # of the earth's field, outside the polar regions
_SHALLOWEST = math.tan(math.radians(20))  # that cannot be a shrunken zero
_USUAL_DOWN = math.tan(math.radians(66))


@dataclasses.dataclass(frozen=True)
class Model:
    motion: Motion
    fit: Fit
    raw: np.ndarray  # the field as recorded; that of `motion` is in the fit's frame
    frame: np.ndarray  # from the one to the other
    axes: np.ndarray  # for mag_axes
    soft_iron: str  # how much of it was fitted: 'all', 'horizontal' or 'none'
    vertical: str  # the offset along up: 'fitted', 'left alone', or 'replaced' if that would leave no earthly field
    uncertainty: float  # two standard deviations: a share of the field if all is fitted, and else rad of heading
    tilt_uncertainty: float = 0.0  # see Circling

    def heading_uncertainty(self) -> float:
        return self.uncertainty * (math.hypot(1, self.fit.x[DOWN]) if self.soft_iron == 'all' else 1)

    def residual(self) -> float:
        """As a share of the field's strength."""
        return self.fit.residual / _strength(self.fit, self.vertical)

    def headings(self) -> float:
        """The share of all headings that the motion covered."""
        field = (self.motion.field - self.fit.x[BIAS]) @ np.linalg.inv(self.fit.gain).T
        # Tilting alone can carry the field around the circle, and shows much less.
        return min(coverage.heading_coverage(field, self.motion.up()[0]), self.motion.heading_range() / math.tau)

    def correction(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The bias, and the product of the axes and the matrix, that these parameters stand for."""
        gain, bias = x[GAIN].reshape(3, 3), x[BIAS]
        if self.vertical == 'left alone':
            bias = _without_vertical_offset(x, self.motion.up()[0])[0]
        correction = np.linalg.inv(gain) * np.cbrt(abs(np.linalg.det(gain))) @ self.frame
        return self.frame.T @ bias, correction * np.sign(np.sum(correction * self.axes))


def full_model(motion: Motion, given_axes: np.ndarray) -> Model | None:
    """All twelve numbers, if the motion is about more than one axis. Raises a Refusal for one that is not upright."""
    steady, swing = motion.steadiest_axis()
    if swing < MIN_SWING:
        up, tilt = motion.up()
        if abs(steady @ up) > _UPRIGHT or tilt < MIN_SWING:
            return None
        axis = coverage.nearest_axis(steady)[1]
        raise Refusal(f'the sensor turned only about its {axis} axis, which was not upright', CIRCLES)
    fit = fit_field(motion, *first_guess.any_gain(motion), np.eye(9))
    axes = _signed(_nearest_axes(np.linalg.inv(fit.gain)), fit.x[DOWN], given_axes)
    variances = np.trace(fit.deviations(coverage.PATCHES), axis1=1, axis2=2)
    return Model(motion, fit, motion.field, np.eye(3), axes, 'all', 'fitted', 2 * math.sqrt(variances.max()))


def lesser_models(motion: Motion, samples: Samples, given_axes: np.ndarray) -> list[Model]:
    """With the soft iron that matters near the motion's mean attitude, and with none."""
    axes = first_guess.likeliest_axes(motion, given_axes)
    raw, motion = motion.field, dataclasses.replace(motion, field=motion.field @ axes.T)
    fit, tilt_uncertainty = _fit_level(motion, 'horizontal'), 0.0
    if circling := as_circling(motion, samples):
        # In a steady circle both attitudes fit equally well, and only the gyro's is right. So it is taken, unless
        # it fits worse by more than their disagreement about up could cost.
        other = _fit_level(circling.motion, 'horizontal')
        at_stake = np.linalg.norm(motion.up()[0] - circling.motion.up()[0]) * fit.horizontal * _USUAL_DOWN
        if other.residual < math.hypot(fit.residual, at_stake):
            motion, fit, tilt_uncertainty = circling.motion, other, circling.tilt_uncertainty
    up, tilt = motion.up()
    rocking = math.sqrt(np.sum(np.var(motion.centred(motion.attitude()[:, 2]), axis=0)))
    tilted = tilt >= MIN_SWING or rocking >= _MIN_ROCKING
    models = []
    for soft_iron, each in {'horizontal': fit, 'none': _fit_level(motion, 'none')}.items():
        vertical, down = _vertical(each, up, tilted)
        uncertainty = _heading_uncertainty(each, up)
        signed = _signed(axes, down, given_axes)
        models.append(Model(motion, each, raw, axes, signed, soft_iron, vertical, uncertainty, tilt_uncertainty))
    return models


def _fit_level(motion: Motion, soft_iron: str) -> Fit:
    """Level turns trace an ellipse. That shows the symmetric gain, but for its part along the vertical alone."""
    up = motion.up()[0]
    x, y = coverage.level_axes(up)
    gains = [np.eye(3)]
    if soft_iron == 'horizontal':
        gains += [np.outer(a, b) + np.outer(b, a) for a, b in ((x + y, x - y), (x, y), (x, up), (y, up))]
    return fit_field(motion, *first_guess.offset_only(motion), np.array(gains))


def _vertical(fit: Fit, up: np.ndarray, tilted: bool) -> tuple[str, float]:
    """What becomes of the offset along up, and the vertical field that results, as a multiple of the horizontal."""
    uncertainty = 2 * math.sqrt(up @ fit.covariance[BIAS, BIAS] @ up) / _strength(fit)
    fitted, recorded = fit.x[DOWN], _without_vertical_offset(fit.x, up)[1]
    # Small bumps show the vertical field too, but the attitude's errors shrink it. So they are believed only
    # where the fit is more than a shrunken copy of what was recorded.
    unshrunken = abs(fitted) > _SHALLOWEST and not 0 < fitted / recorded < 1
    if uncertainty <= _VERTICAL_UNCERTAINTY and (tilted or unshrunken):
        return 'fitted', fitted
    return ('left alone', recorded) if abs(recorded) < _STEEPEST else ('replaced', fitted)


def _without_vertical_offset(x: np.ndarray, up: np.ndarray) -> tuple[np.ndarray, float]:
    """The bias at right angles to up, and the vertical field, that give the same readings when level."""
    rise = x[GAIN].reshape(3, 3) @ up
    shift = float(x[BIAS] @ up / (rise @ up))
    return x[BIAS] - shift * rise, x[DOWN] - shift


def _heading_uncertainty(fit: Fit, up: np.ndarray) -> float:
    """Two standard deviations at the worst heading, when level."""
    angles = np.linspace(0, 2 * math.pi, 12, endpoint=False)
    north = np.column_stack([np.cos(angles), np.sin(angles)]) @ coverage.level_axes(up)
    east = np.cross(north, up)
    # At level the field is north − down · up, so an error in `down` offsets one in the bias.
    by_gain = np.einsum('ij,pk->pijk', np.eye(3), north - fit.x[DOWN] * up).reshape(-1, 3, 9)
    by_rest = np.broadcast_to(np.column_stack([np.eye(3), -fit.gain @ up]), (len(north), 3, 4))
    sensitivity = np.einsum('pi,pij->pj', east @ np.linalg.inv(fit.gain), np.concatenate([by_gain, by_rest], axis=2))
    variances = np.einsum('pi,ij,pj->p', sensitivity, fit.covariance[: DOWN + 1, : DOWN + 1], sensitivity)
    return 2 * math.sqrt(variances.max())


def _strength(fit: Fit, vertical: str = 'fitted') -> float:
    """Of the earth's field. Where its vertical part is unknown, a usual one is assumed."""
    return fit.horizontal * math.hypot(1, fit.x[DOWN] if vertical == 'fitted' else _USUAL_DOWN)


def _nearest_axes(correction: np.ndarray) -> np.ndarray:
    orders = (np.eye(3)[list(order)] for order in itertools.permutations(range(3)))
    best = max(orders, key=lambda order: np.sum(order * abs(correction)))
    return best * np.where(correction < 0, -1.0, 1.0)


def _signed(axes: np.ndarray, down: float, given: np.ndarray) -> np.ndarray:
    """The opposite field turns in just the same way, so the sign has to come from elsewhere.

    The given axes or the gyro's own settle it. For any others it is the one with which the field points down.
    """
    for known in (given, np.eye(3)):
        if abs(np.sum(axes * known)) == 3:
            return known
    return axes if down >= 0 else -axes
