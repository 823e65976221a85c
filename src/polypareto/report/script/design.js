// The section "Design": all that is known about the chosen point.

function showDesign() {
  const panel = byId("point"),
    slider = byId("slider"),
    star = byId("star"),
    isOneOfMany = data.count > 1;
  const caption = isOneOfMany ? element("p", panel) : null,
    cells = [];
  for (const [heading, group] of [
    ["Objectives", objectives],
    ["Variables", variables],
  ]) {
    element("h3", panel, heading);
    const table = element("table", panel);
    for (const { label } of group) {
      const line = element("tr", table);
      element("th", line, label);
      cells.push(element("td", line));
    }
  }
  const activeHeading = element("h3", panel, "Active constraints"),
    activeList = element("ul", panel);
  let shown = null;

  const refresh = () => {
    const { chosen, listed } = state;
    if (isOneOfMany) {
      caption.textContent = `Point ${chosen + 1} of ${data.count}${state.kept[chosen] ? "" : ", outside the limits"}`;
      Object.assign(slider, {
        max: Math.max(0, listed.length - 1),
        value: listed.indexOf(chosen),
        disabled: !listed.length,
      });
      star.textContent = state.shortlist.includes(chosen) ? "Remove from shortlist" : "Add to shortlist";
    }
    if (shown === chosen) return;
    shown = chosen;
    columns.forEach(
      ({ values, digits }, index) => (cells[index].textContent = printed(values[chosen], Math.max(10, digits))),
    );
    activeList.replaceChildren();
    for (const place of data.active?.[chosen] ?? []) element("li", activeList, data.constraints[place]);
    activeHeading.hidden = !activeList.children.length;
  };
  byId("design-tools").hidden = !isOneOfMany;
  slider.oninput = () => choose(state.listed[slider.value]);
  star.onclick = () => toggleShortlisted(state.chosen);
  on("change", refresh);
}
