"""Every speed figure, each as a ratio to a peer in the same run.

python -m benchmarks.speed [--soak MINUTES]
"""

import argparse

import numpy as np
import rclpy

from hybrid_attitude_observer.demo.isolation import isolate
from hybrid_attitude_observer.native import compilation

from . import core_speed, offline
from .node_speed import OBSERVER, RELAY, Bench


def row(what: str, ours: float, peer: str, theirs: float, unit: str) -> None:
    ratio = f'{ours / theirs:.2f}' if theirs else ''
    print(f'| {what} | {ours:.4g} {unit} | {peer}: {theirs:.4g} {unit} | {ratio} |', flush=True)


def core() -> None:
    for rate in (286, 100):
        ns = core_speed.measure(rate)
        for ours, peer in (
            ('estimate', 'VQF.updateBatch'),
            ('AttitudeFilter.update', 'VQF.update'),
            ('AttitudeFilter.update', 'imufusion.Ahrs.update'),
        ):
            row(f'`{ours}`, {rate} Hz data', round(ns[ours]), f'`{peer}`', round(ns[peer]), 'ns')


def node_figures(module: str) -> dict[tuple[str, str], float]:
    with Bench(module) as bench:
        load = bench.run(1000, 5)
        return {
            ('Node: CPU per message at 1 kHz', 'µs'): round(load.cpu),
            ('Latency, median', 'µs'): round(load.latency[0]),
            ('Latency, 99th percentile', 'µs'): round(load.latency[1]),
            ('Lost at 1 kHz', 'messages'): load.lost,
            ('Lost at 2 kHz', 'messages'): bench.run(2000, 3).lost,
            ('Highest loss-free rate', 'Hz'): round(bench.highest_rate()),
            ('Start-up to the first output', 's'): round(bench.start_up, 2),
            ('Memory', 'MB'): round(bench.memory()),
        }


def cpu(**variant: int) -> float:
    with Bench(OBSERVER, **variant) as bench:
        bench.run(1000, 1)
        return round(bench.run(1000, 3).cpu)


def node() -> None:
    variants = {'with a subscriber on `/tf`': {'listen_to_tf': True}, 'uncompiled': {'compiled': False}}
    rounds = [(node_figures(OBSERVER), node_figures(RELAY), [cpu(**v) for v in variants.values()]) for _ in range(3)]
    for i, (what, unit) in enumerate(rounds[0][0]):
        ours, relay = np.median([[figures[what, unit] for figures in each[:2]] for each in rounds], axis=0)
        row(what, ours, 'relay', relay, unit)
        if i == 0:
            for name, figure in zip(variants, np.median([each[2] for each in rounds], axis=0), strict=True):
                row(f'The same, {name}', figure, 'relay', relay, unit)


def simulated_time() -> None:
    for every in (1, 10):
        simulated, real = np.median([[cpu(sim_time=on, every=every) for on in (True, False)] for _ in range(3)], axis=0)
        row(f'CPU per message at {1000 // every} Hz, with a 1 kHz `/clock`', simulated, 'without', real, 'µs')


def soak(minutes: int) -> None:
    with Bench(OBSERVER) as bench:
        for minute in range(minutes):
            load = bench.run(1000, 60)
            print(f'Minute {minute + 1}: {load.lost} lost, {bench.memory():.1f} MB, {load.error:.2f}° off', flush=True)
        burst = bench.run(10_000, 3)
        print(f'Burst at {burst.rate:.0f} Hz: {burst.lost} of 30000 lost, latency {burst.latency[0] / 1e3:.0f} ms')
        after = bench.run(1000, 3)
        print(f'Next 3 s: {after.lost} lost, latency {after.latency[0] / 1e3:.1f} ms, {after.error:.2f}° off')


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--soak', type=int, metavar='MINUTES', help='instead, hold 1 kHz for so long, then a burst')
    minutes = parser.parse_args().soak
    isolate()
    rclpy.init(args=[])
    if minutes is not None:
        soak(minutes)
        return
    print(f'| Measure ({compilation.describe()}) | Ours | Peer | Ratio |\n|---|---|---|---|')
    core()
    node()
    simulated_time()
    timing = offline.bag_to_csv(seconds=300, repeats=3)
    row('Five minutes of bag to CSV', round(timing.ours, 2), '`rosbags`, only reading', round(timing.rosbags, 2), 's')


if __name__ == '__main__':
    main()
