// The bins to draw: those of an iteration, or those in force with the edits that are on their way.
// A bin's `cells` are its intervals, levels and codes. Their ids name it in a command: see references.py.

const cellsOfNode = new WeakMap();

/** Whether a cell is an interval, whose id is ["range", lower, upper]. */
export function isRange(cell) {
  return cell.id[0] === "range";
}

/** Whether a cut at this value would split the bin. */
export function isInside(bin, value) {
  return bin.cells.filter(isRange).some(({ id }) => (id[1] ?? -Infinity) < value && value < (id[2] ?? Infinity));
}

/** A cell's id as text, for comparing. */
export function keyOf(cell) {
  return JSON.stringify(cell.id);
}

/** How a command names a bin, or some cells. */
export function idsOf({ cells }) {
  return cells.map(({ id }) => id);
}

function cellNumbers(path, node) {
  if (!cellsOfNode.has(node)) {
    const numbers = node.cells ?? node.parts.flatMap((part) => cellNumbers(path, path.nodes[part]));
    cellsOfNode.set(
      node,
      numbers.toSorted((a, b) => a - b),
    );
  }
  return cellsOfNode.get(node);
}

/** The bins of an iteration, numbered and ordered as the server will show them. */
export function binsAt(path, iteration) {
  const { ordered } = path.iterations[iteration - 1];
  const bins = path.nodes
    .filter(({ from, to }) => from <= iteration && iteration <= to)
    .map((node) => [node, cellNumbers(path, node)])
    .sort(([, a], [, b]) => a[0] - b[0])
    .map(([node, numbers], place) => {
      const cells = numbers.map((number) => path.cells[number]);
      return { ...node, cells, number: place + 1, joined: ordered && cells[0].regular, name: "" };
    });
  if (!ordered) bins.sort((a, b) => a.risk - b.risk);
  return bins.map((bin, place) => ({ ...bin, tests: path.tests[`${bins[place - 1]?.node} ${bin.node}`] }));
}

/** The bins that the server has in force. */
export function binsInForce({ bins, cells }) {
  return bins.map((bin) => ({ ...bin, cells: bin.cells.map((number) => cells[number]) }));
}

/** Each cut, in order, as {value, below, above} with the bins on its two sides. */
export function cutsOf(bins) {
  const ranges = bins
    .flatMap((bin) => bin.cells.filter(isRange).map(({ id }) => ({ bin, lower: id[1] ?? -Infinity })))
    .sort((a, b) => a.lower - b.lower);
  return ranges
    .slice(1)
    .map(({ bin, lower }, place) => ({ value: lower, below: ranges[place].bin, above: bin }))
    .filter(({ below, above }) => below !== above);
}

// Only the server can give an edited bin's figures.
function awaited(bin, cells) {
  const ranges = cells.filter(isRange);
  const span = ranges.length ? [`${ranges[0].id[1] ?? "lowest"} to ${ranges.at(-1).id[2] ?? "highest"}`] : [];
  const others = cells.filter((cell) => !isRange(cell)).map(({ label }) => label);
  const { number, joined } = bin;
  return { number, joined, cells, label: [...span, ...others].join(", "), texts: [], name: "", isAwaited: true };
}

function holdsAny(ids) {
  const keys = new Set(ids.map((id) => JSON.stringify(id)));
  const overlaps = ({ id }) =>
    ids.some(
      ([kind, lower, upper]) =>
        kind === "range" && (id[1] ?? -Infinity) < (upper ?? Infinity) && (lower ?? -Infinity) < (id[2] ?? Infinity),
    );
  return (cell) => (isRange(cell) ? overlaps(cell) : keys.has(keyOf(cell)));
}

function merged(bins, sent) {
  const isNamed = holdsAny(sent.bins.flat());
  const chosen = bins.filter(({ cells }) => cells.some(isNamed));
  if (chosen.length < 2) return bins;
  const cells = chosen.flatMap((bin) => bin.cells);
  return bins.flatMap((bin) => (bin === chosen[0] ? awaited(bin, cells) : chosen.includes(bin) ? [] : bin));
}

function moved(bins, sent) {
  const isMoved = holdsAny(sent.cells);
  const moving = bins.flatMap(({ cells }) => cells.filter(isMoved));
  const target = sent.to && bins.find(({ cells }) => cells.some(holdsAny(sent.to)));
  const changed = bins.map((bin) => {
    const staying = bin.cells.filter((cell) => !isMoved(cell));
    if (bin === target) return awaited(bin, [...staying, ...moving]);
    return staying.length < bin.cells.length ? awaited(bin, staying) : bin;
  });
  return [...changed, awaited({}, target ? [] : moving)].filter(({ cells }) => cells.length);
}

// Each bin gets one interval between every two of its cuts, as on the server.
function recut(bins, cuts, binAt) {
  const edges = [null, ...cuts, null];
  const ranges = edges.slice(1).map((upper, place) => ({ id: ["range", edges[place], upper], regular: true }));
  return bins.flatMap((bin) => {
    const others = bin.cells.filter((cell) => !isRange(cell));
    return binAt(bin, ranges, others) ?? bin;
  });
}

function cutMoved(bins, { from, to }) {
  const cuts = cutsOf(bins);
  const cut = cuts.find(({ value }) => value === from);
  if (!cut) return bins;
  const owners = [cuts[0].below, ...cuts.map(({ above }) => above)];
  const values = cuts.map(({ value }) => (value === from ? to : value));
  return recut(bins, values, (bin, ranges, others) => {
    if (bin !== cut.below && bin !== cut.above) return null;
    return awaited(bin, [...ranges.filter((_, place) => owners[place] === bin), ...others]);
  });
}

function cutAdded(bins, { at }) {
  const values = cutsOf(bins).map(({ value }) => value);
  if (at === undefined || values.includes(at)) return bins;
  const cuts = [...values, at].sort((a, b) => a - b);
  const holdsCut = (cell) => isRange(cell) && (cell.id[1] ?? -Infinity) <= at && at < (cell.id[2] ?? Infinity);
  return recut(bins, cuts, (bin, ranges, others) => {
    if (!bin.cells.some(holdsCut)) return null;
    const place = cuts.indexOf(at);
    return [awaited(bin, [ranges[place], ...others]), awaited({ joined: bin.joined }, [ranges[place + 1]])];
  });
}

const EDITS = { merge: merged, move: moved, "move cut": cutMoved, "add cut": cutAdded, split: cutAdded };

/** The bins as they will be after a command, as far as that is known without statistics. */
export function afterEdit(bins, sent) {
  return EDITS[sent.action]?.(bins, sent) ?? bins;
}
