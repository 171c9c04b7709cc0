"""A calibration in words, and as a parameter file. All of it is ASCII, because it goes into that file."""

import math
import textwrap

import numpy as np
import yaml

from ..logs.reading import Note
from .coverage import nearest_axis
from .field import FieldCalibration, name_axes
from .inertial import InertialCalibration, advice
from .refusal import TUMBLE, Refusal
from .sensors import SENSORS, Calibration

Facts = list[tuple[str, str]]

_TESLA = (5e-6, 5e-4)  # a field of this strength is in tesla
_MANY_OUTLIERS = 0.1
_NEAR_LEVEL = math.radians(10)
_FORMULAS = {
    'gyro_matrix': 'Gyro calibration: rate = matrix * raw',
    'accel_matrix': 'Accelerometer calibration: acceleration = matrix * (raw - bias)',
    'mag_matrix': 'Magnetometer calibration: field = axes * matrix * (raw - bias)',
}


def field_unit(strength: float) -> tuple[float, str]:
    """The factor to the unit in which a field is shown, and its name."""
    return (1e6, 'uT') if _TESLA[0] < strength < _TESLA[1] else (1.0, "in the log's unit")


def verdict(result: Calibration) -> Note:
    """What became of each sensor. Its level is 'error' if nothing was determined."""
    states = {sensor: _inertial_state(each) for sensor, each in result.inertial.items()}
    states |= dict.fromkeys(result.refusals, 'left alone')
    if result.field:
        states['mag'] = _field_state(result.field)
    text = '. '.join(f'{name.capitalize()}: {states[sensor]}' for sensor, name in SENSORS.items() if sensor in states)
    whole = all(state in ('calibrated', 'needs no correction') for state in states.values())
    return Note('info' if whole else 'warning' if result.parameters else 'error', text)


def facts(result: Calibration) -> Facts:
    lines = [line for sensor, each in result.inertial.items() for line in _inertial_facts(sensor, each)]
    return lines + (_field_facts(result.field) if result.field else [])


def refusals(result: Calibration) -> list[str]:
    """Sensors that are left alone for the same reason share a sentence."""
    names: dict[str, list[str]] = {}
    for sensor, refusal in result.refusals.items():
        names.setdefault(str(refusal), []).append(f'the {SENSORS[sensor]}')
    return [f'Cannot calibrate {" or ".join(sensors)}: {why}' for why, sensors in names.items()]


def cautions(result: Calibration) -> list[Note]:
    """What the motion did not show, and the motion that would."""
    texts = refusals(result)
    for sensor, each in result.inertial.items():
        if each.missing_axes:
            lack = Refusal(f"the {SENSORS[sensor]}'s calibration is not complete", advice(sensor, each.missing_axes))
            texts.append(f'What the motion did not show is left alone, so {lack}')
    return [Note('warning', text) for text in texts + (_field_cautions(result.field) if result.field else [])]


def as_yaml(result: Calibration) -> str:
    comments = [formula for name, formula in _FORMULAS.items() if name in result.parameters]
    comments += map(': '.join, facts(result))
    for note in cautions(result):
        comments += textwrap.wrap(f'Warning: {note.message}.', 110, subsequent_indent='  ')
    document = {'/**': {'ros__parameters': result.parameters}}
    body = yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=200)
    if not any(isinstance(value, list) for value in result.parameters.values()):
        body = yaml.safe_dump(document, sort_keys=False)
    return ''.join(f'# {comment}\n' for comment in comments).replace('°', ' deg').replace('…', '...') + body


def _inertial_state(result: InertialCalibration) -> str:
    if result.missing_axes:
        return 'calibrated in part' if result.improves else 'no error found, as far as the motion shows'
    return 'calibrated' if result.improves else 'needs no correction'


def _field_state(field: FieldCalibration) -> str:
    if field.refusal:
        return 'only its delay was found'
    scope = '' if field.model.soft_iron == 'all' else ' for the attitudes in this log only'
    if field.model.soft_iron != 'all' and field.model.motion.up()[1] < _NEAR_LEVEL:
        scope = ' near level only'
    if field.validation.verdict == 'absent':
        return 'needs no correction' + (', as far as the motion shows' if scope else '')
    return ('roughly calibrated' if field.validation.verdict == 'rough' else 'calibrated') + scope


def _inertial_facts(sensor: str, result: InertialCalibration) -> Facts:
    name, doubt = SENSORS[sensor].capitalize(), f'(+/-{result.scale_uncertainty:.1%})'
    if not result.improves:
        return [(name, f'no correction does better on held-out parts of the log {doubt}')]
    errors = np.linalg.inv(result.matrix) - np.eye(3)
    scales = ', '.join(f'{error:+.1%}' for error in np.diag(errors))
    across = abs(errors - np.diag(np.diag(errors))).max()
    lines = [(f'{name} scale', f'off by {scales}; misaligned by up to {across:.1%} {doubt}')]
    if sensor == 'accel':
        bias = ', '.join(f'{value:.3f}' for value in result.bias)
        lines.append((f'{name} bias', f'{bias} m/s^2 (+/-{result.bias_uncertainty:.3f})'))
    check = f'velocity error {result.residual:.2f} m/s on held-out parts, from {result.residual_before:.2f} m/s'
    return [*lines, (f'{name} check', check)]


def _field_facts(field: FieldCalibration) -> Facts:
    delay = [] if field.delay is None else [('Delay', f'{round(field.delay * 1e3)} ms behind the gyro')]
    if field.refusal:
        return delay
    model, validation = field.model, field.validation
    scale, unit = field_unit(field.strength())
    dip = f'{abs(math.degrees(field.dip())):.0f} deg {"down" if field.dip() > 0 else "up"}'
    unsure = '' if model.vertical == 'fitted' else ', but for the unknown vertical offset'
    bias = ', '.join(f'{value * scale:.4g}' for value in field.bias)
    gains = np.linalg.svd(field.matrix, compute_uv=False)
    soft = f'gains from {gains[-1]:.3f} to {gains[0]:.3f}' + ', horizontally' * (model.soft_iron == 'horizontal')
    iron = [('Hard iron', f'{bias} {unit}'), ('Soft iron', 'not fitted' if model.soft_iron == 'none' else soft)]
    before, after = field.residuals()
    scatter = np.degrees([validation.scatter, validation.scatter_before])
    check = f'scatters by {scatter[0]:.1f} deg on held-out parts, from {scatter[1]:.1f} deg'
    if validation.verdict == 'absent':
        iron, check = [('Iron', 'no correction does better on held-out parts')], f'scatters by {scatter[1]:.1f} deg'
    doubt, covered = f'{math.degrees(model.uncertainty):.1f} deg of heading', f', {model.headings():.0%} of headings'
    if model.soft_iron == 'all':
        doubt, covered = f'{model.uncertainty:.1%} of the field, in the least certain direction', ''
    return [
        ('Field', f'{field.strength() * scale:.4g} {unit}, pointing {dip}{unsure}'),
        *iron,
        ('Axes', name_axes(field.axes)),
        *delay,
        ('Residual', f'{after:.1%} of the field, from {before:.1%}'),
        ('Heading', check),
        ('Uncertainty', doubt),
        ('Coverage', f'{field.coverage():.0%} of all directions{covered}'),
    ]


def _field_cautions(field: FieldCalibration) -> list[str]:
    if field.refusal:
        return [f"Cannot calibrate the magnetometer's hard and soft iron: {field.refusal}"]
    model, texts = field.model, []
    if model.soft_iron != 'all':
        texts.append(_scope(field))
    if model.tilt_uncertainty > math.radians(0.25):
        texts.append(
            "The log has no rest or straight part to show the gyro's bias, which may cost a few degrees of heading. "
            'Stand still for 5 s before the circles'
        )
    if field.validation.verdict == 'rough':
        disturbed = 'Record again a few metres from steel and magnets, and turn further and more slowly'
        texts.append(
            f'This is a rough calibration: better than none, but the heading may be 10° off or more. {disturbed}'
        )
    if model.fit.outliers > _MANY_OUTLIERS:
        texts.append(
            f'{model.fit.outliers:.0%} of the samples do not fit, and were left out. If a magnet or a load was '
            'moved during the recording, record again'
        )
    if np.trace(field.axes) != 3 and field.dip() > 0:
        texts.append(
            'No motion can tell a field from its opposite, so these axes assume that it points down, as north '
            f'of the magnetic equator. South of it, set mag_axes to {name_axes(-field.axes)}'
        )
    return texts


def _scope(field: FieldCalibration) -> str:
    model = field.model
    up, tilt = model.motion.up()
    reach = math.degrees(max(_NEAR_LEVEL, 1.5 * tilt))
    pose = 'near level' if tilt < _NEAR_LEVEL else "near this log's attitudes"
    unknown = ['the soft iron' if model.soft_iron == 'none' else 'the vertical soft iron']
    unknown += ['the vertical hard iron'] * (model.vertical != 'fitted')
    replaced = ' The vertical field as recorded is too strong for the earth, so it is offset to a weaker one.'
    headings = ', and at the headings in the log' * (model.headings() < 0.75)
    return (
        f'This holds only {pose}: within about {reach:.0f}° of {nearest_axis(up)} up{headings}. The motion does not '
        f'show {", ".join(unknown)} or a misalignment.{replaced * (model.vertical == "replaced")} '
        f'For all attitudes, {TUMBLE}'
    )
