// What all plots share: three layers, so that a brush redraws little, and the gestures of a mouse, pen or finger.
//
// A kind of plot defines:
//   drawBack(pen)       draws what only a layout changes, and returns the corners of the marks, as a Cloud takes them
//   drawFront(pen)      draws what lies over the points
//   grab(x, y, event)   returns the function that follows a drag from there

const LEAST_DRAG = 5; // pixels; anything shorter is a click

class Plot {
  constructor(host, shownColumns) {
    Object.assign(this, { host, columns: shownColumns });
    [this.back, this.middle, this.front] = [0, 1, 2].map(() => element("canvas", host));
    this.#listen();
  }

  get isSmall() {
    return this.height < 250;
  }

  get radius() {
    return data.count < 40 ? 4.5 : data.count < 300 ? 3 : 2;
  }

  layOut() {
    ({ clientWidth: this.width, clientHeight: this.height } = this.host);
    this.corners = this.drawBack(new Pen(this.back, this.width, this.height));
    this.cloud = new Cloud(this.middle, this.width, this.height, this.corners, this.radius);
    this.drawn = null;
    this.refresh();
  }

  refresh() {
    this.cloud.update();
    const shown = JSON.stringify([state.chosen, state.shortlist, this.columns.map(({ low, high }) => [low, high])]);
    if (shown === this.drawn) return;
    this.drawn = shown;
    this.drawFront(new Pen(this.front, this.width, this.height));
  }

  // A point's place, or the places that its line joins.
  markOf(row) {
    return this.corners.map(({ x, y }) => [x[row], y[row]]);
  }

  // Rings around the dots of the shortlist, with their numbers, and around the chosen one.
  drawRings(pen) {
    for (const row of state.shortlist) {
      const [[x, y]] = this.markOf(row);
      pen.ring([x, y], 5.5, "listed");
      if (x >= 0 && !this.isSmall) pen.write(String(row + 1), x + 10, y - 10, "left");
    }
    pen.ring(this.markOf(state.chosen)[0], 8, "chosen");
  }

  distance(row, x, y) {
    return Math.hypot(this.corners[0].x[row] - x, this.corners[0].y[row] - y);
  }

  click(x, y) {
    choose(nearestListed((row) => this.distance(row, x, y)));
  }

  // Follows a drag with the method `move`, for a plot that has one.
  moving(lastX, lastY) {
    return (x, y) => {
      this.move(x - lastX, y - lastY);
      [lastX, lastY] = [x, y];
    };
  }

  #listen() {
    const host = this.host;
    const placeOf = (event) => {
      const { left, top } = host.getBoundingClientRect();
      return [event.clientX - left, event.clientY - top];
    };
    let press = null;
    host.onpointerdown = (event) => {
      if (event.button || !event.isPrimary) return;
      press = {
        start: placeOf(event),
        follow: null,
        before: this.columns.map((column) => [column, column.low, column.high]),
      };
      host.setPointerCapture(event.pointerId);
    };
    host.onpointermove = (event) => {
      if (!press || !event.isPrimary) return;
      const [x, y] = placeOf(event),
        [startX, startY] = press.start;
      if (Math.hypot(x - startX, y - startY) >= LEAST_DRAG) press.follow ??= this.grab(startX, startY, event);
      press.follow?.(x, y);
    };
    host.onpointerup = () => {
      if (press && !press.follow) this.click(...press.start);
      press = null;
    };
    // The browser has taken the touch for scrolling, so no brush was meant.
    host.onpointercancel = () => {
      if (press?.follow) setLimits(...press.before);
      press = null;
    };
  }
}
