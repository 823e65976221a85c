// The section "Shortlist": its points side by side, each compared with the first.

// A difference in percent where that means something, and else in the column's own units.
function differenceInWords(value, base) {
  const difference = value - base,
    sign = difference > 0 ? "+" : "\u2212",
    ratio = value / base;
  return ratio > 0 && ratio < 10
    ? `${sign}${printed(100 * Math.abs(ratio - 1), 3)}%`
    : `${sign}${printed(Math.abs(difference), 3)}`;
}

function addComparedValues(body, { label, sign, values, digits }) {
  const compared = state.shortlist.map((row) => values[row]),
    texts = compared.map((value) => printed(value, digits));
  const differs = new Set(texts).size > 1,
    best = printed(sign * Math.min(...compared.map((value) => sign * value)), digits);
  const line = element("tr", body, "", { class: differs || compared.length === 1 ? "" : "same" });
  element("th", line, label, { scope: "row" });
  compared.forEach((value, k) => {
    const cell = element("td", line);
    element(sign && differs && texts[k] === best ? "strong" : "span", cell, texts[k]);
    element("small", cell, texts[k] === texts[0] ? "" : differenceInWords(value, compared[0]));
  });
}

function addComparedConstraints(body) {
  const active = state.shortlist.map((row) => data.active?.[row] ?? []);
  for (const place of [...new Set(active.flat())].sort((a, b) => a - b)) {
    const line = element("tr", body, "", {
      class: active.length > 1 && active.every((list) => list.includes(place)) ? "same" : "",
    });
    element("code", element("th", line, "", { scope: "row" }), data.constraints[place]);
    for (const list of active) element("td", line, list.includes(place) ? "active" : "");
  }
}

function addComparedHeadings(line) {
  element("td", line);
  for (const row of state.shortlist) {
    const cell = element("th", line, "", { scope: "col" });
    button(cell, `Point ${row + 1}`, () => choose(row), { id: `compare-${row}`, title: "Show it in the plots" });
    button(cell, "\u00d7", () => toggleShortlisted(row), { "aria-label": `Remove point ${row + 1}` });
    if (!state.kept[row]) element("small", cell, "outside the limits");
  }
}

function showShortlist() {
  const table = byId("comparison");
  let shown = null;
  byId("differences").onchange = ({ target }) => table.classList.toggle("differences", target.checked);
  on("change", () => {
    const { shortlist, kept } = state,
      content = shortlist.map((row) => [row, kept[row]]).join();
    if (content === shown) return;
    shown = content;
    byId("compared").hidden = !shortlist.length;
    byId("no-shortlist").hidden = shortlist.length > 0;
    refill(table, () => {
      if (!shortlist.length) return;
      addComparedHeadings(element("tr", element("thead", table)));
      for (const group of [objectives, variables]) {
        const body = element("tbody", table);
        for (const column of group) addComparedValues(body, column);
      }
      addComparedConstraints(element("tbody", table));
    });
  });
}
