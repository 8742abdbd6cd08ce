// What a move did to the pieces, read from the frames before and after it.

// Pairs of a piece before and the same piece after, or null. Pieces have no ids, so the surest
// matches are made first.
function paired(before, after, gesture) {
  const alike = (a, b) => a.label === b.label;
  const rules = [
    (a, b) => same(a.cell, b.cell) && alike(a, b) && a.name === b.name,
    (a, b) => same(a.cell, gesture?.start) && same(b.cell, gesture?.end),
    (a, b) => alike(a, b) && a.name === b.name,
    (a, b) => same(a.cell, b.cell),
    (a, b) => alike(a, b) && !same(a.cell, gesture?.target),
  ];
  const [found, free] = [new Map(), new Set(after)];
  for (const rule of rules) {
    for (const was of before.filter((it) => !found.has(it))) {
      const is = [...free].find((it) => it.team === was.team && rule(was, it));
      if (is && free.delete(is)) found.set(was, is);
    }
  }
  return before.map((was) => [was, found.get(was) ?? null]);
}

// Pairs of a cell and its tag. Where the pieces do not show what happened, there is no tag.
function tags(pairs, gesture, isExit, mayBeHidden) {
  const mover = pairs.find(([was]) => same(was.cell, gesture?.start));
  const hasArrived = !mover || (mover[1] && same(mover[1].cell, stand(gesture)));
  return pairs.flatMap(([was, is]) => {
    const isTarget = same(was.cell, gesture?.target);
    if (!is) {
      const cell = was === mover?.[0] ? stand(gesture) : was.cell;
      return mayBeHidden(was) && !isTarget ? [] : [[cell, isExit(cell) && !isTarget ? "out" : "down"]];
    }
    if (!was.health || !is.health) return [];
    const gain = Number((is.health[0] - was.health[0]).toFixed(3));
    if (gain) return [[is.cell, (gain > 0 ? "+" : "−") + Math.abs(gain)]];
    if (!isTarget || !hasArrived || was.team === mover?.[0].team) return [];
    return [[is.cell, gesture.risky || (gesture.chance ?? 1) < 1 ? "miss" : "unhurt"]];
  });
}
