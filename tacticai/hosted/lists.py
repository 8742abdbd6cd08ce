"""Lists of numbers from an engine, checked and turned into arrays."""

import array
import functools
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tacticai.adaptation.weights import Keys, make_key
from tacticai.hosted.conversation import InvalidBatchError
from tacticai.kernel.rules import MAX_FEATURES
from tacticai.values import as_float, as_int, as_list

INT64 = (-(2**63), 2**63 - 1)
WEIGHT = (0.0, 1e20)
RETURN = (-1.0, 1.0)
REWARD = (-1e30, 1e30)


def read_numbers(value: object, field: str, length: int, span: tuple[float, float]) -> NDArray[Any]:
    """So many numbers within ``span``: whole ones if its ends are ints."""
    items, whole = of_length(value, field, length), isinstance(span[0], int)
    code = "q" if whole else "d"
    try:
        numbers = np.asarray(array.array(code, items))
        if span is INT64 or not length or (span[0] <= numbers.min() and numbers.max() <= span[1]):
            return numbers
    except (TypeError, OverflowError):
        pass
    # The slow way names the item at fault, and takes 3.0 for 3.
    check = functools.partial(as_int if whole else as_float, error=InvalidBatchError)
    checked = [check(item, f"{field}[{at}]", *span) for at, item in enumerate(items)]
    return np.array(checked, code)


def read_priors(value: object, field: str, actions: int) -> NDArray[Any]:
    """A weight for each action. All zeros say as little as all ones."""
    priors = read_numbers(value, field, actions, WEIGHT)
    return priors if priors.any() else np.ones(actions)


def read_features(value: object, field: str, actions: int) -> Keys:
    """A list of features for each action, as the keys of their weights."""
    rows = of_length(value, field, actions)
    for at, row in enumerate(rows):
        if not isinstance(row, list | tuple) or len(row) > MAX_FEATURES:
            message = f"{field}[{at}] must be a list of up to {MAX_FEATURES} integers"
            raise InvalidBatchError(message, field)
    flat = list(itertools.chain.from_iterable(rows))
    used = np.arange(MAX_FEATURES) < np.fromiter(map(len, rows), int, actions)[:, None]
    keys = np.zeros(used.shape, np.int64)
    features = read_numbers(flat, field, len(flat), INT64)
    keys[used] = make_key.py_func(features, used.nonzero()[1])  # type: ignore[attr-defined]
    return keys


def of_length(value: object, field: str, length: int) -> Any:
    items = as_list(value, field, error=InvalidBatchError)
    if len(items) != length:
        raise InvalidBatchError(f"{field} must have {length} items, not {len(items)}", field)
    return items
