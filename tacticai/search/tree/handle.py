"""A tree behind one address, since passing all its arrays from Python costs more than a step."""

from typing import TYPE_CHECKING, Any, TypeVar

from numba import types
from numba.extending import intrinsic

from tacticai.search.tree.layout import TREE, Tree

HANDLE_WORDS = 16 * len(Tree._fields)
"""Numba describes an array of two dimensions in nine words."""

_T = TypeVar("_T")

if TYPE_CHECKING:

    def store_at(handle: int, value: object) -> int: ...
    def stored_like(handle: int, example: _T) -> _T: ...
    def tree_at(handle: int) -> Tree: ...

else:

    @intrinsic
    def store_at(typing_context, handle, value):
        """Write where a tuple's arrays lie, and give the handle. A tree takes HANDLE_WORDS."""

        def generate(context, builder, signature, arguments):
            address, value = arguments
            builder.store(value, builder.inttoptr(address, value.type.as_pointer()))
            return address

        return types.intp(types.intp, value), generate

    @intrinsic
    def tree_at(typing_context, handle):
        """The tree that was stored there, which must still be alive. Compiled code only."""
        return TREE(types.intp), _load

    @intrinsic
    def stored_like(typing_context, handle, example):
        """The same for any tuple, which has the type of the example."""
        return example(types.intp, example), _load

    def _load(context, builder, signature, arguments):
        pointer = context.get_value_type(signature.return_type).as_pointer()
        return builder.load(builder.inttoptr(arguments[0], pointer))


INTERPRETED: dict[Any, Any] = {
    store_at: lambda handle, tree: tree,
    tree_at: lambda handle: handle,
}
"""To the interpreter, a tree is its own handle."""
