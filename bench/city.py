#!/usr/bin/env python3
"""Measures city.toml on one thread beside an ns-3 model of the same hour, and again on UMTS.

Needs Linux, g++, and Debian's libns3-dev and libgsl-dev. Exits 1 if a target is missed.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from measuring import ROOT, build_cbsim, exit_with, run

CITY = ROOT / "scenarios/examples/city.toml"
NS3_LIBRARIES = ["-lns3-core", "-lns3-mobility", "-lns3-propagation", "-lns3-network"]
BASELINE_HANDSETS = 20_000
LEAST_RATIO = 20
MOST_MIB = 1024
MOST_UMTS_COST = 2


@dataclass(frozen=True)
class Measurement:
    """One run of one simulated hour."""

    handsets: int
    blocks_read: int
    reselections: int
    cpu_s: float
    peak_mib: float

    @property
    def speed(self) -> float:
        """Handset-hours per CPU second."""
        return self.handsets / self.cpu_s

    def __str__(self) -> str:
        return (
            f"{self.handsets:>9,} handsets {self.cpu_s:6.2f} CPU s {self.peak_mib:5.0f} MiB "
            f"{self.speed:>8,.0f} handset-hours/CPU s; per handset "
            f"{self.blocks_read / self.handsets:.0f} blocks, "
            f"{self.reselections / self.handsets:.2f} reselections"
        )


def measure(command: list[str], results: Path | None = None) -> Measurement:
    """Runs a program whose counts are JSON, in `results` or else on its standard output."""
    process = run(command)
    counts = json.loads(results.read_bytes() if results else process.output)
    return Measurement(
        counts["handsets"],
        counts["blocks_read"],
        counts["reselections"],
        cpu_s=process.cpu_s,
        peak_mib=process.peak_mib,
    )


def build(folder: Path) -> tuple[Path, Path]:
    """Returns the baseline and cbsim."""
    baseline = folder / "ns3_city"
    source = ROOT / "bench/ns3_city.cc"
    subprocess.run(["g++", "-O3", "-std=c++17", source, "-o", baseline, *NS3_LIBRARIES], check=True)
    return baseline, build_cbsim()


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 10), help="default: 3")
    rounds = parser.parse_args().rounds

    rounds_done = []
    with tempfile.TemporaryDirectory() as name:
        baseline, cbsim = build(Path(name))
        # In turns, so that a busy spell on the machine slows both.
        for _ in range(rounds):
            theirs = measure([str(baseline), f"--handsets={BASELINE_HANDSETS}"])
            command = [str(cbsim), "run", str(CITY), "--threads", "1", "--out", name]
            ours = measure(command, Path(name) / "summary.json")
            on_umts = [*command, "--set", "network.grid.radios=['umts']"]
            umts = measure(on_umts, Path(name) / "summary.json")
            print(f"ns-3  {theirs}\nGSM   {ours}\nUMTS  {umts}", flush=True)
            rounds_done.append((theirs, ours, umts))

    ratio = statistics.median(ours.speed / theirs.speed for theirs, ours, _ in rounds_done)
    umts_cost = statistics.median(umts.cpu_s / ours.cpu_s for _, ours, umts in rounds_done)
    peak_mib = max(max(ours.peak_mib, umts.peak_mib) for _, ours, umts in rounds_done)
    print(f"median ratio {ratio:.1f} (target: at least {LEAST_RATIO})")
    print(f"UMTS costs {umts_cost:.2f} times GSM (target: at most {MOST_UMTS_COST})")
    print(f"peak memory {peak_mib:.0f} MiB (target: under {MOST_MIB})")
    return ratio >= LEAST_RATIO and umts_cost <= MOST_UMTS_COST and peak_mib < MOST_MIB


if __name__ == "__main__":
    exit_with(main, __doc__)
