"""A named group of arrays that kernels receive as one pointer.

numba passes a tuple of arrays as a hundred separate numbers, which makes kernels slow to call
and twice as slow to compile. A `Workspace` is a frozen data class whose fields are C-ordered
arrays or other workspaces. Kernels read its fields by name, as Python does.

In a kernel, a field must not be given a negative index: leaving out that test is what makes
its code small.
"""

from __future__ import annotations

import functools
import operator
from dataclasses import dataclass
from typing import Any, dataclass_transform

import numpy as np
from llvmlite import ir
from numba import extending, from_dtype, types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate

_WORD = ir.IntType(64)
_WORDS_PER_FIELD = 3
"""The address, the rows and the columns."""


@dataclass_transform(frozen_default=True, eq_default=False)
class Workspace:
    """Subclasses list their fields as a data class does."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, eq=False)(cls)

    def __post_init__(self) -> None:
        words, layout = [], []
        for name, field in vars(self).items():
            if isinstance(field, Workspace):
                words += [vars(field)["_address"], 0, 0]
                layout.append((name, vars(field)["_numba_type_"], 0))
            elif field.flags.c_contiguous:
                words += [field.ctypes.data, field.shape[0], field.shape[-1]]
                layout.append((name, field.dtype, field.ndim))
            else:
                raise ValueError(f"{name} must be in C order")
        table = np.array(words, np.int64)
        numba_type = _type_of(type(self).__name__, tuple(layout))
        vars(self).update(_table=table, _address=table.ctypes.data, _numba_type_=numba_type)

    def __reduce__(self) -> Any:
        raise TypeError("a workspace holds addresses, so it cannot be copied or pickled")


class FieldType(types.Array):  # type: ignore[misc]
    """An array that is known to get no negative index."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        super().__init__(dtype, ndim, "C", name=f"field({dtype}, {ndim}d)")

    @property
    def plain(self) -> Any:
        """The ordinary array type, which it is passed as."""
        return types.Array(self.dtype, self.ndim, "C")

    def copy(self, *arguments: Any, **changes: Any) -> Any:
        return self.plain.copy(*arguments, **changes)

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.plain else None


class _WorkspaceType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, tuple(self.fields.items())

    def __hash__(self) -> int:
        return hash(self.name)  # Hashing all nested fields would double the time to build a tree.


@functools.cache
def _type_of(name: str, layout: tuple[tuple[str, Any, int], ...]) -> _WorkspaceType:
    fields = {
        key: FieldType(from_dtype(kind), ndim) if ndim else kind for key, kind, ndim in layout
    }
    return _WorkspaceType(name, fields)


extending.register_model(FieldType)(extending.models.ArrayModel)
extending.lower_cast(FieldType, types.Array)(lambda context, builder, source, target, value: value)


@extending.register_model(_WorkspaceType)
class _WorkspaceModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _WORD)


def _unbox(numba_type: Any, workspace: Any, context: Any) -> Any:
    boxed = context.pyapi.object_getattr_string(workspace, "_address")
    address = context.pyapi.long_as_longlong(boxed)
    context.pyapi.decref(boxed)
    return extending.NativeValue(address)


@extending.infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _WorkspaceType

    def generic_resolve(self, workspace: Any, name: str) -> Any:
        return workspace.fields.get(name)


def _read_field(context: Any, builder: Any, workspace: Any, address: Any, name: str) -> Any:
    field, first = workspace.fields[name], _WORDS_PER_FIELD * list(workspace.fields).index(name)
    table = builder.inttoptr(address, _WORD.as_pointer())

    def word(offset: int) -> Any:
        value = builder.load(builder.gep(table, [_WORD(first + offset)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(field, FieldType):
        return word(0)
    model = context.data_model_manager[field]
    item_size = _WORD(context.get_abi_sizeof(context.get_data_type(field.dtype)))
    shape = [word(1 + axis) for axis in range(field.ndim)]
    strides = [*(builder.mul(columns, item_size) for columns in shape[1:]), item_size]
    data = builder.inttoptr(word(0), context.get_data_type(field.dtype).as_pointer())
    array = model.set(builder, model.get_value_type()(None), data, "data")
    for member, values in (("shape", shape), ("strides", strides)):
        for axis, value in enumerate(values):
            array = builder.insert_value(array, value, [model.get_field_position(member), axis])
    return array


def element_address(context: Any, builder: Any, array_type: Any, array: Any, indices: Any) -> Any:
    """The address of an element of a C-ordered array, for indices that are not negative."""
    # Kernels' loops are short. Unrolling them gains nothing and takes a quarter of the compile.
    builder.function.attributes.add("optsize")
    model, offset = context.data_model_manager[array_type], indices[-1]
    if len(indices) == 2:
        columns = builder.extract_value(array, [model.get_field_position("shape"), 1])
        offset = builder.add(builder.mul(indices[0], columns), offset)
    return builder.gep(model.get(builder, array, "data"), [offset], inbounds=True)


def _indexed(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array_type, index_type = signature.args[:2]
    if isinstance(index_type, types.Integer):
        parts = [(args[1], index_type)]
    else:
        parts = [(builder.extract_value(args[1], k), kind) for k, kind in enumerate(index_type)]
    if len(parts) != array_type.ndim:
        raise NotImplementedError("a field takes one whole number for each axis")
    indices = [context.cast(builder, index, kind, types.int64) for index, kind in parts]
    return element_address(context, builder, array_type, args[0], indices)


def _get_element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from numba.np.arrayobj import load_item  # Slow to import, and needed only for compiling.

    return load_item(
        context, builder, signature.args[0], _indexed(context, builder, signature, args)
    )


def _set_element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    from numba.np.arrayobj import store_item

    value = context.cast(builder, args[2], signature.args[2], signature.args[0].dtype)
    store_item(
        context, builder, signature.args[0], value, _indexed(context, builder, signature, args)
    )
    return context.get_dummy_value()


extending.unbox(_WorkspaceType)(_unbox)
extending.lower_getattr_generic(_WorkspaceType)(_read_field)
for _index in (types.Integer, types.BaseTuple):
    extending.lower_builtin(operator.getitem, FieldType, _index)(_get_element)
    extending.lower_builtin(operator.setitem, FieldType, _index, types.Any)(_set_element)
