#!/usr/bin/env python3
"""Sweeps a warning's repetition period, and plots the share that it reaches within a minute.

Needs cbsim, pandas and matplotlib. Writes period.png.
"""

import matplotlib.pyplot as plt

import cbsim

PERIODS_S = [10, 20, 30, 45, 60, 90, 120]

sweep = cbsim.sweep(
    cbsim.example("town"),
    {"message.fire.repeat_every": [f"{period}s" for period in PERIODS_S]},
    set={"radio.block_loss": 0.1},
    within=["60s"],
    scale=0.02,
)
print(sweep)

intervals = sweep.intervals.to_pandas()
reach = intervals.query("name == 'fire' and split == 'all' and measure == 'within_60s'")
figure, axes = plt.subplots(layout="constrained")
axes.fill_between(
    PERIODS_S, 100 * reach["low"], 100 * reach["high"], alpha=0.3, label="95 % interval"
)
axes.plot(PERIODS_S, 100 * reach["mean"], marker="o", label="Mean of 5 seeds")
axes.set(xlabel="Repetition period (s)", ylabel="Reached within 60 s (%)", ylim=(0, 101))
axes.legend()
figure.savefig("period.png")
