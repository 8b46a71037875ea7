"""Handing a tuple of arrays to a compiled function by its address.

By value, every call copies some hundred words, which costs more than a switch move does.
"""

from __future__ import annotations

from typing import Any

from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr


class _Reference(types.Type):
    def __init__(self, bundle: Any) -> None:
        self.bundle = bundle
        super().__init__(f"&{bundle.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.bundle


class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.bundle).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.bundle[reference.bundle.fields.index(name)]


def _load_field(_: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, reference.bundle.fields.index(name))
    return builder.load(field)


extending.register_model(_Reference)(_Model)
extending.lower_getattr_generic(_Reference)(_load_field)
infer_getattr(_Fields)


@extending.intrinsic
def address_of(_: Any, bundle: Any) -> Any:
    """`by_reference`, in machine code."""

    def store(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(bundle)(bundle), store
