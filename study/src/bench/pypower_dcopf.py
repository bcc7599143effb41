"""Prints the DC optimal power flow cost of a PGLib case, as PYPOWER finds it."""

import json
import re
import sys
from pathlib import Path

import numpy as np
from pypower.api import ppoption, rundcopf

GEN_COLUMNS = 21


def matrix(text: str, name: str) -> np.ndarray:
    """One table of a MATPOWER file that has no comments left."""
    body = text.split(f"mpc.{name} = [", 1)[1].split("]", 1)[0]
    return np.array([row.split() for row in body.split(";") if row.strip()], dtype=float)


def main() -> None:
    """Reads the file that the first argument names. PYPOWER has no reader for it."""
    text = re.sub(r"%.*", "", Path(sys.argv[1]).read_text(encoding="utf-8"))
    gen = matrix(text, "gen")
    case = {
        "version": "2",
        "baseMVA": float(text.split("mpc.baseMVA =", 1)[1].split(";", 1)[0]),
        "bus": matrix(text, "bus"),
        "gen": np.pad(gen, ((0, 0), (0, GEN_COLUMNS - gen.shape[1]))),
        "branch": matrix(text, "branch"),
        "gencost": matrix(text, "gencost"),
    }
    # Headroom's DC model has no angle limits either.
    result = rundcopf(case, ppoption(VERBOSE=0, OUT_ALL=0, OPF_IGNORE_ANG_LIM=True))
    print(json.dumps({"cost_per_hour": result["f"] if result["success"] else None}))


main()
