// A scatter plot of two columns, over the shapes of what is proven. It can be brushed with a box, and magnified.

class Plane extends Plot {
  constructor(host, pair, { frames = [], shapes = [] } = {}) {
    super(host, pair);
    Object.assign(this, { frames, shapes, zoom: 1, centre: [0.5, 0.5] });
  }

  get radius() {
    return this.isSmall
      ? Math.max(1.5, super.radius - 1)
      : Math.max(super.radius, data.count / this.zoom < 300 ? 3 : 2);
  }

  #x(place) {
    const { left, right } = this.area;
    return left + (right - left) * (0.5 + (place - this.centre[0]) * this.zoom);
  }

  #y(place) {
    const { top, bottom } = this.area;
    return bottom - (bottom - top) * (0.5 + (place - this.centre[1]) * this.zoom);
  }

  #chosenPlace() {
    return this.scales.map((scale) => scale.place(scale.column.values[state.chosen]));
  }

  drawBack(pen) {
    const {
        width,
        height,
        columns: [across, up],
      } = this,
      reach = 0.5 / this.zoom;
    const scales = (this.scales = this.columns.map((column, axis) => new Scale(column, this.frames[axis])));
    const ticks = (axis, wanted) =>
      scales[axis].ticks(this.centre[axis] - reach, this.centre[axis] + reach, Math.max(3, Math.floor(wanted)));
    const upright = ticks(1, height / 70),
      left = 28 + Math.max(16, ...upright.map(([, text]) => pen.widthOf(text)));
    const { right, top, bottom } = (this.area = { left, right: width - 12, top: 8, bottom: height - 42 });
    pen.clipped(this.area, () => {
      for (const [kind, corners] of this.shapes) {
        const places = placesOf(corners, scales, "fill" in STYLES[kind], 0.004 / Math.sqrt(this.zoom));
        pen.trace(
          places.map(([u, v]) => [this.#x(u), this.#y(v)]),
          kind,
        );
      }
    });
    pen.trace(
      [
        [left, top],
        [left, bottom],
        [right, bottom],
      ],
      "axis",
    );
    let free = -Infinity; // where the last number ends
    for (const [place, text] of ticks(0, width / 110)) {
      const x = this.#x(place),
        half = pen.widthOf(text) / 2;
      pen.trace(
        [
          [x, bottom],
          [x, bottom + 4],
        ],
        "axis",
      );
      if (x - half < free) continue;
      pen.write(text, x, bottom + 13);
      free = x + half + 8;
    }
    for (const [place, text] of upright) {
      pen.trace(
        [
          [left - 4, this.#y(place)],
          [left, this.#y(place)],
        ],
        "axis",
      );
      pen.write(text, left - 7, this.#y(place), "right");
    }
    pen.write(axisTitle(across), (left + right) / 2, height - 12, "center", right - left);
    pen.writeUpwards(axisTitle(up), 9, top, bottom);
    this.middle.style.clipPath = `inset(${top}px ${width - right}px ${height - bottom}px ${left}px)`;
    return [
      {
        x: across.values.map((value) => this.#x(scales[0].place(value))),
        y: up.values.map((value) => this.#y(scales[1].place(value))),
      },
    ];
  }

  drawFront(pen) {
    const ends = this.scales.map((scale) =>
      [scale.column.low, scale.column.high].map((limit) => clamped(scale.place(limit), -1, 2)),
    );
    const [[left, right], [bottom, top]] = ends;
    pen.clipped(this.area, () => {
      if (this.columns.some(isLimited) && left <= right && bottom <= top) {
        pen.box(this.#x(left), this.#y(top), this.#x(right), this.#y(bottom), "region");
      }
    });
    pen.clipped({ ...this.area, top: 0, right: this.width }, () => this.drawRings(pen));
  }

  // A magnified view follows the choice.
  refresh() {
    const isNew = this.followed !== state.chosen,
      place = this.#chosenPlace();
    this.followed = state.chosen;
    if (!isNew || this.zoom === 1 || place.every((u, axis) => Math.abs(u - this.centre[axis]) <= 0.5 / this.zoom))
      return super.refresh();
    this.centre = place;
    this.layOut();
  }

  magnify(factor) {
    this.zoom = clamped(this.zoom * factor, 1, 4096);
    this.centre = this.zoom > 1 ? this.#chosenPlace() : [0.5, 0.5];
    this.layOut();
  }

  move(dx, dy) {
    if (this.zoom === 1) return;
    const shifts = [-dx / this.width, dy / this.height];
    this.centre = this.centre.map((place, axis) => clamped(place + shifts[axis] / this.zoom, 0, 1));
    this.layOut();
  }

  grab(startX, startY) {
    if (this.zoom > 1 || data.count === 1) return this.moving(startX, startY);
    const { left, right, top, bottom } = this.area,
      [across, up] = this.scales,
      width = right - left,
      height = bottom - top;
    return (x, y) =>
      setLimits(
        [across.column, ...across.limits((startX - left) / width, (x - left) / width, 1 / width)],
        [up.column, ...up.limits((bottom - startY) / height, (bottom - y) / height, 1 / height)],
      );
  }
}
