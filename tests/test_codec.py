import collections
import dataclasses
import enum
import json
from typing import Any, NamedTuple

import attrs
import msgpack
import pytest

import tacticai


class Weather(enum.Enum):
    FAIR, FOUL = "fair", "foul"


class Unit(NamedTuple):
    cell: tuple[int, int]
    name: str = "ann"


@attrs.frozen
class Walk:
    to: int


@dataclasses.dataclass(frozen=True)
class Shoot:
    to: int


@dataclasses.dataclass(frozen=True)
class State:
    units: tuple[Unit, ...]
    mines: frozenset[tuple[int, int]]
    stock: dict[int, float]
    names: dict[str, list[int]]
    weather: Weather
    last: Walk | None
    tag: int | str | None
    player: int = 0
    is_terminal: bool = False


class Model(tacticai.DerivedCodec, tacticai.ForwardModel[State, Walk | Shoot]):
    initial_state = legal_actions = apply = returns = None


STATE = State(
    (Unit((1, 2)),), frozenset({(3, 4), (0, 9)}), {7: 0.5}, {"a": [1]}, Weather.FOUL, Walk(1), "x"
)
DATA = {
    "units": [{"cell": [1, 2], "name": "ann"}],
    "mines": [[0, 9], [3, 4]],
    "stock": [[7, 0.5]],
    "names": {"a": [1]},
    "weather": "foul",
    "last": {"to": 1},
    "tag": "x",
    "player": 0,
    "is_terminal": False,
}


def test_a_state_becomes_plain_data_and_comes_back():
    data = Model().encode_state(STATE)
    assert json.loads(json.dumps(data)) == msgpack.unpackb(msgpack.packb(data)) == DATA == data
    assert Model().decode_state(DATA) == STATE


@pytest.mark.parametrize("action", [Walk(1), Shoot(1)])
def test_actions_of_several_classes_keep_their_class(action):
    data = Model().encode_action(action)
    assert data == {"type": type(action).__name__, "to": 1}
    assert Model().decode_action(data) == action


def test_what_engines_send_is_taken_where_its_meaning_is_plain():
    loose = DATA | {"units": [{"cell": [1.0, 2], "name": b"ann", "unknown": 1}]}
    del loose["is_terminal"]
    state = Model().decode_state(loose)
    assert state == STATE
    assert type(state.units[0].cell[0]) is int


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"player": 3.5}, "state.player"),
        ({"player": "1"}, "state.player"),
        ({"is_terminal": "no"}, "state.is_terminal"),
        ({"units": "abc"}, "state.units"),
        ({"units": [[1, 2]]}, "state.units[0]"),
        ({"units": [{}]}, "state.units[0].cell"),
        ({"units": [{"cell": [1, 2, 3]}]}, "state.units[0].cell"),
        ({"weather": "hail"}, "state.weather"),
        ({"tag": []}, "state.tag"),
    ],
)
def test_bad_data_names_its_field(change, field):
    with pytest.raises(tacticai.InvalidStateError) as caught:
        Model().decode_state(DATA | change)
    assert caught.value.field == field


@pytest.mark.parametrize("data", [None, 3, {"to": 1}, {"type": "Fly", "to": 1}, {"type": "Walk"}])
def test_a_bad_action(data):
    with pytest.raises(tacticai.InvalidActionError):
        Model().decode_action(data)


def test_a_model_must_name_its_types():
    class Untyped(tacticai.DerivedCodec, tacticai.ForwardModel):
        initial_state = legal_actions = apply = returns = None

    with pytest.raises(tacticai.ModelError, match=r"ForwardModel\[State, int\]"):
        Untyped().encode_action(1)


Step = collections.namedtuple("Step", "to notes")


def codec_of(annotation):
    holder = NamedTuple("Holder", [("held", annotation)])  # noqa: UP014
    return holder, type(
        "Loose", (Model,), {"__orig_bases__": (tacticai.ForwardModel[holder, Any],)}
    )()


@pytest.mark.parametrize(
    ("annotation", "value"),
    [
        (tuple, ((1, 2), (3, (4,)))),
        (tuple[Any, ...], ((1, 2), [3])),
        (tuple[tuple, ...], (((1, 2),),)),
        (tuple | None, ((1, 2),)),
        (list, [(1, 2), [3, 4]]),
        (frozenset, frozenset({(1, 2)})),
        (dict, {(0, 1): {2}, "cell": (1, 2)}),
        (dict, {"tuple": [1]}),
        (dict[str, Any], {"cell": (1, 2)}),
        (Any, (1, (2, 3))),
        (Step, Step((1, 2), [3])),
    ],
)
def test_parts_that_no_annotation_names_come_back_as_they_were(annotation, value):
    holder, model = codec_of(annotation)
    sent = json.loads(json.dumps(model.encode_state(holder(value))))
    assert repr(model.decode_state(sent).held) == repr(value)


def test_nested_tuples_are_plain_lists_on_the_wire():
    holder, model = codec_of(tuple)
    assert model.encode_state(holder(((1, 2),))) == {"held": [[1, 2]]}
    assert model.encode_action(("walk", (1, 2))) == ["walk", [1, 2]]
    assert model.decode_action(["walk", [1, 2]]) == ("walk", (1, 2))
    with pytest.raises(tacticai.InvalidStateError, match="held is wrong"):
        model.decode_state({"held": 3})
