"""Where the time goes: each kernel's share, its distance from memory bandwidth, and its vectors."""

import argparse
import re
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from scoring import compile_kernels, read_folder

import jpegopt
from jpegopt.codec.blocks import Blocks
from jpegopt.jit.building import catalogue
from jpegopt.jit.compiler.pipeline import assembly
from jpegopt.jit.kernels import Kernel
from jpegopt.system.threads import thread_limit

# Arithmetic on whole x86 or Arm vector registers.
PACKED = re.compile(r"\bv?(add|sub|mul|div|min|max|cmp\w*|fn?m(add|sub)\d+)ps\b|\bf\w+\s+v\d+\.4s")
# These are given every component's blocks, and work on one component's.
BY_COMPONENT = (
    "trellis.choose_ac",
    "trellis.ac_error",
    "dc_trellis._choose",
    "step_costs.add_step_costs",
    "targets.find_errors",
)


def component_share(blocks: Blocks, component: int) -> float:
    slots = blocks.coefficients.shape[1]
    return (4 if slots == 6 and component == 0 else 1) / slots


def bytes_touched(name: str, arguments: tuple[Any, ...]) -> float:
    """The size of the arrays that a call is given, less the parts that it is known to leave."""
    flat = [part for one in arguments for part in (one if isinstance(one, tuple) else [one])]
    size = sum(array.nbytes for array in flat if isinstance(array, np.ndarray))
    if name in BY_COMPONENT:
        return size * component_share(arguments[0], arguments[1])
    if name == "refinement._shift_plane":
        plane, component, _, blocks, _ = arguments
        return plane.nbytes + (size - plane.nbytes) * component_share(blocks, component)
    if name == "tokens.interleaved":
        return arguments[0][arguments[1] : arguments[2]].nbytes
    if name == "tokens.pack":
        return arguments[0].nbytes
    if name == "targets.overshoot":
        return arguments[0].clipped.nbytes
    return size


def timed(
    name: str, kernel: Callable[..., Any], seconds: Counter[str], traffic: Counter[str]
) -> Any:
    def call(*arguments: Any) -> Any:
        start = time.perf_counter()
        outcome = kernel(*arguments)
        seconds[name] += time.perf_counter() - start
        traffic[name] += bytes_touched(name, arguments)
        return outcome

    return call


def copy_bandwidth() -> float:
    """Bytes read and written per second by one core, on arrays far larger than its caches."""
    source, target, times = np.ones(1 << 28, np.uint8), np.ones(1 << 28, np.uint8), []
    for _ in range(5):
        start = time.perf_counter()
        np.copyto(target, source)
        times.append(time.perf_counter() - start)
    return 2 * source.nbytes / min(times)


def report(images: list[np.ndarray]) -> None:
    # Each kernel is linked at its first call, and not every image calls them all.
    for pixels in images:
        jpegopt.compress(pixels)
    seconds, traffic, kernels = Counter[str](), Counter[str](), {}
    patches = ExitStack()
    for module in [module for name, module in sys.modules.items() if name.startswith("jpegopt.")]:
        for attribute, value in list(vars(module).items()):
            if isinstance(value, Kernel):
                name = f"{value.__module__.rpartition('.')[2]}.{value.__name__}"
                kernels[name] = value
                watched = timed(name, value, seconds, traffic)
                patches.enter_context(patch.object(module, attribute, watched))
    bandwidth, start = copy_bandwidth(), time.perf_counter()
    # Afterwards the kernels must be themselves again, to be compiled for their assembly.
    with patches:
        for pixels in images:
            jpegopt.compress(pixels)
    whole = time.perf_counter() - start

    print(f"One core copies {bandwidth / 1e9:.0f} GB/s.")
    print(f"Kernels take {seconds.total() / whole:.0%} of {whole / len(images) * 1e3:.0f} ms.\n")
    print("| Kernel | Share of time | GB/s | Of bandwidth | Vector instructions |")
    print("|---|---|---|---|---|")
    for name, taken in seconds.most_common(12):
        rate, kernel = traffic[name] / taken, kernels[name]
        code = assembly(kernel.definition, catalogue()[kernel.name]["signature"])
        figures = f"{taken / whole:.1%} | {rate / 1e9:.1f} | {rate / bandwidth:.0%}"
        print(f"| `{name}` | {figures} | {len(PACKED.findall(code))} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    compile_kernels()
    with thread_limit(1):
        report(list(read_folder(folder).values()))


if __name__ == "__main__":
    main()
