"""Inner loops: plain Python while their work is small, machine code from numba once it is not."""

from planning.compiled.kernels import (
    bound_to,
    by_reference,
    compile_always,
    has_mostly_interpreted,
    inline_kernel,
    inner_kernel,
    kernel,
    long_kernel,
)

__all__ = [
    "bound_to",
    "by_reference",
    "compile_always",
    "has_mostly_interpreted",
    "inline_kernel",
    "inner_kernel",
    "kernel",
    "long_kernel",
]
