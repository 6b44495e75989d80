"""Measures a qubit's lifetime, T1. The delay is an input, so all the points share one circuit."""

from pathlib import Path

import numpy as np
from scipy.optimize import curve_fit

import ketway

BACKEND = f"aer:{Path(__file__).parent / 'qubit.toml'}"
DECAY = """
OPENQASM 3.0;
include "stdgates.inc";
input float microseconds;
qubit q;
x q;
delay[microseconds * 1us] q;
bit c = measure q;
"""
SHOTS = 4000

waits = np.linspace(0, 200, 9)
sweep = [{"microseconds": wait} for wait in waits]
job = ketway.submit(ketway.loads(DECAY), BACKEND, shots=SHOTS, seed=0, sweep=sweep, layout=[1])
excited = [result.counts.get("1", 0) / SHOTS for result in job.results()]
(_, t1), _ = curve_fit(lambda t, start, t1: start * np.exp(-t / t1), waits, excited, p0=(1, 100))
print(f"T1 in microseconds: {t1:.1f}")
