"""Measure speed and memory, print the ratios, and record them for the book."""

import json
import os
import platform
import subprocess
import sys
import time
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import fairbid as fb
from benchmarks.peers import SETTINGS
from fairbid.files import staged
from fairbid.study.synthetic import HARD, hard_problem, random_problem

RESULTS = Path(__file__).parents[1] / "fairbid/study/data/benchmark.json"
MILLION = 10**6
REPEATS = {1000: 500, 3000: 100, 10_000: 15, 100_000: 2, MILLION: 1}
PATIENCE_SECONDS = 100
Record = dict[str, Any]


def best_time(work: Callable[[], object], repeats: int = 7) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeats))


def columns(market: fb.Market) -> list[np.ndarray]:
    return [market.value, market.prices, market.ctr, *market.groups.values()]


def one_pass(market: fb.Market) -> float:
    """Compare every slot with a threshold, in plain NumPy, and total the winners' spend."""
    worth = market.value.copy()
    for members in market.groups.values():
        worth += 0.1 * members
    return float((market.ctr * market.prices) @ (worth > market.prices))


def peer(solver: str, setting: str, size: int, groups: int, optimum: float) -> float:
    """The peer's seconds; infinity if it runs out of patience or misses the optimum."""
    arguments = [solver, setting, size, groups, REPEATS[size]]
    command = [sys.executable, "-m", "benchmarks.peers", *map(str, arguments)]
    try:
        run = subprocess.run(command, capture_output=True, check=True, timeout=PATIENCE_SECONDS)
    except subprocess.TimeoutExpired:
        return np.inf
    result = json.loads(run.stdout.splitlines()[-1])
    return result["seconds"] if abs(result["utility"] / optimum - 1) < 1e-4 else np.inf


def race(size: int, groups: int, settings: list[tuple[str, str]]) -> tuple[Record, pd.Series]:
    market, campaign = random_problem(size, groups)
    optimum = fb.solve(market, campaign).utility
    record: Record = {"slots": size, "groups": groups}
    record["fairbid"] = best_time(lambda: fb.solve(market, campaign), max(REPEATS[size], 15))
    record["passes"] = record["fairbid"] / best_time(lambda: one_pass(market))
    times = pd.Series({pair: peer(*pair, size, groups, optimum) for pair in settings}).sort_values()
    for solver, setting, seconds in times.groupby(level=0).head(1).reset_index().to_numpy():
        record[solver] = seconds if seconds < np.inf else None
        record[f"{solver} setting"] = setting
    record["speed-up"] = times.min() / record["fairbid"]
    return show(record), times


def races(groups: int) -> list[Record]:
    """Every setting at each size, but at a million only each peer's two best so far."""
    records, times = [], pd.Series()
    for size in REPEATS:
        settings = list(times.groupby(level=0).head(2).index) if size == MILLION else SETTINGS
        record, times = race(size, groups, settings)
        records.append(record)
    return records


def growth(groups: int) -> Record:
    small, large = random_problem(MILLION, groups), random_problem(10 * MILLION, groups)
    # Taking turns exposes both sizes to the same moods of the machine.
    turns = [[best_time(partial(fb.solve, *p), 2) for p in (small, large)] for _ in range(8)]
    usual, seconds = np.median(turns, axis=0)
    tracemalloc.start()
    fb.solve(*large)
    extra = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    ratio = seconds / usual
    memory = 1 + extra / sum(column.nbytes for column in columns(large[0]))
    return show({"groups": groups, "seconds": seconds, "time ratio": ratio, "memory ratio": memory})


def hard(name: str) -> Record:
    market, campaign = hard_problem(name, MILLION)
    seconds = best_time(lambda: fb.solve(market, campaign), 3)
    return show({"market": name, "seconds": seconds, "gap": fb.solve(market, campaign).gap})


def online(groups: int, size: int = 100_000) -> Record:
    market, campaign = random_problem(size, groups)
    sets = [{g for g, members in market.groups.items() if members[row]} for row in range(size)]
    people = list(zip(*(column.tolist() for column in columns(market)[:3]), sets, strict=True))

    def run() -> None:
        bidder = fb.OnlineBidder(campaign, size)
        for value, price, ctr, names in people:
            bidder.observe(price if bidder.bid(value, ctr, names) >= price else None)

    return show({"groups": groups, "bids per second": size / best_time(run, 3)})


def command_line(rows: int) -> Record:
    rng = np.random.default_rng(0)
    market = random_problem(rows)[0]
    table = pd.DataFrame({"value": market.value, "cpc": market.prices, "ctr": market.ctr}).round(4)
    table["sex"] = pd.Categorical.from_codes(rng.integers(2, size=rows), pd.Index(["f", "m"]))
    # A child's peak memory starts from its parent's, so a small process launches the command.
    launch = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True);"
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    with TemporaryDirectory() as folder:
        table.to_csv(f"{folder}/slots.csv", index=False)
        plan = [str(Path(sys.executable).with_name("fairbid")), "plan", f"{folder}/slots.csv"]
        plan += ["--budget", str(rows / 200), "--share", "sex=f:60%"]
        start = time.perf_counter()
        run = subprocess.run([sys.executable, "-c", launch, *plan], capture_output=True, check=True)
        seconds = time.perf_counter() - start
    peak = int(run.stdout.splitlines()[-1]) * (1 if sys.platform == "darwin" else 1024)
    return show({"rows": rows, "seconds": seconds, "megabytes": peak / MILLION})


def show(record: Record) -> Record:
    record = {k: float(f"{v:.3g}") if isinstance(v, float) else v for k, v in record.items()}
    print(record, flush=True)
    return record


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    software = ", ".join(f"{name} {version(name)}" for name in ("numpy", "highspy", "ortools"))
    processor = next(names, platform.processor())
    return f"{os.cpu_count()} cores of {processor}, Python {platform.python_version()}, {software}"


def main() -> None:
    results = {
        "machine": machine(),
        "growth": [growth(groups) for groups in (1, 8)],
        "hard": [hard(name) for name in HARD],
        "online": [online(groups) for groups in (1, 8)],
        "command line": [command_line(rows) for rows in (MILLION, 10 * MILLION)],
        "races": races(1) + races(8),
    }
    with staged(RESULTS) as draft:
        draft.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
