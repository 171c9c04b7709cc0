import pytest

from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.settings import files


@pytest.fixture
def read(tmp_path):
    def read(text, encoding='utf-8'):
        (tmp_path / 'a.yaml').write_bytes(text.encode(encoding))
        return files.read(tmp_path / 'a.yaml')

    return read


@pytest.mark.parametrize('node', ['/**: {%s}', 'my_filter: {%s}', '/robot/imu: {%s}', 'robot: {imu: {%s}}'])
@pytest.mark.parametrize('direction', ['directions.sun.weight: 2', 'directions: {sun: {weight: 2}}'])
def test_any_node_key_and_either_nesting_is_read(read, node, direction):
    text = node % f'ros__parameters: {{mag_bias_x: 1e-6, {direction}}}'
    assert read(text) == {'mag_bias_x': 1e-6, 'directions.sun.weight': 2}


@pytest.mark.parametrize('encoding', ['utf-8-sig', 'utf-16', 'cp1252'])
def test_the_encoding_does_not_matter(read, encoding):
    assert read('# 5 µT\r\n/**:\r\n  ros__parameters:\r\n    k_r: 2.5\r\n', encoding) == {'k_r': 2.5}


def test_the_observers_key_wins_over_the_wildcard_and_other_nodes_are_passed_over(read):
    text = """
    observer_node: {ros__parameters: {k_r: 2}}
    /**: {ros__parameters: {k_r: 1, k_i: 3}}
    camera: {ros__parameters: {exposure: 4}}
    odometry: {ros__parameters: {publish_tf: false}}
    """
    assert read(text) == {'k_r': 2, 'k_i': 3}


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('', 'no parameters'),
        ('k_r: 2', 'k_r is outside ros__parameters'),
        ('/**:\n  ros_parameters:\n    k_r: 2', 'outside ros__parameters'),
        ('/**:\n  ros__parameters:\n    k_r: 2\n    k_r: 3', 'line 4: k_r is given twice'),
        ('/**:\n\tros__parameters:', 'line 2'),
        ('/**: {ros__parameters: {k_r: &a 2, k_i: *a}}', 'no aliases'),
        ('/**: {ros__parameters: {k_r: !!python/name:math.pi ""}}', 'line 1'),
        ('a: {ros__parameters: {k_r: 1}}\nb: {ros__parameters: {k_r: 2}}', 'several nodes'),
        ('[' * 5000, 'not YAML'),
        ('#' * 1_000_001, '1 MB'),
    ],
    ids=lambda value: value[:30],
)
def test_a_doubtful_file_is_refused_with_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
