"""What a player in fog may be shown of another's action."""

from tacticai.arena.artist import Drawn


def witnessed(gesture: Drawn, player: int, before: Drawn, after: Drawn) -> Drawn | None:
    """The part of a true gesture that the viewer's scenes bear out, or None.

    An attack is seen if both pieces are, and it either did something or was made in the light. In
    a game that draws no light, an action without a visible effect may be a secret order.
    """

    def piece(scene: Drawn, part: str, is_own: bool = True) -> Drawn | None:
        for it in scene.get("pieces", ()):
            is_there = it["cell"] == gesture.get(part) and not it.get("remembered")
            if is_there and (it["team"] == player or not is_own):
                return dict(it)
        return None

    stays = gesture.get("end") in (None, gesture.get("start"))
    if stays:
        actor = piece(after, "start")
    else:
        actor = None if piece(before, "end") else piece(after, "end")
    if actor is None:
        return None
    seen, name = {"end": actor["cell"]}, actor["name"] or "a piece"
    if not stays and piece(before, "start") and not piece(after, "start"):
        seen["start"] = gesture["start"]
    target, left = (piece(scene, "target", is_own=False) for scene in (before, after))
    if target and ("lit" in after or not left or left.get("health") != target.get("health")):
        # The chance itself may rest on what is hidden.
        aim = {"target": target["cell"], "risky": gesture.get("chance", 1) < 1}
        words = f"{name}: {gesture['verb'] or 'aims at'} {target['name'] or 'a piece'}"
        return seen | aim | {"text": words}
    return (
        seen | {"text": "{} moves to {},{}".format(name, *actor["cell"])}
        if "start" in seen
        else None
    )
