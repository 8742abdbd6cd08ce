extends RefCounted
## SplitMix64 (Steele, Lea and Flood 2014), cut down to 31 bits a draw.

const _GAMMA := -0x61c8864680b583eb
const _FIRST_FACTOR := -0x40a7b892e31b1a47
const _SECOND_FACTOR := -0x6b2fb644ecceee15

var _state := 0


func _init(from_seed: int) -> void:
	_state = from_seed


func draw() -> int:
	_state += _GAMMA
	var mixed := (_state ^ _shifted(_state, 30)) * _FIRST_FACTOR
	mixed = (mixed ^ _shifted(mixed, 27)) * _SECOND_FACTOR
	return _shifted(mixed ^ _shifted(mixed, 31), 33)


## An index, with a chance in proportion to its weight. One weight must be above 0.
func pick(weights: Array) -> int:
	var total := 0.0
	for weight: float in weights:
		total += weight
	var left := total * draw() / 2147483648.0
	var last := 0
	for at in weights.size():
		if weights[at] > 0:
			last = at
			left -= weights[at]
			if left < 0:
				break
	return last


## To the right, as if the bits had no sign.
static func _shifted(bits: int, by: int) -> int:
	return (bits & 0x7fffffffffffffff) >> by | int(bits < 0) << (63 - by)
