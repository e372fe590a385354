#!/usr/bin/env python3
"""Measures cbsim beside an ns-3 model of city.toml, and how it scales. Takes about 20 minutes.

Needs Linux, two cores, g++, and Debian's libns3-dev and libgsl-dev. Exits 1 if a target is missed.
"""

import argparse
import json
import math
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from measuring import ROOT, Process, build_cbsim, exit_with, run

CITY = ROOT / "scenarios/examples/city.toml"
COUNTRY = ROOT / "scenarios/examples/country.toml"
NS3_LIBRARIES = ["-lns3-core", "-lns3-mobility", "-lns3-propagation", "-lns3-network"]
BASELINE_HANDSETS = 20_000
CITY_HANDSETS = 1_000_000
MOST_MIB = 4096
PERIOD = "message.alert.repeat_every"
SLOTS = range(8, 48, 2)
# In the proportion of the city's walkers and drivers.
ALL_MOVING = [
    f"--set=population.{name}.count={count}"
    for name, count in [("indoors", 0), ("walking", 666_667), ("driving", 333_333)]
]
# Measured in every round. Each pair for scaling differs by a factor of ten.
VARIANTS = {
    "city": [],
    "two threads": ["--threads=2"],
    "all moving": ALL_MOVING,
    "UMTS": ["--set=network.grid.radios=['umts']"],
    "tenth": ["--scale=0.1"],
    "tenth, 4000 cells": ["--scale=0.1", "--set=network.grid={ rows = 50, columns = 80 }"],
    "tenth, 10 hours": ["--scale=0.1", "--set=duration=10h"],
}


@dataclass
class Bench:
    cbsim: Path
    folder: Path
    taken: dict[str, list[Process]] = field(default_factory=dict)
    report_mb: dict[str, float] = field(default_factory=dict)
    are_met: bool = True

    def note(self, name: str, process: Process) -> Process:
        self.taken.setdefault(name, []).append(process)
        print(
            f"{name:22} {process.cpu_s:7.2f} CPU s {process.wall_s:7.2f} s "
            f"{process.peak_mib:5.0f} MiB",
            flush=True,
        )
        return process

    def measure(self, name: str, command: str, scenario: Path, *flags: str) -> Process:
        """On one thread, unless the flags say otherwise."""
        threads = [] if "--threads=2" in flags else ["--threads=1"]
        with tempfile.TemporaryDirectory(dir=self.folder) as folder:
            out = [] if command == "explain" else [f"--out={folder}"]
            process = run([self.cbsim, command, scenario, "--json", *threads, *out, *flags])
            if out:
                self.report_mb[name] = (Path(folder) / "report.html").stat().st_size / 1e6
        return self.note(name, process)

    def cost(self, name: str, unit: str) -> float:
        """CPU time as a multiple of another's: round by round, or else against its median."""
        own, units = self.taken[name], self.taken[unit]
        if len(own) == len(units):
            return median(a.cpu_s / b.cpu_s for a, b in zip(own, units, strict=True))
        return own[0].cpu_s / median(process.cpu_s for process in units)

    def speed(self, name: str) -> float:
        """Handset-hours per CPU second, as a multiple of the baseline's."""
        summary = json.loads(self.taken[name][0].output)
        hours: float = summary["handsets"] * summary["duration_s"] / 3600
        return hours / BASELINE_HANDSETS / self.cost(name, "ns-3")

    def peak_mib(self, name: str) -> float:
        return max(process.peak_mib for process in self.taken[name])

    def judge(self, what: str, figure: float, least: float = 0, most: float = math.inf) -> None:
        is_met = least <= figure <= most
        target = f"at least {least}" if least else f"at most {most}" if most < math.inf else ""
        print(f"{what:48} {figure:8.2f}  {target}{'' if is_met else ': MISSED'}")
        self.are_met &= is_met


def measure_city(bench: Bench, baseline: Path) -> None:
    bench.note("ns-3", run([baseline, f"--handsets={BASELINE_HANDSETS}"]))
    for name, flags in VARIANTS.items():
        bench.measure(name, "run", CITY, *flags)
    bench.measure("explain", "explain", CITY, f"--handset={CITY_HANDSETS - 1}")


def points_that_differ(bench: Bench) -> int:
    """Of a sweep, from separate runs."""
    vary = f"--vary={PERIOD}=" + ",".join(f"{slots} slots" for slots in SLOTS)
    points = json.loads(bench.measure("sweep", "sweep", CITY, vary, "--seeds=1").output)["points"]
    differing = 0
    for point in points:
        alone = bench.measure(
            "a point", "run", CITY, "--threads=2", f"--set={PERIOD}={point['values'][0]}"
        )
        differing += json.loads(alone.output) != point["runs"][0]
    return differing


def judge_city(bench: Bench) -> None:
    turns = zip(bench.taken["city"], bench.taken["two threads"], strict=True)
    bench.judge("city, times the baseline", bench.speed("city"), least=60)
    bench.judge("city with all moving, times the baseline", bench.speed("all moving"))
    bench.judge("city on UMTS, times the baseline", bench.speed("UMTS"))
    bench.judge("cost of UMTS", bench.cost("UMTS", "city"), most=2)
    bench.judge("two threads, times one", median(a.wall_s / b.wall_s for a, b in turns), least=1.8)
    bench.judge("cost of ten times the handsets", bench.cost("city", "tenth"), most=11)
    bench.judge("cost of ten times the cells", bench.cost("tenth, 4000 cells", "tenth"), most=11)
    bench.judge("cost of ten times the duration", bench.cost("tenth, 10 hours", "tenth"), most=11)
    bench.judge("explain, in runs", bench.cost("explain", "city"), most=0.2)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 10), help="default: 3")
    parser.add_argument("--quick", action="store_true", help="only what is measured in rounds")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        baseline, source = Path(name) / "ns3_city", ROOT / "bench/ns3_city.cc"
        subprocess.run(
            ["g++", "-O3", "-std=c++17", source, "-o", baseline, *NS3_LIBRARIES], check=True
        )
        bench = Bench(build_cbsim(), Path(name))
        # In turns, so that a busy spell on the machine slows all of them.
        for _ in range(arguments.rounds):
            measure_city(bench, baseline)
        if arguments.quick:
            judge_city(bench)
            return bench.are_met
        differing = points_that_differ(bench)
        bench.measure("ten cities' handsets", "run", CITY, "--threads=2", "--scale=10")
        bench.measure("country", "run", COUNTRY, "--threads=2")
        bench.measure(
            "country's day", "run", COUNTRY, "--threads=2", "--scale=0.01", "--set=duration=24h"
        )

    judge_city(bench)
    bench.judge(f"a sweep of {len(SLOTS)} periods, in runs", bench.cost("sweep", "city"), most=8)
    bench.judge("its points that differ from separate runs", differing, most=0)
    growth = bench.peak_mib("ten cities' handsets") / bench.peak_mib("two threads")
    bench.judge("memory for ten times the handsets", growth, most=1.1)
    bench.judge("country, times the baseline", bench.speed("country"), least=15)
    bench.judge("country's report, MB", bench.report_mb["country"], most=5)
    for name in ["country", "country's day"]:
        bench.judge(f"{name}, MiB", bench.peak_mib(name), most=MOST_MIB)
    return bench.are_met


if __name__ == "__main__":
    exit_with(main, __doc__)
