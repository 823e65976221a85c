// Paints all points of a plot, as dots or as lines, fast enough to follow a brush.
//
// Stroking 10,000 lines is too slow for that. So each pixel counts the marks that cover it, and a step of a brush adds
// or takes away only the marks that it changed. A mark is one upright span in each column of pixels. Only the ends of
// a span are stored, in sixteenths of a pixel, and a running sum down the column gives the cover.

const SIXTEENTHS = 16,
  MOST_COVER = 128 * SIXTEENTHS;
const SHARP_UP_TO = 2000; // more points are painted in CSS pixels, however fine the screen is

class Cloud {
  // `corners` holds the x and y of every row: once for dots, and else for each corner of the lines, from the left.
  constructor(canvas, width, height, corners, radius) {
    const ratio = data.count > SHARP_UP_TO ? 1 : devicePixelRatio;
    Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
    Object.assign(this, { canvas, corners, ratio, radius: radius * ratio, width: canvas.width, height: canvas.height });
    this.all = new Int32Array(this.width * (this.height + 2));
    for (const row of rows) this.#add(this.all, row, 1);
    this.kept = this.all.slice();
    this.holds = new Uint8Array(data.count).fill(1); // the rows that are counted in `kept`
    this.image = null;
  }

  update() {
    let changed = rows.filter((row) => this.holds[row] !== state.kept[row]);
    if (this.image && !changed.length) return;
    if (changed.length > state.listed.length) {
      this.kept.fill(0);
      changed = state.listed;
    }
    for (const row of changed) this.#add(this.kept, row, state.kept[row] ? 1 : -1);
    this.holds.set(state.kept);
    this.#paint();
  }

  #add(ends, row, sign) {
    const { corners, ratio, radius, width } = this;
    if (corners.length === 1) {
      const x = corners[0].x[row] * ratio,
        y = corners[0].y[row] * ratio,
        last = Math.min(width, x + radius);
      for (let at = Math.max(0, Math.floor(x - radius)); at < last; at++) {
        const square = radius ** 2 - (at + 0.5 - x) ** 2;
        if (square > 0) this.#span(ends, at, y, Math.sqrt(square), sign);
      }
    }
    for (let k = 1; k < corners.length; k++) {
      const x = corners[k - 1].x[row] * ratio,
        y = corners[k - 1].y[row] * ratio,
        next = corners[k].x[row] * ratio;
      const slope = (corners[k].y[row] * ratio - y) / (next - x),
        reach = radius * Math.sqrt(1 + slope * slope);
      const last = Math.min(width, Math.round(next));
      for (let at = Math.round(x); at < last; at++) this.#span(ends, at, y + slope * (at + 0.5 - x), reach, sign);
    }
  }

  #span(ends, x, y, reach, sign) {
    const { width, height } = this;
    const top = (Math.max(0, Math.min(height, y - reach)) * SIXTEENTHS) | 0;
    const bottom = (Math.max(0, Math.min(height, y + reach)) * SIXTEENTHS) | 0;
    const first = (top >> 4) * width + x,
      last = (bottom >> 4) * width + x;
    ends[first] += sign * (SIXTEENTHS - (top & 15));
    ends[first + width] += sign * (top & 15);
    ends[last] -= sign * (SIXTEENTHS - (bottom & 15));
    ends[last + width] -= sign * (bottom & 15);
  }

  #paint() {
    const { width, height, all, kept } = this;
    if (!width || !height) return;
    // The more lines there are, the fainter is each, so that their density shows.
    const opacity = (count) => (this.corners.length === 1 ? 0.9 : clamped(3 / Math.sqrt(count), 0.03, 0.9));
    const inside = shades("accent", opacity(state.listed.length), 1),
      outside = shades("dropped", opacity(data.count), 0.7);
    this.image ??= new ImageData(width, height);
    const pixels = new Uint32Array(this.image.data.buffer),
      allCover = new Int32Array(width),
      keptCover = new Int32Array(width);
    for (let y = 0, at = 0; y < height; y++) {
      for (let x = 0; x < width; x++, at++) {
        const some = (keptCover[x] += kept[at]),
          any = (allCover[x] += all[at]);
        pixels[at] = some ? inside[Math.min(some, MOST_COVER)] : outside[Math.min(any, MOST_COVER)];
      }
    }
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
  }
}

// The pixel for each amount of cover. A single mark stays visible, however faint each further one is.
function shades(name, opacity, darkest) {
  const [red, green, blue] = colour(name)
    .match(/\w\w/g)
    .map((pair) => parseInt(pair, 16));
  const pixels = new Uint32Array(MOST_COVER + 1),
    single = Math.max(opacity, 0.3),
    fading = (1 - opacity) ** (1 / SIXTEENTHS);
  for (let cover = 1, clear = 1; cover <= MOST_COVER; cover++) {
    clear = cover <= SIXTEENTHS ? 1 - (single * cover) / SIXTEENTHS : clear * fading;
    pixels[cover] = ((255 * darkest * (1 - clear)) << 24) | (blue << 16) | (green << 8) | red;
  }
  return pixels;
}
