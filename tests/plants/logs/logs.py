"""Simulated tests of 0.8 exp(-5 s) / (60 s + 1), and the files that loggers make of them."""

from datetime import datetime, timedelta

import numpy as np

from plants.identification import read_log

START = datetime(2025, 3, 14, 9, 0, 0)


def simulate(command, count=300, gain=0.8, lag=60.0, delay=5, noise=0.02, rest=30.0, seed=0):
    """The input and output, a second apart, where `command(k, y)` gives the input."""
    rng, pole = np.random.default_rng(seed), np.exp(-1 / lag)
    u, y, state = np.zeros(count), np.zeros(count), gain * rest
    for k in range(count):
        y[k] = round(20 + state + noise * rng.normal(), 3)
        u[k] = round(command(k, y[k]), 3)
        state = pole * state + (1 - pole) * gain * (u[k - delay] if k >= delay else rest)
    return u, y


def pi(setpoint, kp=2.0, ti=50.0, rest=30.0, manual=None):
    """A PI controller, which hands over without a bump wherever `manual` holds a value."""
    integral = rest

    def command(k, y):
        nonlocal integral
        error = setpoint[k] - y
        if manual is not None and not np.isnan(manual[k]):
            integral = manual[k] - kp * error
            return manual[k]
        integral = np.clip(integral + kp * error / ti, -100, 200)
        return float(np.clip(kp * error + integral, 0, 100))

    return command


T = np.arange(300.0)
U, Y = simulate(lambda k, y: 30 if k < 40 else 60 if k < 180 else 40)
R = np.select([T < 30, T < 170], [44.0, 52.0], 47.0)
OP, PV = simulate(pi(R))


def stamp(seconds):
    return (START + timedelta(seconds=float(seconds))).isoformat(timespec="milliseconds")


def csv(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]).strip() + "\n"


def each(row):
    """The open-loop test, with each sample written as `row`."""
    return "".join(row.format(t=t, u=u, y=y, at=stamp(t), ms=1000 * t) + "\n" for t, u, y in np.c_[T, U, Y])


def read(folder, content, **options):
    path = folder / "log"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_log(path, **options)


def assert_holds(log, u=U, y=Y, t=T, warnings=0):
    np.testing.assert_allclose([log.time, log.input, log.output], [t - t[0], u, y], atol=1e-6)
    assert len(log.warnings) == warnings, log.warnings
