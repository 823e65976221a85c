// Draws shapes and text on a canvas, in the colours of page.css, and explains them in a key.

const STYLES = {
  point: { fill: "accent", stroke: "accent", key: "feasible point" },
  dropped: { fill: "dropped", stroke: "dropped", key: "outside the limits" },
  listed: { stroke: "listed", width: 2, key: "on the shortlist" },
  chosen: { stroke: "ink", width: 2 },
  brush: { fill: "brush", stroke: "accent" },
  region: { fill: "region", stroke: "dropped" },
  axis: { stroke: "muted" },
  grid: { stroke: "rule" },
  empty: { fill: "empty", key: "nothing feasible lies here" },
  riser: { fill: "riser" },
  shadow: { fill: "shadow" },
  boundary: { stroke: "boundary" },
  edge: { stroke: "accent", width: 2, key: "efficient edge" },
  estimate: { stroke: "estimate", width: 2, key: "estimate of the front, not proven" },
  window: { stroke: "muted", dash: [5, 4], key: "edge of the window that the gap covers" },
  facet: { fill: "facet", stroke: "paper", key: "efficient facet" },
  side: { fill: "side", stroke: "paper", key: "other facet" },
};

let colours = {};
on("layout", () => (colours = {}));
const colour = (name) => (colours[name] ??= getComputedStyle(document.body).getPropertyValue(`--${name}`).trim());

// Draws in CSS pixels on a canvas, which it clears.
class Pen {
  constructor(canvas, width, height) {
    const size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    Object.assign(this, { width, context: canvas.getContext("2d") });
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.context.clearRect(0, 0, width + 1, height + 1);
    Object.assign(this.context, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
  }

  trace(corners, kind) {
    this.context.beginPath();
    for (const [x, y] of corners) this.context.lineTo(x, y);
    this.#finish(kind);
  }

  box(left, top, right, bottom, kind) {
    this.trace(
      [
        [left, top],
        [right, top],
        [right, bottom],
        [left, bottom],
      ],
      kind,
    );
  }

  ring([x, y], radius, kind) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.#finish(kind);
  }

  #finish(kind) {
    const { fill, stroke, width = 1, dash = [] } = STYLES[kind],
      context = this.context;
    if (fill) {
      context.closePath();
      context.fillStyle = colour(fill);
      context.fill();
    }
    // A filled shape is outlined too, or seams would show between its neighbours.
    Object.assign(context, { strokeStyle: colour(stroke ?? fill), lineWidth: stroke ? width : 0.5 });
    context.setLineDash(dash);
    context.stroke();
  }

  clipped({ left, top, right, bottom }, draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(left, top, right - left, bottom - top);
    this.context.clip();
    draw();
    this.context.restore();
  }

  widthOf(text) {
    return this.context.measureText(text).width;
  }

  // Text with a halo, cut short to its room and kept on the canvas.
  write(text, x, y, align = "center", room = this.width) {
    const letters = [...text],
      context = this.context;
    while (letters.length > 2 && this.widthOf(letters.join("")) > room) letters.splice(-2, 2, "\u2026");
    const shown = letters.join(""),
      span = this.widthOf(shown);
    const left = clamped(x - span * { left: 0, center: 0.5, right: 1 }[align], 0, this.width - span);
    Object.assign(context, { fillStyle: colour("ink"), strokeStyle: colour("halo"), lineWidth: 3 });
    context.setLineDash([]);
    context.strokeText(shown, left, y);
    context.fillText(shown, left, y);
  }

  writeUpwards(text, x, top, bottom) {
    const room = Math.min(bottom - top, this.width);
    this.context.save();
    this.context.translate(x, (top + bottom + room) / 2);
    this.context.rotate(-Math.PI / 2);
    this.write(text, room / 2, 0, "center", room);
    this.context.restore();
  }
}

function fillKey(list, kinds) {
  list.replaceChildren();
  for (const { fill, stroke = "boundary", key } of [...new Set(kinds)].map((kind) => STYLES[kind])) {
    if (!key) continue;
    const entry = element("li", list);
    Object.assign(element("span", entry).style, {
      background: `var(--${fill ?? stroke})`,
      borderColor: `var(--${stroke})`,
    });
    entry.append(key);
  }
}
