import base64
import dataclasses
import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from hybrid_attitude_observer import logs
from hybrid_attitude_observer.cli import main
from hybrid_attitude_observer.report.page import write_page
from hybrid_attitude_observer.report.plots import MAX_POINTS, thin
from hybrid_attitude_observer.report.run import run_filter
from hybrid_attitude_observer.settings.filter import Settings
from support.driving import circles
from support.logs import Bag, tumble, write_table, write_ulog
from support.paths import needs

pytestmark = needs('plotly')
MOTION = tumble()
MARKUP = '</script><b id="added">$title'


@pytest.fixture(scope='module')
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp('page')
    assert main(['estimate', str(write_ulog(folder / 'a.ulg', MOTION)), '--report', str(folder / 'a.html')]) == 0
    return folder / 'a.html'


@pytest.fixture(scope='module')
def calibration_page(tmp_path_factory):
    folder, car = tmp_path_factory.mktemp('calibration'), circles()
    log = write_table(folder / 'a<b>.csv', dataclasses.replace(car, mag=car.mag + np.array([25e-6, -40e-6, 0])))
    assert main(['calibrate', str(log), '--report', str(folder / 'a.html')]) == 0
    return folder / 'a.html'


def data(page):
    return json.loads(re.search(r'<script id="data".*?>(.*?)</script>', page.read_text('utf-8'))[1])


def panels(page):
    return {panel['title']: panel['lines'] for panel in data(page)['panels']}


def values(line):
    return np.frombuffer(base64.b64decode(line['y']), '<f4')


def test_the_plots_hold_the_runs_numbers(page):
    plots = panels(page)
    titles = [
        'Roll',
        'Pitch',
        'Yaw',
        'Difference',
        'Difference',
        'Uncertainty',
        'Field',
        'Time',
        'Gyro',
        'Innovation',
        'Mode',
    ]
    assert [re.match(r'\w+', title)[0] for title in plots] == titles
    roll = MOTION.attitude.as_euler('xyz', degrees=True)[:, 0]
    np.testing.assert_allclose(values(plots['Roll, with a band of ±2σ'][0]), roll, atol=1)
    np.testing.assert_allclose(values(plots['Field strength'][0]), 49.2, atol=1)
    np.testing.assert_allclose(values(plots['Time between samples'][0]), 10)


def test_findings_come_first_and_nothing_is_loaded_from_elsewhere(page):
    markup = re.sub(r'(<script.*?>).*?</script>', r'\1', page.read_text('utf-8'), flags=re.DOTALL)
    order = ['id="verdict"', '<details>', 'stores no declination', 'Summary', 'id="attitude"', 'good enough']
    assert sorted(order, key=markup.index) == order
    assert not re.search(r'\b(src|href)=|url\(|@import', markup)


def test_names_from_the_log_stay_text(tmp_path):
    log = logs.read(Bag().imu(MARKUP, MOTION).imu(f'{MARKUP}2', MOTION).write(tmp_path / 'bag'))
    write_page(tmp_path / 'a.html', MARKUP, run_filter(log, Settings(), lambda share: None))
    text = (tmp_path / 'a.html').read_text('utf-8')
    assert 'id="added"' not in text and text.count(html.escape(MARKUP)) >= 4


def test_thinning_keeps_every_peak_at_its_time():
    t = np.arange(720_001) / 200
    line = np.sin(t)
    line[[5, 300_000, 500_000, -1]] = 9, -7, np.nan, 8
    times, kept = thin(t, line)
    assert len(kept) <= MAX_POINTS and np.all(np.diff(times) >= 0)
    assert {(t[5], 9), (1500, -7), (3600, 8)} <= set(zip(times, kept, strict=True))


def test_a_calibrations_page_shows_the_field_before_and_after_and_what_is_missing(calibration_page):
    before, after = map(values, panels(calibration_page)['Field strength'])
    assert np.ptp(before) > 20 and np.allclose(after, 49.2, atol=2)
    covered, missing = data(calibration_page)['figures']['map-0']['traces']
    assert min(covered['y']) > 0.9 and len(missing['x']) > 45
    text = calibration_page.read_text('utf-8')
    assert 'never pointed up: +x, -x, +y, -y, -z.' in text and 'near level only' in text and 'a<b>.csv' not in text


def test_a_refusal_still_gets_its_page(tmp_path):
    log = write_table(tmp_path / 'a.csv', dataclasses.replace(MOTION, mag=MOTION.mag * np.nan))
    assert main(['calibrate', str(log), '--sensors', 'accel,mag', '--report', str(tmp_path / 'a.html')]) == 1
    assert 'no magnetic field that changes' in (tmp_path / 'a.html').read_text('utf-8')


@pytest.mark.slow
@pytest.mark.parametrize('name', ['page', 'calibration_page'])
def test_a_browser_draws_everything(name, request, tmp_path):
    page = request.getfixturevalue(name)
    if not (browser := shutil.which('chromium')):
        pytest.skip('chromium is not installed')
    flags = '--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking'.split()  # noqa: SIM905
    flags += ['--disable-component-update', '--disable-sync', '--enable-unsafe-swiftshader']
    flags += [f'--user-data-dir={tmp_path}', *(['--no-sandbox'] if os.geteuid() == 0 else [])]
    done = subprocess.run([browser, *flags, '--dump-dom', page.as_uri()], capture_output=True, timeout=180)
    drawn = re.sub(r'<script.*?</script>', '', done.stdout.decode(), flags=re.DOTALL)
    assert drawn.count('class="js-line"') >= sum(map(len, panels(page).values()))
    assert drawn.count('class="cartesianlayer"') >= len(panels(page)) + len(data(page)['figures'])
    assert name != 'page' or ('<canvas' in drawn and '>0.00 s</output>' in drawn)
