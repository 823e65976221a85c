// The bar that stays in sight, with the number of kept points and every limit, even of an axis that is scrolled away.

function limitsInWords({ name, low, high }) {
  const [from, to] = [low, high].map((limit) => printed(limit, 17));
  if (high === Infinity) return `${name} \u2265 ${from}`;
  return low === -Infinity ? `${name} \u2264 ${to}` : `${from} \u2264 ${name} \u2264 ${to}`;
}

function showBar(axes) {
  const chips = byId("chips"),
    clear = byId("clear");
  clear.onclick = () => clearLimits(...columns.filter(isLimited));
  on("change", () => {
    const limited = columns.filter(isLimited);
    byId("count").textContent = `${state.listed.length.toLocaleString("en")} of ${counted(data.count, "point")}`;
    clear.disabled = !limited.length;
    refill(chips, () => {
      for (const column of limited) {
        const chip = element("li", chips);
        button(chip, limitsInWords(column), () => axes.reveal(column.index), {
          id: `show-${column.index}`,
          title: "Show its axis",
        });
        button(chip, "\u00d7", () => clearLimits(column), { "aria-label": `Clear the limits of ${column.label}` });
      }
    });
  });
}
