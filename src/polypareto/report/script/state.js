// What the reader has chosen, which links the views: they change it through these functions, and redraw when told.

const ROUNDING = 1e-12; // so that 0.30000000000000004 meets the limit 0.3

const state = {
  kept: new Uint8Array(data.count).fill(1), // for each row, whether it meets every limit
  sorting: { column: data.scenes ? columns[0] : null, direction: 1 },
  order: data.order, // all rows, as the table sorts them
  listed: data.order, // the kept ones among them
  chosen: data.first,
  shortlist: [],
};

// A "change" is one of the state. A "layout" moves the points: a new size, scale or colour scheme.
const listeners = { change: [], layout: [] };
const on = (event, listener) => listeners[event].push(listener);
const announce = (event) => listeners[event].forEach((listener) => listener());

const isLimited = (column) => column.low > -Infinity || column.high < Infinity;

// Takes triples of a column and its two limits.
function setLimits(...triples) {
  for (const [column, low, high] of triples) Object.assign(column, { low, high });
  const kept = state.kept.fill(1);
  for (const { values, low, high } of columns.filter(isLimited)) {
    const from = low - ROUNDING * Math.abs(low),
      to = high + ROUNDING * Math.abs(high);
    for (let row = 0; row < kept.length; row++) if (values[row] < from || values[row] > to) kept[row] = 0;
  }
  state.listed = state.order.filter((row) => kept[row]);
  if (!kept[state.chosen]) state.chosen = nearestListed(distanceFromChosen);
  announce("change");
}

function clearLimits(...cleared) {
  setLimits(...cleared.map((column) => [column, -Infinity, Infinity]));
}

function distanceFromChosen(row) {
  let sum = 0;
  for (const { values, frame } of objectives)
    sum += Math.abs(values[row] - values[state.chosen]) / (frame[1] - frame[0]);
  return sum;
}

// The kept row with the least distance, or the chosen one if none is kept.
function nearestListed(distanceOf) {
  let nearest = state.chosen,
    least = Infinity;
  for (const row of state.listed) {
    const distance = distanceOf(row);
    if (distance < least) [nearest, least] = [row, distance];
  }
  return nearest;
}

// Sorts by a column, or by the points' numbers if it is null. The best come first, and last at the second call.
function sortBy(column) {
  const direction = state.sorting.column === column ? -state.sorting.direction : column?.sign || 1;
  const keys = column?.values ?? rows;
  state.sorting = { column, direction };
  state.order = [...rows].sort((a, b) => direction * (keys[a] - keys[b]));
  state.listed = state.order.filter((row) => state.kept[row]);
  announce("change");
}

function choose(row) {
  state.chosen = row;
  announce("change");
}

// Moves the choice through the kept points, if this is a key for that.
function chooseByKey(event) {
  const steps = {
    ArrowLeft: -1,
    ArrowUp: -1,
    ArrowRight: 1,
    ArrowDown: 1,
    PageUp: -20,
    PageDown: 20,
    Home: -Infinity,
    End: Infinity,
  };
  const { listed, chosen } = state;
  if (!(event.key in steps) || !listed.length) return;
  event.preventDefault();
  choose(listed[clamped(listed.indexOf(chosen) + steps[event.key], 0, listed.length - 1)]);
}

function toggleShortlisted(row) {
  const others = state.shortlist.filter((other) => other !== row);
  state.shortlist = others.length < state.shortlist.length ? others : [...others, row];
  announce("change");
}
