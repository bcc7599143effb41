"""Saves what users store with today's programs, and what those programs say, in a folder named for the release.

Run it on a release's commit, after `make build test-tools`: `target/venv/bin/python tests/released/save.py`.
"""

import json
import os
import queue
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, build_opener

import grpc

TOP = Path(__file__).resolve().parents[2]
BUILT = TOP / os.environ.get("CARGO_TARGET_DIR", "target") / "release"
PROGRAMS = {"gas": "ngs-operator", "power": "eps-operator"}
PATIENCE_S = 180
GRID = """function mpc = grid
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 90 0 0 0 1 1 0 230 1 1.1 0.9; 3 2 60 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 200 0; 3 0 0 0 0 1 100 1 100 10];
mpc.branch = [1 2 0 0.1 0 70 0 0 0 0 1 -360 360; 2 3 0 0.2 0 0 0 0 0 0 1 -360 360; 1 3 0 0.3 0 0 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 3 0.01 20 0; 2 0 0 3 0.02 35 100];
"""
# Commands whose every figure follows from stored files, with no search.
READINGS = [
    "ngs-operator check gas",
    "ngs-operator check own-keys.toml",
    "ngs-operator check from-matgas",
    "ngs-operator check from-gaslib",
    "ngs-operator simulate gas --plan plan.json --leak 6 --hours 0.5 --step-s 120",
    "ngs-operator simulate own-keys.toml --hours 0.5 --step-s 120 --leak 2",
    "eps-operator check power",
    "eps-operator check from-matpower",
    "eps-operator dispatch from-matpower",
]
SEARCHES = [
    "ngs-operator region gas",
    "eps-operator dispatch power --region region.json",
    "headroom-study demo e22-n10 --cycles 1",
    "headroom-study compare e22-n10 --methods traditional,lrted --paths 20 --load-conditions 1",
    "headroom-study replay e22-n10 --hours 1",
    "headroom-study bench region/e22-n10",
]
# What the daemons hold when they are stopped, and what they answer to a change.
HELD = ["ngs-operator plan gas", "eps-operator targets power"]
CALLS = [
    "ngs-operator status gas",
    "eps-operator status power",
    "ngs-operator health gas",
    "eps-operator health power",
    "ngs-operator send gas pressures 7=4.6",
    "eps-operator send power outputs G1=650",
    "ngs-operator leak gas 6 --diameter-m 0.07",
    "eps-operator outage power --unit C1",
    "ngs-operator cert show gas/keys/exchange/cert.pem",
]


def run(command: str) -> str:
    program, *arguments = command.split()
    ran = subprocess.run([BUILT / program, *arguments], capture_output=True, text=True)
    assert ran.returncode in (0, 3), f"{command}: {ran.stderr}"
    return ran.stdout


def outputs(commands: list[str]) -> dict[str, Any]:
    return {command: json.loads(run(f"{command} --json")) for command in commands}


def helps(command: str) -> Iterator[tuple[str, str]]:
    text = run(f"{command} -h")
    yield command, text
    listed = text.partition("Commands:\n")[2].partition("\n\n")[0]
    for name in re.findall(r"^  (?!help )(\S+)", listed, re.MULTILINE):
        yield from helps(f"{command} {name}")


def wait_until(holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not holds():
        assert time.monotonic() < deadline, "the daemons did not get there"
        time.sleep(0.1)


def get(side: str, route: str) -> Any:
    address = json.loads(Path(side, "state/addresses.json").read_text())["http"]
    return build_opener(ProxyHandler({})).open(f"http://{address}{route}")


def wait_for(side: str, **wanted: object) -> None:
    wait_until(lambda: wanted.items() <= json.load(get(side, "/status.json")).items())


def set_clock(minute: int) -> str:
    now = f"2026-01-15T00:{minute:02}:00Z"
    Path("clock.next").write_text(now)
    os.replace("clock.next", "clock")
    return now


@contextmanager
def daemon(side: str) -> Iterator[None]:
    with subprocess.Popen([BUILT / PROGRAMS[side], "serve", side, "--clock-file", "clock"]) as process:
        try:
            wait_until(Path(side, "state/addresses.json").exists)
            yield
        finally:
            process.terminate()


def keys(side: str) -> list[bytes]:
    return [Path(side, "keys/exchange", name).read_bytes() for name in ("authority.pem", "key.pem", "cert.pem")]


def save_the_wire(address: str) -> None:
    """The bytes that the gas daemon sends, and those with which the power daemon answers them."""
    sent: queue.Queue[bytes] = queue.Queue()
    service, server = "headroom.exchange.v1.Exchange", grpc.server(ThreadPoolExecutor(1))
    take = grpc.unary_unary_rpc_method_handler(lambda region, _: sent.put(region) or b"")
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(service, {"Publish": take})])
    authority, key, certificate = keys("power")
    server.add_secure_port(address, grpc.ssl_server_credentials([(key, certificate)], authority, True))
    server.start()
    with daemon("gas"):
        region = sent.get(timeout=PATIENCE_S)
    server.stop(None).wait()
    options = [("grpc.ssl_target_name_override", "power"), ("grpc.enable_http_proxy", 0)]
    with daemon("power"), grpc.secure_channel(address, grpc.ssl_channel_credentials(*keys("gas")), options) as channel:
        receipt = channel.unary_unary(f"/{service}/Publish")(region, wait_for_ready=True, timeout=PATIENCE_S)
    Path("region.bin").write_bytes(region)
    Path("receipt.bin").write_bytes(receipt)
    for side in PROGRAMS:
        shutil.rmtree(f"{side}/state")


def run_the_daemons() -> dict[str, Any]:
    """Three cycles with readings and an outage, and then a leak alarm."""
    with ExitStack() as running:
        running.enter_context(daemon("power"))
        wait_for("power", window_start=set_clock(0))
        running.enter_context(daemon("gas"))
        wait_for("power", revision=1)
        for revision, start in ((2, 15), (3, 30)):
            set_clock(start - 4)
            run("ngs-operator send gas draws G1=72 G2=68")
            set_clock(start - 3)
            wait_for("power", revision=revision)
        set_clock(28)
        run("eps-operator outage power --unit C1")
        run("ngs-operator send gas load-forecast 3=11")
        run("ngs-operator leak gas 6 --diameter-m 0.07")
        wait_for("gas", acknowledged_revision=4)
        wait_for("power", revision=4)
        routes = ("/", "/status.json", "/metrics")
        return {
            "held": outputs(HELD),
            "calls": outputs(CALLS),
            "routes": {
                side: {route: get(side, route).headers["content-type"] for route in routes} for side in PROGRAMS
            },
            "metrics": {side: get(side, "/metrics").read().decode() for side in PROGRAMS},
        }


def write_cases() -> None:
    shutil.copytree(TOP / "examples/e22-n10", ".", ignore=shutil.ignore_patterns("keys", "state"), dirs_exist_ok=True)
    shutil.copytree(TOP / "tests/inputs/gas", "sources")
    shutil.copy("sources/tiny.toml", "own-keys.toml")
    Path("sources/grid.m").write_text(GRID)
    run("ngs-operator init sources/tiny.m --link sources/tiny.json --out from-matgas")
    run("ngs-operator init sources/tiny.net --out from-gaslib")
    run("eps-operator init sources/grid.m --out from-matpower")
    shutil.rmtree("sources")
    run("ngs-operator region gas --out region.json --plan plan.json")


def main() -> None:
    version = tomllib.loads((TOP / "Cargo.toml").read_text())["workspace"]["package"]["version"]
    release = TOP / "tests/released" / version
    release.mkdir()
    with tempfile.TemporaryDirectory() as folder, socket.socket() as free:
        os.chdir(folder)
        free.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{free.getsockname()[1]}"
        free.close()
        write_cases()
        said = {"readings": outputs(READINGS), "searches": outputs(SEARCHES)}
        said["searches"]["headroom-study bench region/e22-n10"]["machine"] = ""
        for side in PROGRAMS:
            Path(side, "service.toml").write_text(
                f"exchange = '{address}'\napi = '127.0.0.1:0'\nhttp = '127.0.0.1:0'\n"
            )
        run("ngs-operator cert trial --gas gas/keys --power power/keys")
        set_clock(0)
        save_the_wire(address)
        said |= run_the_daemons()
        said["reruns"] = outputs(["ngs-operator rerun gas 1", "eps-operator rerun power " + first_dispatch()])
        said["helps"] = dict(pair for program in (*PROGRAMS.values(), "headroom-study") for pair in helps(program))
        unstored = shutil.ignore_patterns("keys", "clock", "service.toml", "addresses.json", "*-journal", "*lock")
        shutil.copytree(".", release / "stored", ignore=unstored)
    for name, content in said.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in content.items())
        (release / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    protos = sorted(str(path.relative_to(TOP / "proto")) for path in (TOP / "proto").rglob("*.proto"))
    protoc = [sys.executable, "-m", "grpc_tools.protoc", "-I.", f"--descriptor_set_out={release / 'protos.bin'}"]
    subprocess.run([*protoc, *protos], cwd=TOP / "proto", check=True)


def first_dispatch() -> str:
    return str(json.loads(run("eps-operator history power --kind dispatch --json"))["records"][0]["id"])


if __name__ == "__main__":
    main()
