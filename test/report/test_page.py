import base64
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
from hybrid_attitude_observer.report.run import run_filter
from hybrid_attitude_observer.report.series import MAX_POINTS, thin
from hybrid_attitude_observer.settings.filter import Settings
from support.logs import Bag, tumble, write_ulog
from support.paths import needs

pytestmark = needs('plotly')
MOTION = tumble()
MARKUP = '</script><b id="added">$title'


@pytest.fixture(scope='module')
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp('page')
    assert main(['estimate', str(write_ulog(folder / 'a.ulg', MOTION)), '--report', str(folder / 'a.html')]) == 0
    return folder / 'a.html'


def panels(page):
    data = re.search(r'<script id="data".*?>(.*?)</script>', page.read_text('utf-8'))[1]
    return {panel['title']: panel['lines'] for panel in json.loads(data)['panels']}


def values(line):
    return np.frombuffer(base64.b64decode(line['y']), '<f4')


def test_the_plots_hold_the_runs_numbers(page):
    plots = panels(page)
    titles = ['Roll', 'Yaw', 'Uncertainty', 'Difference', 'Mode', 'Innovation', 'Gyro', 'Field', 'Time']
    assert [re.match(r'\w+', title)[0] for title in plots] == titles
    roll = MOTION.attitude.as_euler('xyz', degrees=True)[:, 0]
    np.testing.assert_allclose(values(plots['Roll and pitch, with bands of ±2σ'][0]), roll, atol=1)
    np.testing.assert_allclose(values(plots['Field strength'][0]), 49.2, atol=1)
    np.testing.assert_allclose(values(plots['Time between samples'][0]), 10)


def test_findings_come_first_and_nothing_is_loaded_from_elsewhere(page):
    markup = re.sub(r'(<script.*?>).*?</script>', r'\1', page.read_text('utf-8'), flags=re.DOTALL)
    assert markup.index('stores no declination') < markup.index('Summary') < markup.index('id="plots"')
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


def test_a_browser_draws_every_line_and_the_body(page, tmp_path):
    if not (browser := shutil.which('chromium')):
        pytest.skip('chromium is not installed')
    flags = '--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking'.split()  # noqa: SIM905
    flags += ['--disable-component-update', '--disable-sync', '--enable-unsafe-swiftshader']
    flags += [f'--user-data-dir={tmp_path}', *(['--no-sandbox'] if os.geteuid() == 0 else [])]
    done = subprocess.run([browser, *flags, '--dump-dom', page.as_uri()], capture_output=True, timeout=180)
    drawn = re.sub(r'<script.*?</script>', '', done.stdout.decode(), flags=re.DOTALL)
    assert drawn.count('class="js-line"') >= sum(map(len, panels(page).values()))
    assert '<canvas' in drawn and '>0.00 s</output>' in drawn
