// Linear and logarithmic scales. A value's place is 0 at the low end of its axis and 1 at the high end.

class Scale {
  constructor(column, frame = column.frame) {
    const { least, most, isLog } = column,
      margin = (most / least) ** 0.05;
    // A wide gap makes a wide frame, which must not squeeze the points into a corner.
    const reach = column.isFlat ? Infinity : 0.7 * (most - least);
    const near = frame.map((end) =>
      end < least - reach ? least - reach / 10 : end > most + reach ? most + reach / 10 : end,
    );
    // A linear frame may reach below zero. And the shapes of a scene end at about twice the largest value.
    const ends = isLog ? [least / margin, most * Math.min(margin, 2)].map(Math.log10) : near;
    Object.assign(this, { column, isLog, start: ends[0], span: ends[1] - ends[0] });
  }

  place(value) {
    if (!this.isLog) return (value - this.start) / this.span;
    return clamped((Math.log10(Math.max(value, 0)) - this.start) / this.span, -1, 2);
  }

  value(place) {
    const along = this.start + place * this.span;
    return this.isLog ? 10 ** along : along;
  }

  // The limits of a brush between two places, with no more digits than a pixel resolves. Past the points it is open.
  limits(one, other, pixel) {
    const [low, high] = [Math.min(one, other), Math.max(one, other)].map((place) => {
      const value = this.value(place),
        step = 10 ** Math.floor(Math.log10(this.value(place + pixel) - value));
      return step > 0 ? Number((Math.round(value / step) * step).toPrecision(15)) : value;
    });
    return [low < this.column.least ? -Infinity : low, high > this.column.most ? Infinity : high];
  }

  // About `wanted` round values between two places, as pairs of a place and a text.
  ticks(from, to, wanted) {
    const low = this.value(from),
      high = this.value(to);
    const values =
      this.isLog && high > 10 * low ? logTicks(low, high, wanted) : evenTicks(low, high, wanted, this.column.isInteger);
    const shown = this.column.isFlat && from < 0.1 && to > 0.9 ? [Number(printed(this.column.least))] : values;
    return shown
      .filter((value) => value >= low && value <= high)
      .map((value) => [this.place(value), printed(value, 14)]);
  }
}

function evenTicks(low, high, wanted, isInteger) {
  const rough = Math.max((high - low) / wanted, isInteger ? 1 : 0),
    power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8),
    first = Math.ceil(low / step);
  return Array.from({ length: 2 * wanted + 2 }, (_, k) => (first + k) * step);
}

function logTicks(low, high, wanted) {
  const decades = Math.log10(high / low),
    factors = 2 * decades <= wanted + 1 ? [1, 2, 5] : [1];
  const step = Math.max(1, Math.round(decades / wanted)),
    first = Math.floor(Math.log10(low) / step);
  const powers = Array.from({ length: Math.ceil(decades / step) + 2 }, (_, k) => (first + k) * step);
  return powers.flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)));
}

// The places of a shape's corners. A log axis bends a slanted edge, so that is halved until its pieces are `fine`.
function placesOf(corners, scales, isClosed, fine) {
  const placed = (corner) => corner.map((value, axis) => scales[axis].place(value));
  if (!scales.some((scale) => scale.isLog)) return corners.map(placed);
  const places = [placed(corners[0])];
  const follow = (from, to, depth) => {
    const last = places.at(-1),
      next = placed(to);
    if (depth > 200 || next.filter((place, axis) => Math.abs(place - last[axis]) > fine).length < 2)
      return places.push(next);
    const middle = from.map((value, axis) => (value + to[axis]) / 2);
    follow(from, middle, depth + 1);
    follow(middle, to, depth + 1);
  };
  for (let k = 1; k < corners.length + isClosed; k++) follow(corners[k - 1], corners[k % corners.length], 0);
  return places;
}

const axisTitle = (column) => (column.isLog ? `${column.label}, log scale` : column.label);
