"""A wire codec derived from the types of a game's state and action."""

import dataclasses
import functools
import json
import types
import typing
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import attrs

from tacticai.errors import InvalidActionError, InvalidStateError, InvalidValueError, ModelError
from tacticai.game import ForwardModel
from tacticai.values import as_bool, as_choice, as_float, as_int, as_list, as_map, as_text

_COLLECTIONS: Any = (tuple, list, set, frozenset)
_TAGS: dict[str, Any] = {kind.__name__: kind for kind in (*_COLLECTIONS, dict)}


class DerivedCodec:
    """Gives a model the four codec methods: ``class Nim(DerivedCodec, ForwardModel[Heap, int])``.

    It follows the annotations of attrs classes, dataclasses and named tuples, which become maps.
    """

    def encode_state(self, state: Any) -> Any:
        return _converter().unstructure(state, _types(self.__class__)[0])

    def decode_state(self, data: Any) -> Any:
        return _decode(data, _types(self.__class__)[0], "state", InvalidStateError)

    def encode_action(self, action: Any) -> Any:
        return _converter().unstructure(action, _types(self.__class__)[1])

    def decode_action(self, data: Any) -> Any:
        return _decode(data, _types(self.__class__)[1], "action", InvalidActionError)


def _types(model: type) -> tuple[Any, ...]:
    for parent in model.__mro__:
        for base in vars(parent).get("__orig_bases__", ()):
            given, origin = typing.get_args(base), typing.get_origin(base)
            named = len(given) == 2 and not any(isinstance(it, typing.TypeVar) for it in given)
            if named and issubclass(origin, ForwardModel):
                return given[0], Hashable if given[1] is Any else given[1]
    raise ModelError(
        f"{model.__name__} must name its state and action for DerivedCodec, "
        "as in ForwardModel[State, int]"
    )


def _decode(data: Any, kind: Any, name: str, error: type[InvalidValueError]) -> Any:
    try:
        return _converter().structure(data, kind)
    except Exception as fault:
        field, cause = _locate(fault, name)
        if type(cause).__name__ == "StructureHandlerNotFoundError":
            raise ModelError(
                f"DerivedCodec cannot read {field}; write its decode_{name}"
            ) from cause
        problem = "is missing" if isinstance(cause, KeyError) else f"is wrong: {cause}"
        raise error(f"{field} {problem}", field) from cause


def _locate(fault: BaseException, field: str) -> tuple[str, BaseException]:
    """The path to the first bad value, from the notes that cattrs leaves."""
    while True:
        for note in reversed(getattr(fault, "__notes__", ())):
            if hasattr(note, "name"):
                field += f".{note.name}"
            elif isinstance(getattr(note, "index", None), int):
                field += f"[{note.index}]"
        if not isinstance(fault, ExceptionGroup):
            return field, fault
        fault = fault.exceptions[0]


def _is_record(kind: Any) -> bool:
    return isinstance(kind, type) and (
        attrs.has(kind) or dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")
    )


def _is_choice(kind: Any) -> bool:
    """A union of several classes, which the field ``type`` tells apart."""
    is_union = typing.get_origin(kind) in (typing.Union, types.UnionType)
    return is_union and all(map(_is_record, typing.get_args(kind)))


def _has_other_keys(kind: Any) -> bool:
    """A map whose keys are not text, which JSON and the wire lack. It becomes a list of pairs."""
    return typing.get_origin(kind) in (dict, Mapping) and typing.get_args(kind)[:1] != (str,)


def _untyped(kind: Any) -> Any:
    """If an annotation does not say what its parts are, the class that a list stands for."""
    if kind in (Any, object, Hashable):
        return tuple if kind is Hashable else list
    origin = typing.get_origin(kind) or kind
    is_bare = origin in _TAGS.values() and set(typing.get_args(kind)) <= {Any, ...}
    return (list if origin is dict else origin) if is_bare else None


def _write_untyped(value: Any, usual: Any) -> Any:
    """A list is read as a tuple inside a tuple or a set. What would be misread gets a tag."""
    kind = type(value)
    if kind is dict:
        is_tagged = len(value) == 1 and next(iter(value)) in _TAGS
        if not is_tagged and all(type(key) is str for key in value):
            return {key: _write_untyped(item, list) for key, item in value.items()}
        pairs = [[_write_untyped(k, tuple), _write_untyped(v, list)] for k, v in value.items()]
        return {"dict": pairs}
    if kind not in _COLLECTIONS:
        return _converter().unstructure(value)
    items = [_write_untyped(item, list if kind is list else tuple) for item in value]
    items = items if kind in (list, tuple) else _in_order(items)
    return items if kind is usual else {kind.__name__: items}


def _read_untyped(data: Any, usual: Any) -> Any:
    if isinstance(data, dict) and len(data) == 1:
        ((tag, items),) = data.items()
        if tag == "dict" and isinstance(items, list):
            return {_read_untyped(k, tuple): _read_untyped(v, list) for k, v in items}
        if tag in _TAGS and isinstance(items, list):
            data, usual = items, _TAGS[tag]
    if isinstance(data, dict):
        return {key: _read_untyped(item, list) for key, item in data.items()}
    if not isinstance(data, list | tuple):
        return data
    return usual(_read_untyped(item, list if usual is list else tuple) for item in data)


def _read_bare(data: Any, kind: Any) -> Any:
    value, origin = _read_untyped(data, _untyped(kind)), typing.get_origin(kind) or kind
    if origin in _TAGS.values() and type(value) not in _TAGS.values():
        (as_map if origin is dict else as_list)(value, "it")
    return value


def _in_order(items: Any) -> list[Any]:
    return sorted(items, key=lambda item: json.dumps(item, default=repr))


@functools.cache
def _converter() -> Any:
    """cattrs is imported on first use, which keeps it out of every other start."""
    import cattrs
    from cattrs import cols, strategies

    shapes: Any = {tuple: list, set: _in_order, frozenset: _in_order}
    converter: Any = cattrs.Converter(unstruct_collection_overrides=shapes)
    for kind, check in ((int, as_int), (float, as_float), (bool, as_bool), (str, as_text)):
        converter.register_structure_hook(kind, lambda it, own, check=check: own(check(it, "it")))
    strategies.configure_union_passthrough(int | float | bool | str | None, converter)

    def shaped(check: Callable[..., Any], factory: Any) -> Any:
        """Left alone, cattrs reads text as a list, and a list as a map with no fields."""

        def make(kind: Any) -> Any:
            read = factory(kind)
            return lambda value, _: read(check(value, "it"), kind)

        return make

    def read_record(kind: Any) -> Any:
        if hasattr(kind, "_fields") and not typing.get_type_hints(kind):
            return lambda data, _: kind(**{k: _read_untyped(v, tuple) for k, v in data.items()})
        if hasattr(kind, "_fields"):
            return cols.namedtuple_dict_structure_factory(kind, converter)
        return converter.gen_structure_attrs_fromdict(kind)

    def write_named_tuple(kind: Any) -> Any:
        if typing.get_type_hints(kind):
            return cols.namedtuple_dict_unstructure_factory(kind, converter)
        return lambda it: {k: _write_untyped(v, tuple) for k, v in it._asdict().items()}

    def read_items(kind: Any) -> Any:
        origin, given = typing.get_origin(kind), typing.get_args(kind)
        if origin is tuple and given[-1] is not Ellipsis:
            return lambda value, _: tuple(map(converter.structure, _exactly(value, given), given))
        read = cols.list_structure_factory(list[given[0]], converter)  # type: ignore[valid-type]
        return lambda value, _: origin(read(value, list[given[0]]))  # type: ignore[valid-type]

    def pairs(kind: Any) -> Any:
        return list[tuple[typing.get_args(kind)]]  # type: ignore[misc]

    converter.register_structure_hook_factory(_is_record, shaped(as_map, read_record))
    converter.register_unstructure_hook_factory(
        lambda kind: _is_record(kind) and issubclass(kind, tuple), write_named_tuple
    )
    converter.register_structure_hook_factory(
        lambda it: typing.get_origin(it) in _COLLECTIONS,
        shaped(as_list, read_items),
    )
    converter.register_structure_hook_func(
        _has_other_keys, lambda value, kind: dict(converter.structure(value, pairs(kind)))
    )
    converter.register_unstructure_hook_factory(
        _has_other_keys,
        lambda kind: lambda it: _in_order(converter.unstructure(list(it.items()), pairs(kind))),
    )
    converter.register_unstructure_hook_factory(
        _is_choice,
        lambda _: lambda it: {"type": type(it).__name__, **converter.unstructure(it)},
    )
    converter.register_structure_hook_func(
        _is_choice, lambda value, kind: converter.structure(value, _member(kind, value))
    )
    converter.register_structure_hook_func(_untyped, _read_bare)
    converter.register_unstructure_hook_factory(
        _untyped, lambda kind: functools.partial(_write_untyped, usual=_untyped(kind))
    )
    return converter


def _exactly(items: Any, kinds: tuple[Any, ...]) -> Any:
    if len(items) != len(kinds):
        raise InvalidValueError(f"it must have {len(kinds)} items, not {len(items)}")
    return items


def _member(union: Any, value: Any) -> Any:
    members = {kind.__name__: kind for kind in typing.get_args(union)}
    return members[as_choice(as_map(value, "it", ["type"])["type"], "type", members)]
