"""Compile the kernels that the cache lacks, on all cores.

A job finds its kernels one by one, as it calls them. `catalogue.json` lets workers run ahead: it
has each kernel's signature, and which of a set of sample jobs call it. When one kernel is missing,
they also compile those that every job with that kernel calls. A kernel that the catalogue lacks
still compiles, but alone.
"""

import gc
import json
import pkgutil
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from jpegopt.errors import OutputError
from jpegopt.jit import cache as kernel_cache
from jpegopt.jit.deferred import Deferred
from jpegopt.jit.signatures import Signature
from jpegopt.progress import COMPILING, Monitor
from jpegopt.system.memory import available_memory
from jpegopt.system.processes import TaskQueue, can_start_workers
from jpegopt.system.threads import core_allowance

_BYTES_PER_WORKER = 400_000_000


class Order(NamedTuple):
    """One kernel to compile, in a form that can travel to a worker."""

    name: str
    signature: Signature
    path: Path


def build(kernel: Deferred, order: Order) -> bytes:
    """Compile a kernel and cache it. Workers go on to those that the same job will need."""
    if _worker_count() > 1 and order.name in catalogue():
        jobs = set(catalogue()[order.name]["jobs"].split())
        names = [name for name, entry in catalogue().items() if jobs <= set(entry["jobs"].split())]
        _submit([order, *_missing(names)])
    return _finish(kernel, order)


def build_all(monitor: Monitor) -> tuple[int, int]:
    """Fill the cache. Returns how many kernels were compiled, and how many there are."""
    orders = _missing(list(catalogue()))
    if _worker_count() > 1:
        _submit(orders)
    for number, order in enumerate(orders):
        monitor.report(number / len(orders), COMPILING)
        code = _finish(pkgutil.resolve_name(order.name), order)
        if kernel_cache.read(order.path) is None:
            # Here the cache is the whole point, so its error is not passed over.
            kernel_cache.write(order.path, code)
    return len(orders), len(catalogue())


@cache
def catalogue() -> dict[str, Any]:
    return json.loads(files("jpegopt.jit").joinpath("catalogue.json").read_bytes())


def _missing(names: list[str]) -> list[Order]:
    orders = []
    for name in names:
        signature = catalogue()[name]["signature"]
        with suppress(ImportError, AttributeError):  # A developer has just renamed it.
            orders.append(Order(name, signature, pkgutil.resolve_name(name).path_for(signature)))
    return [order for order in orders if kernel_cache.read(order.path) is None]


def _worker_count() -> int:
    if core_allowance() == 1 or not can_start_workers():
        return 0
    return min(core_allowance(), available_memory() // _BYTES_PER_WORKER)


def _submit(orders: list[Order]) -> None:
    _tasks.submit({order.path: order for order in orders}, _worker_count())


def _finish(kernel: Deferred, order: Order) -> bytes:
    # If a worker failed, compiling here either succeeds or shows why.
    return _tasks.wait(order.path) or kernel_cache.read(order.path) or _compile(kernel, order)


def _compile(kernel: Deferred, order: Order) -> bytes:
    from jpegopt.jit.compiler.pipeline import object_code

    code = object_code(kernel.definition, order.signature)
    with suppress(OutputError):  # A full or read-only disk costs the next run a compilation.
        kernel_cache.write(order.path, code)
    return code


def _compile_in_worker(order: Order, monitor: Monitor) -> bytes | None:
    # numba makes millions of objects, and the worker ends before their garbage matters.
    gc.disable()
    kernel = pkgutil.resolve_name(order.name)
    # An upgrade may have replaced the source since the caller imported it.
    if kernel_cache.place_of(kernel.path_for(order.signature)) != kernel_cache.place_of(order.path):
        return None
    return kernel_cache.read(order.path) or _compile(kernel, order)


_tasks = TaskQueue(_compile_in_worker)
