"""Runs `headroom-study replay --plant-errors` over seeds, networks and faults, and prints Markdown tables."""

import argparse
import json
import os
import re
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Run = dict[str, Any]

CROSS_PIPES = """pipes = [
  { id = 10, from = 7, to = 9, length_m = 30000, diameter_m = 0.5, friction = 0.02 },
  { id = 11, from = 9, to = 10, length_m = 20000, diameter_m = 0.5, friction = 0.02 },
"""
# GasLib-11's deliveries, each with its nomination in MW. The units are large enough for the network to bound them.
DELIVERIES = {"exit02": 654, "exit01": 545}
FAULT_HOURS = "2"
LEAK_MM = (10, 15, 20, 25, 35)


def looped(scratch: Path) -> str:
    """N10 with two more pipes, each of which closes a loop."""
    shutil.copytree(ROOT / "examples/e22-n10", scratch / "looped")
    case = scratch / "looped/gas/case.toml"
    case.write_text(case.read_text().replace("pipes = [\n", CROSS_PIPES))
    return str(case.parent)


def gaslib(programs: Path, data: Path, scratch: Path) -> str:
    """GasLib-11 as `init` writes it, with units in place of its two largest deliveries."""
    init = [str(programs / "ngs-operator"), "init", str(data / "gaslib/GasLib-11.zip")]
    subprocess.run(init, cwd=scratch, check=True, capture_output=True)
    units = ", ".join(
        f'{{ id = "G{number}", replaces = "{name}", fuel = [0, 0.04, 0], start_mw = {mw}, max_mw = {4 * mw} }}'
        for number, (name, mw) in enumerate(DELIVERIES.items(), 1)
    )
    case = scratch / "gas/case.toml"
    case.write_text(re.sub(r"(?m)^units = \[\]", f"units = [{units}]", case.read_text()))
    return str(case.parent)


def replay(programs: Path, options: list[str]) -> Run:
    command = [str(programs / "headroom-study"), "replay", "--plant-errors", "--json", *options]
    ran = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"RAYON_NUM_THREADS": "1"})
    if ran.returncode not in (0, 3):
        raise SystemExit(f"{' '.join(command)}\n{ran.stderr}")
    run: Run = json.loads(ran.stdout)
    return run | {"options": options}


def span(values: list[float], decimals: int) -> str:
    ends = [f"{end(values):.{decimals}f}" for end in (min, max)] if values else []
    return " to ".join(dict.fromkeys(ends))


def cells(runs: list[Run]) -> dict[str, str]:
    def total(key: str) -> str:
        return f"{sum(run[key] for run in runs):g}"

    faults = [fault for run in runs for fault in run["faults"]]
    delays = [fault["alarm_delay_min"] for fault in faults if fault["alarm_delay_min"] is not None]
    false = [alarm["kind"] for run in runs for alarm in run["alarms"] if alarm["is_false"]]
    slacks = [run["worst_low"]["slack_mpa"] for run in runs if run["worst_low"]]
    return {
        "Runs": str(len(runs)),
        "Regions": total("windows"),
        'False "safe"': f"{total('false_safe_windows')} of {total('audited_windows')}",
        "Held on": total("false_safe_held_on"),
        "Least slack, MPa": span(sorted(slacks)[:1], 3),
        "Width, %": span([100 * run["width_share"] for run in runs if run["width_share"]], 1),
        "Tightened": total("tightened_windows"),
        "Degraded": total("degraded_windows"),
        "Named": f"{len(delays)} of {len(faults)}" if faults else "",
        "Delay, min": span(delays, 0),
        "Under limit, min": total("minutes_under_limit"),
        "False alarms": ", ".join(f"{false.count(kind)} {kind}" for kind in sorted(set(false))) or "0",
    }


def print_table(title: str, rows: dict[str, dict[str, str]]) -> None:
    columns = [column for column in next(iter(rows.values())) if any(row[column] for row in rows.values())]
    lines = [[title, *columns], *([name, *(row[column] for column in columns)] for name, row in rows.items())]
    heading, *body = (f"| {' | '.join(line)} |" for line in lines)
    print(heading, "|" + "---|" * len(lines[0]), *body, "", sep="\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", help="N10, N20, looped, M12 or GasLib-11 [default: all]")
    parser.add_argument("--programs", type=Path, default=ROOT / "target/release")
    parser.add_argument("--data", type=Path, default=os.environ.get("HEADROOM_DATA"), help="for GasLib-11")
    parser.add_argument("--seeds", type=int, default=3, help="even seeds have rougher pipes only")
    parser.add_argument("--hours", default="12", help="of each run with no fault")
    parser.add_argument("--save", type=Path, help="a file for every run's JSON, one a line")
    args = parser.parse_args()
    programs = args.programs.resolve()
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        cases = {"N10": "e22-n10", "N20": "e39-n20", "looped": looped(Path(folder)), "M12": "e22-m12"}
        if args.data:
            cases["GasLib-11"] = gaslib(programs, args.data.resolve(), Path(folder))
        if unknown := set(args.networks) - set(cases):
            parser.error(f"{', '.join(sorted(unknown))}: there are {', '.join(cases)}, and GasLib-11 needs --data")
        cases = {name: cases[name] for name in args.networks or cases}
        short = ["--no-yardstick", "--hours", FAULT_HOURS, "--fault"]
        tables = {
            "No fault": {name: [case, "--hours", args.hours] for name, case in cases.items()},
            "A 50 mm leak": {name: [case, *short, "leak,mm=50"] for name, case in cases.items()},
            "A meter jumps": {name: [case, *short, "jump,by=0.3"] for name, case in cases.items()},
        }
        if "N10" in cases:
            tables["A leak in N10"] = {f"{mm} mm": [cases["N10"], *short, f"leak,mm={mm}"] for mm in LEAK_MM}
        seeds = [["--seed", str(seed), *["--rougher"] * (1 - seed % 2)] for seed in range(1, args.seeds + 1)]
        for title, rows in tables.items():
            started = {
                name: [pool.submit(replay, programs, options + seed) for seed in seeds]
                for name, options in rows.items()
            }
            runs = {name: [future.result() for future in futures] for name, futures in started.items()}
            print_table(title, {name: cells(some) for name, some in runs.items()})
            if args.save:
                with args.save.open("a") as file:
                    file.writelines(json.dumps(run) + "\n" for some in runs.values() for run in some)


if __name__ == "__main__":
    main()
