"""Timing, peak memory and printing, shared by the benchmarks."""

import subprocess
import sys
import time
from collections.abc import Callable

import psutil


def seconds(*contenders: Callable[[], object], repeats: int = 5) -> list[float]:
    """The best time of each. They take turns, so that a busy spell on the machine slows them alike."""
    best = [float("inf")] * len(contenders)
    for _ in range(repeats):
        for i, contender in enumerate(contenders):
            start = time.perf_counter()
            contender()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def process(*arguments: str) -> tuple[float, float]:
    """The seconds and the peak resident megabytes of `python arguments`, start-up included."""
    start, peak = time.perf_counter(), 0
    child = psutil.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    while child.poll() is None:
        try:
            peak = max(peak, child.memory_info().rss)
        except psutil.Error:
            break
        time.sleep(0.005)
    if child.wait() != 0:
        raise SystemExit(f"{arguments} ended with status {child.returncode}")
    return time.perf_counter() - start, peak / 1e6


def report(label: str, value: float, unit: str, least: float | None = None, most: float | None = None) -> None:
    target = ""
    if least is not None:
        target = f"target ≥ {least:g}: {'met' if value >= least else 'MISSED'}"
    if most is not None:
        target = f"target ≤ {most:g}: {'met' if value <= most else 'MISSED'}"
    print(f"{label:<62}{value:>10.4g} {unit:<8}{target}", flush=True)
