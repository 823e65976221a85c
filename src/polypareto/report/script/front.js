// The section "Front": one large plot, and the controls that choose what it shows.

// What is proven in the plane of two columns, whichever of them goes across.
function sceneOf(across, up) {
  const given = data.scenes.planes.find(({ pair }) => pair.includes(across.index) && pair.includes(up.index));
  if (!given || across === up) return {};
  const { frames, shapes } = unpackedScene(given),
    turned = (pair) => (across.index < up.index ? pair : [pair[1], pair[0]]);
  return { frames: turned(frames), shapes: shapes.map(([kind, corners]) => [kind, corners.map(turned)]) };
}

class Front {
  constructor() {
    const tools = byId("tools"),
      labels = columns.map(({ label }) => label);
    Object.assign(this, { host: byId("scene"), pair: objectives.slice(0, 2), views: [] });
    if (data.scenes.space)
      this.views = [true, false].map((isSpace) => button(tools, isSpace ? "3-D" : "2-D", () => this.#show(isSpace)));
    this.planeTools = element("span", tools);
    this.menus = ["Across", "Up"].map((label, axis) =>
      menu(this.planeTools, label, labels, axis, (index) => this.#put(axis, columns[index])),
    );
    for (const [text, factor] of [
      ["Zoom in", 4],
      ["Zoom out", 1 / 4],
    ]) {
      button(this.planeTools, text, () => {
        this.plot.magnify(factor);
        this.#explain();
      });
    }
    this.host.onkeydown = (event) => {
      const arrow = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] }[event.key];
      if (!arrow || !event.shiftKey) return chooseByKey(event);
      event.preventDefault();
      this.plot.move(...arrow);
    };
    this.#make(Boolean(data.scenes.space));
    on("layout", () => this.plot.layOut());
    on("change", () => this.plot.refresh());
  }

  // Puts a column on an axis. If it is on the other one, the two change places.
  #put(axis, column) {
    if (this.pair[1 - axis] === column) this.pair.reverse();
    else this.pair[axis] = column;
    this.menus.forEach((select, k) => (select.selectedIndex = this.pair[k].index));
    this.#show(false);
  }

  #show(isSpace) {
    this.#make(isSpace);
    this.plot.layOut();
  }

  #make(isSpace) {
    const { host, pair } = this;
    host.replaceChildren();
    this.plot = isSpace
      ? new Space(host, unpackedScene(data.scenes.space))
      : new Plane(host, [...pair], sceneOf(...pair));
    this.planeTools.hidden = isSpace;
    this.views.forEach((view, k) => view.setAttribute("aria-pressed", (k === 0) === isSpace));
    fillKey(byId("key"), [
      "point",
      ...this.plot.shapes.map(([kind]) => kind),
      ...(data.count > 1 ? ["dropped", "listed"] : []),
    ]);
    this.#explain();
  }

  #explain() {
    let drag = data.count > 1 ? "Drag a box to set limits. Zoom in to see the gap." : "Zoom in to see the gap.";
    if (this.plot instanceof Space) drag = "Dragging or Shift + arrows turns it.";
    else if (this.plot.zoom > 1) drag = "Dragging or Shift + arrows moves it.";
    byId("hint").textContent = `Click a point, or use the arrow keys. ${drag}`;
  }
}
