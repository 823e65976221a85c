"""Records of arrays that kernels pass by their address.

Numba passes a tuple of arrays as seven or more numbers for each array, and lets every index be negative. Code of
many small subroutines is then slow to compile and to call. A kernel reads a `Reference` as it would read the tuple, but
its arrays have only `len`, and indices that are not negative.
"""

import operator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing import templates
from numba.extending import NativeValue, lower_builtin, lower_getattr_generic, models, register_model, unbox

_WORD, _WORDS_A_FIELD = ir.IntType(64), 4  # the address, and up to three lengths


class Reference:
    """A named tuple of C-contiguous arrays, which it keeps alive."""

    def __init__(self, record: Any) -> None:
        assert all(array.flags.c_contiguous and array.ndim < _WORDS_A_FIELD for array in record)
        self._record = record
        self._table = np.array([(a.ctypes.data, *a.shape, 0, 0)[:_WORDS_A_FIELD] for a in record], np.int64)
        self.address = self._table.ctypes.data
        if (kind := type(record)) not in _TYPES:
            _TYPES[kind] = _Record(kind, tuple(_View(numba.from_dtype(a.dtype), a.ndim) for a in record))
        self._numba_type_ = _TYPES[kind]

    def __getattr__(self, name: str) -> Any:
        """For kernels that run uncompiled."""
        return getattr(self._record, name)


class _View(types.Type):
    def __init__(self, item: Any, ndim: int) -> None:
        self.item, self.ndim = item, ndim
        super().__init__(f"view({item}, {ndim})")

    def after(self, index: Any) -> Any:
        """The type that an index leaves, or None if it is none of ours."""
        parts = index.types if isinstance(index, types.BaseTuple) else (index,)
        if len(parts) > self.ndim or not all(isinstance(part, types.Integer) for part in parts):
            return None
        return self.item if len(parts) == self.ndim else _View(self.item, self.ndim - len(parts))


class _Record(types.Type):
    def __init__(self, kind: Any, views: tuple[_View, ...]) -> None:
        self.views = dict(zip(kind._fields, views, strict=True))
        super().__init__(f"reference({kind.__name__})")


_TYPES: dict[type, _Record] = {}


@register_model(_Record)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Record) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@register_model(_View)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, kind: _View) -> None:
        lengths = [(f"length_{axis}", types.int64) for axis in range(kind.ndim)]
        super().__init__(manager, kind, [("data", types.CPointer(kind.item)), *lengths])


@unbox(_Record)
def _unbox(kind: _Record, reference: Any, c: Any) -> NativeValue:
    number = c.pyapi.object_getattr_string(reference, "address")
    address = c.builder.inttoptr(c.pyapi.long_as_longlong(number), _WORD.as_pointer())
    c.pyapi.decref(number)
    return NativeValue(address)


@templates.infer_getattr
class _FieldTypes(templates.AttributeTemplate):
    key = _Record

    def generic_resolve(self, record: _Record, name: str) -> _View | None:
        return record.views.get(name)


@templates.infer_global(operator.getitem)
@templates.infer_global(operator.setitem)
class _ItemTypes(templates.AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        if not isinstance(args[0], _View) or (item := args[0].after(index := types.unliteral(args[1]))) is None:
            return None
        return item(args[0], index) if len(args) == 2 else types.none(args[0], index, item)


@templates.infer_global(len)
class _LengthType(templates.AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        return types.int64(*args) if isinstance(args[0], _View) else None


def _packed(context: Any, builder: Any, view: _View, parts: list[Any]) -> Any:
    value = ir.Constant(context.get_value_type(view), ir.Undefined)
    for place, part in enumerate(parts):
        value = builder.insert_value(value, part, place)
    return value


@lower_getattr_generic(_Record)
def _field(context: Any, builder: Any, record: _Record, table: Any, name: str) -> Any:
    view, first = record.views[name], _WORDS_A_FIELD * list(record.views).index(name)
    words = [builder.load(builder.gep(table, [_WORD(first + place)])) for place in range(view.ndim + 1)]
    for word in words:  # no kernel changes the table, so its loads may leave loops
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
    data = builder.inttoptr(words[0], context.get_data_type(view.item).as_pointer())
    return _packed(context, builder, view, [data, *words[1:]])


def _located(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, list[Any]]:
    """The address that an index leads to, and the lengths that it leaves."""
    (view, index), (value, places) = signature.args[:2], args[:2]
    kinds = index.types if isinstance(index, types.BaseTuple) else (index,)
    lengths, offset = [builder.extract_value(value, axis + 1) if axis else None for axis in range(view.ndim)], None
    for axis, length in enumerate(lengths):
        offset = builder.mul(offset, length, flags=["nsw"]) if axis else None
        if axis < len(kinds):
            place = builder.extract_value(places, axis) if isinstance(index, types.BaseTuple) else places
            place = context.cast(builder, place, kinds[axis], types.int64)
            offset = builder.add(offset, place, flags=["nsw"]) if axis else place
    return builder.gep(builder.extract_value(value, 0), [offset], inbounds=True), lengths[len(kinds) :]


@lower_builtin(operator.getitem, _View, types.Any)
def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    address, lengths = _located(context, builder, signature, args)
    return _packed(context, builder, signature.return_type, [address, *lengths]) if lengths else builder.load(address)


@lower_builtin(operator.setitem, _View, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _located(context, builder, signature, args)[0])
    return context.get_dummy_value()


@lower_builtin(len, _View)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)
