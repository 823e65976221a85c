// Three objectives in a box that can be turned, with the solid that is proven empty or the facets of a linear front.

class Space extends Plot {
  constructor(host, { frames, shapes }) {
    super(host, objectives);
    // Facets face the good corner, and the points lie on the bad side of an empty solid.
    const isFromBelow = shapes.some(([kind]) => kind === "facet" || kind === "side");
    Object.assign(this, { frames, shapes, turn: isFromBelow ? 3.85 : 0.7, tilt: isFromBelow ? -0.45 : 0.5 });
  }

  // From places on the three axes to x, y and nearness. The good corner is the same one whatever the senses are.
  #projection() {
    const { width, height } = this,
      size = Math.min(width / 2.05, height / 1.9),
      signs = objectives.map(({ sign }) => sign);
    const [cosTurn, sinTurn, cosTilt, sinTilt] = [this.turn, this.tilt].flatMap((angle) => [
      Math.cos(angle),
      Math.sin(angle),
    ]);
    return (places) => {
      const [x, y, z] = places.map((place, axis) => signs[axis] * (clamped(place, 0, 1) - 0.5));
      const across = y * cosTurn - x * sinTurn,
        towards = x * cosTurn + y * sinTurn;
      return [
        width / 2 + size * across,
        height / 2 - size * (z * cosTilt - towards * sinTilt),
        towards * cosTilt + z * sinTilt,
      ];
    };
  }

  drawBack(pen) {
    const project = this.#projection();
    this.scales = objectives.map((column, axis) => new Scale(column, this.frames[axis]));
    // For each axis, the four edges of the box along it, as functions of the place.
    this.edges = [0, 1, 2].map((axis) =>
      [
        [0, 0],
        [0, 1],
        [1, 0],
        [1, 1],
      ].map((rest) => (place) => project([...rest.slice(0, axis), place, ...rest.slice(axis)])),
    );
    for (const edge of this.edges.flat()) pen.trace([edge(0), edge(1)], "grid");
    const faces = this.shapes.flatMap(([kind, corners]) => {
      const places = placesOf(corners, this.scales, true, 0.01),
        outline = places.map(project);
      // Pressed onto a wall, a face that lies beyond it would claim more than is proven.
      const isBeyond = ({ sign }, axis) => places.every((place) => sign * (place[axis] - 0.5) < -0.5 - 1e-9);
      if (objectives.some(isBeyond)) return [];
      return { kind, outline, nearness: outline.reduce((sum, corner) => sum + corner[2], 0) / outline.length };
    });
    for (const { kind, outline } of faces.sort((a, b) => a.nearness - b.nearness)) pen.trace(outline, kind);
    const dots = rows.map((row) => project(this.scales.map((scale) => scale.place(scale.column.values[row]))));
    return [{ x: Float64Array.from(dots, ([x]) => x), y: Float64Array.from(dots, ([, y]) => y) }];
  }

  drawFront(pen) {
    this.drawRings(pen);
    this.edges.forEach((parallel, axis) => {
      // The scale goes on an outer edge: the leftmost upright one, and the lowest of the others.
      const isUpright = axis === 2,
        outward = (edge) => (isUpright ? -edge(0.5)[0] : edge(0.5)[1]);
      const edge = parallel.reduce((a, b) => (outward(b) > outward(a) ? b : a));
      const side = isUpright || edge(0.5)[0] < this.width / 2 ? -1 : 1,
        align = side < 0 ? "right" : "left";
      pen.trace([edge(0), edge(1)], "axis");
      for (const [place, text] of this.scales[axis].ticks(0.05, 0.95, 4)) {
        const [x, y] = edge(place);
        pen.trace(
          [
            [x, y],
            [x + 4 * side, y + (isUpright ? 0 : 3)],
          ],
          "axis",
        );
        pen.write(text, x + 6 * side, y + (isUpright ? 0 : 10), align);
      }
      const title = axisTitle(objectives[axis]),
        [x, y] = edge(0.5),
        room = this.width / 3;
      if (isUpright) pen.write(title, x, Math.min(edge(0)[1], edge(1)[1]) - 14, "right", room);
      else pen.write(title, x + 22 * side, Math.min(y + 36, this.height - 8), align, room);
    });
  }

  move(dx, dy) {
    this.turn -= dx / 150;
    this.tilt = clamped(this.tilt + dy / 150, -1.5, 1.5);
    this.layOut();
  }

  grab(x, y) {
    return this.moving(x, y);
  }
}
