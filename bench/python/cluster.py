"""faltung.dask on two worker processes, with far more data than they may hold in memory.

No result is gathered. Each is checked by an identity instead: evaluated at -1, the product of two
polynomials is the product of their values.
"""

import argparse
import time

import dask.array as da
import faltung.dask
import numpy as np
from distributed import Client, LocalCluster

PRIME = 998244353
MIB = 2**20


def alternating_sum(values: da.Array) -> da.Array:
    total: da.Array = values[::2].sum() - values[1::2].sum()
    return total


def run(title: str, a: da.Array, b: da.Array, modulus: int | None) -> None:
    product = faltung.dask.convolve(a, b, modulus=modulus)
    # Sums of up to 2**33 residues fit in int64.
    values = product if modulus is None else product.astype(np.int64)
    start = time.perf_counter()
    found = alternating_sum(values).compute()
    seconds = time.perf_counter() - start
    x, y = (alternating_sum(operand).compute().item() for operand in (a, b))
    error = found.item() - x * y
    if not (error % modulus == 0 if modulus else abs(error) <= 1e-9 * (a.size * b.size) ** 0.5):
        raise SystemExit(f"{title}: the result is wrong")
    sizes = " | ".join(f"{array.nbytes / MIB:.0f}" for array in (a, b, product))
    print(f"| {title} | {sizes} | {seconds:.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", type=int, default=512, help="MiB for each worker")
    parser.add_argument("--cases", nargs="+", default=["floats", "residues", "long"])
    arguments = parser.parse_args()
    # As many values as fill one worker.
    full = arguments.memory * MIB // 8
    chunk, rng = full // 64, da.random.default_rng(0)
    normal = rng.standard_normal
    cases = {
        "floats": (normal(8 * full, chunks=chunk), normal(10**4), None),
        "residues": (rng.integers(PRIME, size=8 * full, chunks=chunk), da.arange(10**4), PRIME),
        "long": (normal(full // 2, chunks=chunk), normal(full // 2, chunks=chunk), None),
    }
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit=arguments.memory * MIB,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster) as client:
        workers = set(client.nthreads())
        print("| case | a, MiB | b, MiB | result, MiB | seconds |\n|---|---|---|---|---|")
        for title in arguments.cases:
            run(title, *cases[title])
        if set(client.nthreads()) != workers:
            raise SystemExit("a worker passed its memory limit and was restarted")
