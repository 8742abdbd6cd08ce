"""Small building blocks for compiled functions: dice, bit sets, working space, hashing."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

from tacticai.kernel.compiler import Record, inlined

RNG = np.dtype([("state", np.uint64)])


def new_rng(seed: int) -> Record:
    """A generator for compiled code, from a seed of up to 64 bits."""
    return np.array([(seed,)], RNG)[0]


@inlined
def scramble(value: Any) -> Any:
    """Spread the bits of a 64-bit value, by the output function of SplitMix64."""
    bits = np.uint64(value)
    bits = np.uint64((bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9))
    bits = np.uint64((bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB))
    return bits ^ (bits >> np.uint64(31))


@inlined
def _random_32_bits(rng: Record) -> Any:
    rng.state += np.uint64(0x9E3779B97F4A7C15)
    return np.int64(scramble(rng.state) >> np.uint64(32))


@inlined
def random_below(rng: Record, bound: int) -> int:
    """A whole number from 0 to ``bound - 1``, for a bound below 2**31. Compiled code only."""
    number: int = (_random_32_bits(rng) * bound) >> 32
    return number


@inlined
def random_unit(rng: Record) -> float:
    """A number in [0, 1). Compiled code only."""
    number: float = _random_32_bits(rng) * 2.0**-32
    return number


@inlined
def random_weighted(rng: Record, weights: NDArray[np.float64]) -> int:
    """An index, as likely as its weight. Compiled code only."""
    left = 0.0
    for weight in weights:
        left += weight
    left *= random_unit(rng)
    for index in range(len(weights)):
        left -= weights[index]
        if left < 0:
            return index
    return random_below(rng, len(weights))


if TYPE_CHECKING:

    def count_bits(bits: int) -> int: ...
    def lowest_bit(bits: int) -> int: ...
    def scratch(size: int) -> NDArray[np.int64]: ...
    def array_at(address: int, length: int, kind: Any) -> NDArray[Any]: ...
    def publish(words: NDArray[np.int64], at: int, value: int) -> None: ...
    def receive(words: NDArray[np.int64], at: int) -> int: ...

else:

    @intrinsic
    def count_bits(typing_context, bits):
        """How many bits of a 64-bit integer are set. Compiled code only."""

        def generate(context, builder, signature, arguments):
            return builder.ctpop(arguments[0])

        return types.int64(types.int64), generate

    @intrinsic
    def lowest_bit(typing_context, bits):
        """The position of the lowest set bit, or 64 if there is none. Compiled code only."""

        def generate(context, builder, signature, arguments):
            return builder.cttz(arguments[0], cgutils.false_bit)

        return types.int64(types.int64), generate

    @intrinsic(prefer_literal=True)
    def scratch(typing_context, size):
        """An int64 array on the stack, not cleared, whose size is a constant.

        It lasts until the calling function returns, so never return it. Compiled code only.
        """
        if not isinstance(size, types.IntegerLiteral):
            return None
        array_type = types.int64[::1]

        def generate(context, builder, signature, arguments):
            item = context.get_data_type(types.int64)
            data = cgutils.alloca_once(builder, item, size=size.literal_value)
            length = context.get_constant(types.intp, size.literal_value)
            return _array(context, builder, array_type, data, length)

        return array_type(size), generate

    @intrinsic
    def array_at(typing_context, address, length, kind):
        """The array of np.int64 or np.float64 that lies at an address. Compiled code only."""
        array_type = kind.instance_type[::1]

        def generate(context, builder, signature, arguments):
            pointer = context.get_data_type(array_type.dtype).as_pointer()
            data = builder.inttoptr(arguments[0], pointer)
            return _array(context, builder, array_type, data, arguments[1])

        return array_type(types.intp, types.intp, kind), generate

    @intrinsic
    def publish(typing_context, words, at, value):
        """Set a word. A thread that `receive`s it also sees all that this one wrote before."""

        def generate(context, builder, signature, arguments):
            data = context.make_array(words)(context, builder, arguments[0]).data
            builder.store_atomic(arguments[2], builder.gep(data, [arguments[1]]), "release", 8)

        return types.none(words, types.int64, types.int64), generate

    @intrinsic
    def receive(typing_context, words, at):
        """Read a word that another thread may `publish`."""

        def generate(context, builder, signature, arguments):
            data = context.make_array(words)(context, builder, arguments[0]).data
            return builder.load_atomic(builder.gep(data, [arguments[1]]), "acquire", 8)

        return types.int64(words, types.int64), generate

    def _array(context, builder, array_type, data, length):
        array, stride = context.make_array(array_type)(context, builder), length.type(8)
        populate_array(array, data, [length], [stride], itemsize=stride, meminfo=None)
        return array._getvalue()
