"""A tree behind one address, since passing all its arrays from Python costs more than a step."""

from typing import TYPE_CHECKING, Any

from numba import types
from numba.extending import intrinsic

from tacticai.search.tree.layout import TREE, Tree

HANDLE_WORDS = 16 * len(Tree._fields)
"""Numba describes an array of two dimensions in nine words."""

if TYPE_CHECKING:

    def store_tree(handle: int, tree: Tree) -> int: ...
    def tree_at(handle: int) -> Tree: ...

else:

    @intrinsic
    def store_tree(typing_context, handle, tree):
        """Write where a tree's arrays lie into HANDLE_WORDS words, and give their address."""

        def generate(context, builder, signature, arguments):
            address, value = arguments
            builder.store(value, builder.inttoptr(address, value.type.as_pointer()))
            return address

        return types.intp(types.intp, tree), generate

    @intrinsic
    def tree_at(typing_context, handle):
        """The tree that was stored there, which must still be alive. Compiled code only."""

        def generate(context, builder, signature, arguments):
            pointer = context.get_value_type(signature.return_type).as_pointer()
            return builder.load(builder.inttoptr(arguments[0], pointer))

        return TREE(types.intp), generate


INTERPRETED: dict[Any, Any] = {
    store_tree: lambda handle, tree: tree,
    tree_at: lambda handle: handle,
}
"""To the interpreter, a tree is its own handle."""
