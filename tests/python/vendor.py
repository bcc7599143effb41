"""Either side of the exchange, as another vendor would write it from docs/protocol.md.

Usage: vendor.py gas|power HOST:PORT KEYS AGREEMENT NOW
"""

import hashlib
import json
import sys
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import grpc
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

sys.path.append(str(Path(__file__).parents[2] / "proto/headroom/exchange/v1"))
messages, services = grpc.protos_and_services("exchange.proto")
PATIENCE_S = 180


def region(agreement: dict[str, Any], start: datetime, revision: int, max_mw: float) -> Any:
    periods, period_s = agreement["periods"], agreement["period_s"]
    return messages.Region(
        format=1,
        revision=revision,
        status=messages.STATUS_SAFE,
        period_s=period_s,
        period_starts=[start + timedelta(seconds=period_s * period) for period in range(periods)],
        units=[
            messages.UnitBounds(id=unit["id"], min_mw=[0] * periods, max_mw=[max_mw] * periods)
            for unit in agreement["units"]
        ],
    )


def be_gas(address: str, keys: Path, agreement: dict[str, Any], now: datetime) -> list[str]:
    """Sends a region, a repeat, a changed repeat and a revision, and gives each outcome."""
    files = ((keys / name).read_bytes() for name in ("authority.pem", "key.pem", "cert.pem"))
    options = [("grpc.ssl_target_name_override", "power"), ("grpc.enable_http_proxy", 0)]
    with grpc.secure_channel(address, grpc.ssl_channel_credentials(*files), options) as channel:
        publish = services.ExchangeStub(channel).Publish
        sent = [(1, 800), (1, 800), (1, 750), (2, 750)]
        receipts = [publish(region(agreement, now, *each), timeout=PATIENCE_S) for each in sent]
    return ["accepted" if each.accepted else messages.Reason.Name(each.reason) for each in receipts]


def pin_of(pem: bytes) -> str:
    key = x509.load_pem_x509_certificate(pem).public_key()
    return "sha256:" + hashlib.sha256(key.public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)).hexdigest()


def be_power(address: str, keys: Path) -> list[dict[str, Any]]:
    """Takes one region from the pinned key, and gives its bounds."""
    units: list[dict[str, Any]] = []
    received = threading.Event()

    class Receiver(services.ExchangeServicer):
        def Publish(self, sent: Any, context: grpc.ServicerContext) -> Any:
            if pin_of(context.auth_context()["x509_pem_cert"][0]) not in (keys / "peer.pin").read_text().split():
                context.abort(grpc.StatusCode.PERMISSION_DENIED, "not pinned")
            units[:] = [{"id": unit.id, "min_mw": [*unit.min_mw], "max_mw": [*unit.max_mw]} for unit in sent.units]
            received.set()
            return messages.Receipt(accepted=True, held_revision=sent.revision)

    server = grpc.server(ThreadPoolExecutor(1))
    services.add_ExchangeServicer_to_server(Receiver(), server)
    own = ((keys / "key.pem").read_bytes(), (keys / "cert.pem").read_bytes())
    authority = (keys / "authority.pem").read_bytes()
    server.add_secure_port(address, grpc.ssl_server_credentials([own], authority, require_client_auth=True))
    server.start()
    received.wait(PATIENCE_S)
    server.stop(grace=PATIENCE_S).wait()
    return units


def main(role: str, address: str, keys: str, agreement: str, now: str) -> None:
    agreed = tomllib.loads(Path(agreement).read_text())
    if role == "gas":
        print(json.dumps(be_gas(address, Path(keys), agreed, datetime.fromisoformat(now))))
    else:
        print(json.dumps(be_power(address, Path(keys))))


if __name__ == "__main__":
    main(*sys.argv[1:])
