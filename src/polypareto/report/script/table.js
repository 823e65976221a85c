// The section "Points": a sortable table of the kept points. Only the rows and columns in sight exist.

const ROW_HEIGHT = 28,
  NUMBER_WIDTH = 96,
  LEAST_COLUMN_WIDTH = 120,
  MOST_COLUMN_WIDTH = 220;

class PointTable {
  constructor() {
    this.host = byId("rows");
    this.sheet = element("div", this.host);
    this.table = element("table", this.sheet, "", { "aria-colcount": columns.length + 1 });
    this.followed = state.chosen;
    // The height does not follow the limits, or the page would jump under a brush.
    this.host.style.height = `${(Math.min(data.count, 12) + 1) * ROW_HEIGHT + 18}px`;
    this.host.onscroll = () => this.#fill();
    this.host.onkeydown = (event) => {
      if (event.key === "ArrowLeft" || event.key === "ArrowRight") return; // these scroll
      if (event.key !== " " || event.target !== this.host) return chooseByKey(event);
      event.preventDefault();
      toggleShortlisted(state.chosen);
    };
    on("layout", () => this.#fill());
    on("change", () => this.#refresh());
  }

  #refresh() {
    const { host } = this,
      { listed, chosen } = state;
    this.sheet.style.height = `${(listed.length + 1) * ROW_HEIGHT}px`;
    this.table.style.top = 0; // where it was, it could hold the scroll position beyond a shorter list
    if (this.followed !== chosen) {
      const top = listed.indexOf(chosen) * ROW_HEIGHT;
      host.scrollTop = clamped(host.scrollTop, top + 2 * ROW_HEIGHT - host.clientHeight, top);
    }
    this.followed = chosen;
    byId("none").hidden = listed.length > 0;
    this.#fill();
  }

  #fill() {
    const { host, table } = this,
      { scrollTop, scrollLeft, clientWidth, clientHeight } = host;
    const width = clamped(
      Math.floor((clientWidth - NUMBER_WIDTH) / columns.length),
      LEAST_COLUMN_WIDTH,
      MOST_COLUMN_WIDTH,
    );
    const firstRow = Math.max(0, Math.floor(scrollTop / ROW_HEIGHT) - 2),
      firstColumn = Math.max(0, Math.floor(scrollLeft / width) - 1);
    const shownRows = state.listed.slice(firstRow, firstRow + Math.ceil(clientHeight / ROW_HEIGHT) + 4);
    const shownColumns = columns.slice(firstColumn, firstColumn + Math.ceil(clientWidth / width) + 3);
    this.sheet.style.width = `${NUMBER_WIDTH + columns.length * width}px`;
    Object.assign(table.style, {
      top: `${firstRow * ROW_HEIGHT}px`,
      left: `${firstColumn * width}px`,
      width: `${NUMBER_WIDTH + shownColumns.length * width}px`,
    });
    table.setAttribute("aria-rowcount", state.listed.length + 1);
    refill(table, () => {
      const heading = element("tr", element("thead", table)),
        body = element("tbody", table);
      this.#addHeading(heading, null).style.width = `${NUMBER_WIDTH}px`;
      for (const column of shownColumns) this.#addHeading(heading, column);
      shownRows.forEach((row, k) =>
        this.#addRow(element("tr", body, "", { "aria-rowindex": firstRow + k + 2 }), row, shownColumns),
      );
    });
  }

  #addHeading(line, column) {
    const cell = element("th", line, "", { scope: "col" }),
      label = column?.label ?? "Point";
    if (state.sorting.column === column)
      cell.setAttribute("aria-sort", state.sorting.direction > 0 ? "ascending" : "descending");
    const sort = () => {
      this.host.scrollTop = 0;
      sortBy(column);
    };
    button(cell, column?.name ?? label, sort, { id: `sort-${column?.index ?? "point"}`, title: `Sort by ${label}` });
    return cell;
  }

  #addRow(line, row, shownColumns) {
    const first = element("th", line, "", { scope: "row" });
    const box = element("input", first, "", {
      type: "checkbox",
      id: `list-${row}`,
      "aria-label": `Shortlist point ${row + 1}`,
    });
    box.checked = state.shortlist.includes(row);
    first.append(row + 1);
    for (const { values, digits } of shownColumns) element("td", line, printed(values[row], digits));
    line.classList.toggle("chosen", row === state.chosen);
    line.onclick = ({ target }) => (target === box ? toggleShortlisted(row) : choose(row));
  }
}
