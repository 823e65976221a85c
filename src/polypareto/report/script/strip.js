// A grid of cells that scrolls sideways. Only the cells in sight exist, so their number does not matter.

class Strip {
  // `make(box, index)` fills a cell and returns its view, which has the methods `layOut` and `refresh`.
  constructor(host, { count, narrowest, widest, height, mostRows = 1, make }) {
    Object.assign(this, { host, count, narrowest, widest, height, mostRows, make, cells: new Map() });
    this.sheet = element("div", host);
    host.onscroll = () => this.#fill();
    on("layout", () => this.layOut());
  }

  refresh() {
    for (const { view } of this.cells.values()) view.refresh();
  }

  layOut() {
    const room = this.host.clientWidth,
      fitting = Math.max(1, Math.floor(room / this.narrowest));
    this.rowCount = Math.min(this.mostRows, Math.ceil(this.count / fitting));
    const across = Math.ceil(this.count / this.rowCount);
    // Where there are more, a cell that the edge cuts shows it.
    this.width = Math.floor(across > fitting ? room / (fitting + 0.4) : Math.min(room / across, this.widest));
    Object.assign(this.sheet.style, { width: `${across * this.width}px`, height: `${this.rowCount * this.height}px` });
    this.#fill(true);
  }

  // Makes all cells anew, since `make` would now fill them otherwise.
  renew() {
    this.cells.clear();
    this.sheet.replaceChildren();
    this.#fill();
  }

  reveal(index) {
    this.host.scrollLeft = (Math.floor(index / this.rowCount) + 0.5) * this.width - this.host.clientWidth / 2;
    this.#fill();
  }

  #fill(isMoved = false) {
    const { host, cells, width, height, rowCount } = this;
    // One more on each side gives the Tab key somewhere to go.
    const first = Math.max(0, Math.floor(host.scrollLeft / width) - 1) * rowCount;
    const end = Math.min(this.count, (Math.ceil((host.scrollLeft + host.clientWidth) / width) + 1) * rowCount);
    for (const [index, { box }] of cells) {
      if ((index >= first && index < end) || (!isMoved && box.contains(document.activeElement))) continue;
      box.remove();
      cells.delete(index);
    }
    for (let index = first; index < end; index++) {
      if (cells.has(index) && !isMoved) continue;
      const { box, view } = cells.get(index) ?? this.#add(index);
      const place = { left: Math.floor(index / rowCount) * width, top: (index % rowCount) * height, width, height };
      for (const [side, pixels] of Object.entries(place)) box.style[side] = `${pixels}px`;
      view.layOut();
    }
  }

  #add(index) {
    const box = element("div", this.sheet, "", { "data-index": index });
    [...this.sheet.children].find((other) => other.dataset.index > index)?.before(box);
    this.cells.set(index, { box, view: this.make(box, index) });
    return this.cells.get(index);
  }
}
