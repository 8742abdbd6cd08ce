"""States and actions are compared by what they hold."""

import collections
import dataclasses
import functools
import random
from typing import Any, NamedTuple

import attrs
import numpy as np
import pytest

from tacticai import ModelError
from tacticai.rules.content import content_key, index_of, is_own_key, known_parts, same_content
from tacticai.rules.contract import as_actions
from tacticai.search.likeness import parts


class Plain:
    def __init__(self, held):
        self.held = held

    @functools.cached_property
    def cached(self):
        return object()


class Slotted:
    __slots__ = ("__held", "unset")

    def __init__(self, held):
        self.__held = held


@dataclasses.dataclass(frozen=True)
class Frozen:
    held: Any


@dataclasses.dataclass(frozen=True)
class Uncompared:
    held: Any = dataclasses.field(compare=False)


@attrs.define
class Defined:
    held: Any


class Named(NamedTuple):
    held: Any


class ById(Plain):
    def __eq__(self, other):
        return True

    def __hash__(self):
        return 0


class Failing(Plain):
    def __eq__(self, other):
        raise NotImplementedError

    def __hash__(self):
        raise NotImplementedError


@attrs.frozen(cache_hash=True)
class Keyed:
    held: Any = attrs.field(eq=bool)


class Name(str):
    __slots__ = ("__dict__",)


def with_more(value, number):
    object.__setattr__(value, "more", number)
    return value


def with_a_cycle(number):
    board = Plain([Plain(number) for _ in range(30)])
    for unit in board.held:
        unit.board, unit.others = board, board.held
    return board


MAKERS = [
    Plain,
    Slotted,
    Defined,
    ById,
    Failing,
    Uncompared,
    Keyed,
    lambda n: Named((ById(n),)),
    lambda n: with_more(Frozen(0), n),
    lambda n: with_more(Name("knight"), n),
    with_a_cycle,
    random.Random,
    lambda n: Frozen(Plain(n)),
    lambda n: Named([{"hp": -n}]),
    lambda n: Frozen(np.full((2, 2), n)),
    lambda n: Uncompared(np.full(2, n)),
    lambda n: np.array([Plain(n)]),
    lambda n: {Plain(n)},
    lambda n: collections.deque([bytearray([n])]),
    lambda n: collections.Counter(gold=n),
]


@pytest.mark.parametrize("make", MAKERS)
def test_keys_follow_the_content(make):
    assert len({content_key(make(number)) for number in (1, 2, 1, 2)}) == 2
    assert not is_own_key(make(1))
    assert index_of([make(1), make(2)], make(2)) == 1
    known = known_parts([shared := make(1)])
    assert content_key([shared], known) == content_key([shared], known) != content_key([make(2)])
    assert (content_key([shared], known) == content_key([make(1)])) == (make is not with_a_cycle)


def test_a_key_does_not_follow_later_changes():
    state = Plain([1])
    key = content_key(state)
    assert state.cached
    assert content_key(state) == key
    state.held.append(2)
    assert content_key(state) != key


def test_kinds_of_action_with_equal_fields_differ():
    assert not same_content(Plain(1), Defined(1))
    assert index_of([(1,), Named(1)], Named(1)) == 1
    assert index_of([2, 3], 3.0) == 1
    assert index_of([Plain(1)], Plain(2)) is None


def test_immutable_values_are_their_own_keys():
    assert is_own_key(Frozen((Named("a"), frozenset([1.5]), None)))


def test_endless_nesting_is_named():
    loop = []
    loop.append(loop)
    with pytest.raises(ModelError, match="state_key"):
        content_key(loop)


def test_what_an_action_has_cached_changes_neither_its_order_nor_its_parts():
    @attrs.frozen(cache_hash=True)
    class Order:
        unit: str

    orders = list(map(Order, "abcdefgh"))
    assert as_actions(set(orders), None) == orders
    action = Plain(1)
    assert action.cached
    assert parts(action) == (1,)
