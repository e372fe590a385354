#!/usr/bin/env python3
"""Measures runs on generated SUMO floating car data of 100 MB and of 1 GB.

Needs Linux, and 1.1 GB in the temporary folder. Exits 1 if a target is missed.
"""

import argparse
import json
import math
import random
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

from measuring import Process, build_cbsim, exit_with, run

SIZES_MB = (100, 1000)
VEHICLES_AT_ONCE = 2000
MEAN_TRIP_S = 600
SIDE_M = 9000
MOST_MB = 400
# Ten times, and the quarter by which a shared machine's speed varies.
MOST_TIME_RATIO = 12.5

SCENARIO = """
duration = "{steps}s"
[network]
grid = {{ rows = 10, columns = 10 }}
[[population]]
name = "traffic"
identifiers = [4370]
mobility = {{ file = "{trace}", move_to = "network" }}
[[message]]
name = "alert"
identifier = 4370
text = "Leave the area"
"""


@dataclass
class Vehicle:
    number: int
    x_m: float
    y_m: float
    angle: float

    def step(self, chance: random.Random) -> str:
        """Drives on for a second, and returns its line."""
        speed, self.angle = chance.uniform(5, 15), self.angle + chance.gauss(0, 0.1)
        if not (0 < self.x_m < SIDE_M and 0 < self.y_m < SIDE_M):
            self.angle = math.atan2(SIDE_M / 2 - self.x_m, SIDE_M / 2 - self.y_m)
        self.x_m += speed * math.sin(self.angle)
        self.y_m += speed * math.cos(self.angle)
        return (
            f'        <vehicle id="veh{self.number}" x="{self.x_m:.2f}" y="{self.y_m:.2f}" '
            f'angle="{math.degrees(self.angle) % 360:.2f}" type="DEFAULT_VEHTYPE" '
            f'speed="{speed:.2f}" pos="5.10" lane="e{self.number % 997}_0" slope="0.00"/>\n'
        )


def write_scenario(folder: Path, size_mb: int) -> tuple[Path, int]:
    """Returns it, and the number of samples in its trace."""
    chance, trace, steps = random.Random(1), folder / f"{size_mb}.xml", 0

    def depart(number: int) -> Vehicle:
        return Vehicle(number, *(chance.uniform(0, most) for most in (SIDE_M, SIDE_M, math.tau)))

    vehicles = [depart(number) for number in range(VEHICLES_AT_ONCE)]
    with trace.open("w") as file:
        written = file.write("<fcd-export>\n")
        while written < size_mb * 1e6:
            lines = "".join(vehicle.step(chance) for vehicle in vehicles)
            written += file.write(f'    <timestep time="{steps}.00">\n{lines}    </timestep>\n')
            steps += 1
            vehicles = [
                depart(old.number + VEHICLES_AT_ONCE) if chance.random() < 1 / MEAN_TRIP_S else old
                for old in vehicles
            ]
        file.write("</fcd-export>\n")
    scenario = trace.with_suffix(".toml")
    scenario.write_text(SCENARIO.format(steps=steps, trace=trace.name))
    return scenario, steps * VEHICLES_AT_ONCE


def measure(cbsim: Path, scenario: Path, samples: int) -> Process:
    out = scenario.with_suffix("")
    process = run([cbsim, "run", scenario, "--threads", "1", "--out", out])
    kept = json.loads((out / "manifest.json").read_bytes())["imports"][0]["kept"]
    if kept != samples:
        raise SystemExit(f"error: {kept:,} of {samples:,} samples were kept")
    print(
        f"{scenario.stem:>4} MB {kept:>9,} samples "
        f"{process.cpu_s:6.2f} CPU s {process.peak_mib:4.0f} MiB",
        flush=True,
    )
    return process


def main() -> bool:
    argparse.ArgumentParser(description=__doc__).parse_args()
    cbsim = build_cbsim()
    with tempfile.TemporaryDirectory() as name:
        scenarios = [write_scenario(Path(name), size_mb) for size_mb in SIZES_MB]
        rounds = [[measure(cbsim, *scenario) for scenario in scenarios] for _ in range(3)]
    ratio = statistics.median(large.cpu_s / small.cpu_s for small, large in rounds)
    peak_mb = max(large.peak_mib for _, large in rounds) * 2**20 / 1e6
    print(f"ten times the file takes {ratio:.1f} times as long (target: at most {MOST_TIME_RATIO})")
    print(f"peak memory {peak_mb:.0f} MB (target: under {MOST_MB})")
    return ratio <= MOST_TIME_RATIO and peak_mb < MOST_MB


if __name__ == "__main__":
    exit_with(main, __doc__)
