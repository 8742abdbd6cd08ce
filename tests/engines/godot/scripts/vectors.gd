extends "suite.gd"
## Replays the vectors of the root and of the policy. JSON has floats for all numbers.

const Learned := preload("res://addons/tacticai/learned.gd")
const Race := preload("res://addons/tacticai/race.gd")
const Scorer := preload("res://addons/tacticai/scorer.gd")
const SplitMix := preload("res://addons/tacticai/split_mix.gd")


func root() -> Dictionary:
	var vectors := _read("root")
	var dice := SplitMix.new(int(vectors.draws.seed))
	var seen := {"draws": [], "horizons": [], "races": vectors.races.map(_replay)}
	for _draw in vectors.draws["values"]:
		seen.draws.append(dice.draw())
	for row: Array in vectors.horizons:
		seen.horizons.append(Race.horizon(int(row[0]), row[1]))
	return seen


func policy() -> Array:
	var vectors := _read("policy")
	var seen := []
	for case: Dictionary in vectors.cases:
		var weights: Dictionary = {"distance": case.distance}.merged(vectors.policies[case.policy])
		var scorer: Scorer = (Learned if weights.tables else Scorer).new(weights)
		var roster := {}
		for unit: Array in case.roster:
			roster[unit[0]] = [unit[0], int(unit[1]), _cell(unit[2]), unit[3], unit[4]]
		var places := []
		for place: Array in case.places:
			places.append([_cell(place[0]), null if place[1] == null else int(place[1])])
		for intent: Array in case.intents:
			intent[2] = _cell(intent[2])
		scorer.read(int(case.player), roster, places, case.intents)
		seen.append(case.intents.map(scorer.score))
	return seen


## The numbers among the constants of the scripts that are ports.
func constants() -> Dictionary:
	var seen := {}
	for title: String in settings["ports"]:
		var script: Script = load("res://addons/tacticai/%s.gd" % title)
		seen[title] = {}
		for constant: String in script.get_script_constant_map():
			if constant == constant.to_upper() and not constant.begins_with("_"):
				seen[title][constant] = script.get_script_constant_map()[constant]
	return seen


func _read(title: String) -> Dictionary:
	return JSON.parse_string(FileAccess.get_file_as_string("res://vectors/%s.json" % title))


func _cell(given: Variant) -> Variant:
	return null if given == null else Vector2(given[0], given[1])


func _replay(transcript: Dictionary) -> Dictionary:
	var setup: Dictionary = transcript.setup
	for field in ["kinds", "likeness"]:
		setup[field] = Array(PackedInt64Array(setup[field]))
	for field in ["baseline", "seed", "turns", "growth"]:
		setup[field] = null if setup[field] == null else int(setup[field])
	var race := Race.new(setup)
	var steps := []
	for step: Dictionary in transcript.steps:
		var seen := {"left": race.jobs().size(), "jobs": race.jobs().slice(0, step.jobs.size())}
		for result: Array in step.results:
			if race.won < 0:
				race.tell([result[0], int(result[1]), int(result[2]), result[3]])
		steps.append(seen.merged({"best": race.best()}))
	return {"steps": steps, "done": race.jobs().is_empty(), "noise": race.noise()}
