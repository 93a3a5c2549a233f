"""Run the benchmarks, and print the tables of docs/performance.md. Arguments go to pytest."""

import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from bench.markdown import print_table

BASELINE = "100,000 × 300"


def times(ratio):
    return f"{float(f'{ratio:.2g}' if ratio >= 1000 else f'{ratio:.3g}'):,g}×"


def speed_up(ratio):
    return times(ratio) if ratio >= 1 else f"{times(1 / ratio)} slower"


def faster_or_slower(ratio):
    return f"{times(ratio)} faster" if ratio >= 1 else speed_up(ratio)


def report(benchmarks):
    tables = {
        f"test_{name}": defaultdict(dict) for name in ("peers", "waiting", "starting", "scaling")
    }
    (peers, waiting, starting, scaling), figures = tables.values(), {}
    for benchmark in benchmarks:
        info = benchmark["extra_info"]
        figures |= info.get("figures", {})
        if "row" in info:
            (table,) = (rows for name, rows in tables.items() if name in benchmark["fullname"])
            row, seconds = table[info["row"]], benchmark["stats"]["min"] / info["count"]
            row[info["column"]] = min(seconds, row.get(info["column"], seconds))

    floor, rows = peers.pop("reading the panel once", {}).get("floor"), []
    for job, others in peers.items():
        ours = others.pop("fastur")
        if not others:  # its one peer is not installed
            continue
        fastest = min(others, key=others.get)
        known = [
            speed_up(others[who] / ours) if who in others else "" for who in ("statsmodels", "arch")
        ]
        distance = times(ours / floor) if floor and "one series" not in job else ""
        rows.append(
            [job, f"{ours * 1e6:.3g}", fastest, speed_up(others[fastest] / ours), *known, distance]
        )
    header = [
        "Job",
        "µs a series",
        "Fastest peer",
        "Speed-up",
        "On statsmodels",
        "On arch",
        "Time over floor",
    ]
    print_table("Beside the peers", header, rows)
    for title, table in {"What users wait for": waiting, "Starting up": starting}.items():
        rows = [
            [job, f"{row['fastur']:.3g}", other, faster_or_slower(seconds / row["fastur"])]
            for job, row in table.items()
            for other, seconds in row.items()
            if other != "fastur"
        ]
        print_table(title, ["Job", "Seconds", "Measured against", "fastur is"], rows)
    if base := scaling.pop(BASELINE, None):
        rows = [
            [form, *(f"{row[name] / base[name]:.2f}" for name in base)]
            for form, row in scaling.items()
        ]
        print_table(
            f"Time for an observation, relative to an array of {BASELINE}", ["Input", *base], rows
        )
    print_table(
        "Memory and processes",
        ["Measure", "Figure"],
        [[k, f"{v:,.0f}" if v > 100 else f"{v:.3g}"] for k, v in figures.items()],
    )


def main():
    # Peers that call BLAS get one thread too, and the kernels that BLAS picks for this CPU.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder, "results.json")
        command = [sys.executable, "-m", "pytest", "-q", Path(__file__).parent, "--benchmark-quiet"]
        code = subprocess.call(
            [*command, f"--benchmark-json={results}", *sys.argv[1:]],
            env=environment,
            stdout=sys.stderr,
        )
        if code == 0:
            run = json.loads(results.read_text())
            print(f"{run['machine_info']['cpu']['brand_raw']}, {os.cpu_count()} cores")
            report(run["benchmarks"])
    return code


sys.exit(main())
