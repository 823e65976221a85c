// Parallel axes, one for each column, with a brush, two fields for its limits, and a switch for a log scale.

const TRACK = 12; // half the width of a brush, in pixels
const AXIS_MARGIN = 6;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

// One axis, with the lines halfway to its neighbours.
class Axis extends Plot {
  constructor(box, column) {
    const heading = element("div", box, "", { class: column.sign ? "name objective" : "name", title: column.label });
    element("span", heading, column.name);
    if (column.sign) element("small", heading, column.sign > 0 ? "minimize" : "maximize");
    const upper = limitField(box, column, "high"),
      host = element("div", box, "", { class: "plot" });
    super(host, [column]);
    element("div", host, "", { class: "track" });
    Object.assign(this, { column, fields: [upper, limitField(box, column, "low")] });
    logSwitch(element("div", box, "", { class: "switch" }), column);
  }

  get radius() {
    return data.count < 100 ? 0.8 : 0.5;
  }

  #heightAt(place) {
    return this.height - AXIS_MARGIN - (this.height - 2 * AXIS_MARGIN) * place;
  }

  #placeAt(y) {
    return clamped((this.height - AXIS_MARGIN - y) / (this.height - 2 * AXIS_MARGIN), 0, 1);
  }

  #heightOf(value) {
    return this.#heightAt(clamped(this.scale.place(value), 0, 1));
  }

  drawBack(pen) {
    const { column, width } = this,
      middle = width / 2,
      scale = (this.scale = new Scale(column));
    if (column.proven !== null) {
      const y = this.#heightOf(column.proven),
        end = this.#heightAt(column.sign > 0 ? 0 : 1);
      if (y !== end) {
        pen.box(middle - 16, y, middle + 16, end, "empty");
        pen.trace(
          [
            [middle - 16, y],
            [middle + 16, y],
          ],
          "boundary",
        );
      }
    }
    return [-1, 0, 1]
      .filter((side) => columns[column.index + side])
      .map((side) => {
        const other = columns[column.index + side],
          otherScale = new Scale(other);
        const y = column.values.map((value, row) =>
          this.#heightAt((scale.place(value) + otherScale.place(other.values[row])) / 2),
        );
        return { x: new Float32Array(data.count).fill(middle + side * middle), y };
      });
  }

  drawFront(pen) {
    const { column } = this,
      middle = this.width / 2;
    for (const row of state.shortlist) pen.trace(this.markOf(row), "listed");
    pen.trace(this.markOf(state.chosen), "chosen");
    pen.trace(
      [
        [middle, this.#heightAt(0)],
        [middle, this.#heightAt(1)],
      ],
      "axis",
    );
    if (isLimited(column) && column.low <= column.high) {
      pen.box(middle - TRACK, this.#heightOf(column.high), middle + TRACK, this.#heightOf(column.low), "brush");
    }
    for (const [place, text] of this.scale.ticks(0.01, 0.99, 5)) {
      const y = this.#heightAt(place);
      pen.trace(
        [
          [middle, y],
          [middle + 4, y],
        ],
        "axis",
      );
      pen.write(text, middle + 6, y, "left");
    }
  }

  refresh() {
    super.refresh();
    for (const show of this.fields) show();
  }

  distance(row, x, y) {
    const k = this.corners.length > 2 && x > this.width / 2 ? 1 : 0,
      from = this.corners[k],
      to = this.corners[k + 1];
    const share = clamped((x - from.x[row]) / (to.x[row] - from.x[row]), 0, 1);
    return Math.abs(from.y[row] + share * (to.y[row] - from.y[row]) - y);
  }

  // A click on the axis beside its brush removes the brush.
  click(x, y) {
    const isBeside = y < this.#heightOf(this.column.high) || y > this.#heightOf(this.column.low);
    if (isLimited(this.column) && isBeside && Math.abs(x - this.width / 2) <= TRACK) clearLimits(this.column);
    else super.click(x, y);
  }

  // A drag moves an end of the brush, or the whole brush, or draws a new one.
  grab(x, start, { pointerType }) {
    const { column } = this,
      { low, high } = column,
      top = this.#heightOf(high),
      bottom = this.#heightOf(low);
    const between = (one, other) => this.scale.limits(this.#placeAt(one), this.#placeAt(other), 1 / this.height);
    const reach = pointerType === "touch" ? 14 : 6,
      grip = Math.min(reach, (bottom - top) / 3);
    const isOnBrush =
      isLimited(column) &&
      Math.abs(x - this.width / 2) <= TRACK + reach &&
      start > top - reach &&
      start < bottom + reach;
    let limitsAt = (y) => between(start, y);
    if (isOnBrush && start < top + grip)
      limitsAt = (y) => (y < bottom ? [low, between(y, bottom)[1]] : between(bottom, y));
    else if (isOnBrush && start > bottom - grip)
      limitsAt = (y) => (y > top ? [between(top, y)[0], high] : between(top, y));
    else if (isOnBrush) {
      limitsAt = (y) => {
        const shift = clamped(y - start, this.#heightAt(1) - top, this.#heightAt(0) - bottom);
        return between(top + shift, bottom + shift);
      };
    }
    return (_, y) => setLimits([column, ...limitsAt(y)]);
  }
}

// The field for the "low" or "high" limit of a column. Returns the function that brings it up to date.
function limitField(parent, column, end) {
  const [words, open] = end === "low" ? ["at least", -Infinity] : ["at most", Infinity];
  const field = element("input", parent, "", {
    class: end,
    placeholder: words,
    "aria-label": `${column.label} ${words}`,
    autocomplete: "off",
  });
  let shown;
  field.oninput = () => field.setCustomValidity("");
  field.onchange = () => {
    const text = field.value.trim().replaceAll("\u2212", "-");
    if (text && !(NUMBER.test(text) && Number.isFinite(Number(text)))) {
      field.setCustomValidity("Type a number such as 1250, 0.5 or 2e-6, or nothing for no limit.");
      return field.reportValidity();
    }
    const { low, high } = { ...column, [end]: text ? Number(text) : open };
    setLimits([column, low, high]);
  };
  return () => {
    if (field === document.activeElement && shown === column[end]) return; // the reader is typing
    shown = column[end];
    field.value = shown === open ? "" : printed(shown, 17);
    field.setCustomValidity("");
  };
}

function logSwitch(parent, column) {
  if (!column.allowsLog) return;
  const label = element("label", parent),
    box = element("input", label, "", { type: "checkbox", "aria-label": `${column.label} on a log axis` });
  label.append(" log");
  box.checked = column.isLog;
  box.onchange = () => {
    column.isLog = box.checked;
    announce("layout");
  };
}

function showAxes() {
  const make = (box, index) => new Axis(box, columns[index]);
  fillKey(byId("axes-key"), objectives.some((column) => column.proven !== null) ? ["empty"] : []);
  const strip = new Strip(byId("axes"), { count: columns.length, narrowest: 104, widest: 400, height: 340, make });
  on("change", () => strip.refresh());
  return strip;
}
