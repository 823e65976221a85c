// The section "Variables along the front": a small plot of each variable against one objective.

function showVariablesAlong() {
  const varying = variables.filter((column) => !column.isFlat),
    fixed = variables.length - varying.length;
  let across = objectives[0];
  if (fixed)
    byId("along-hint").textContent =
      `Left out: ${counted(fixed, "variable")} whose value is the same at every point, to seven digits.`;
  if (!varying.length) return;
  const make = (box, index) => {
    const pair = [across, varying[index]];
    const shapes = data.isJoined ? [["edge", data.order.map((row) => pair.map(({ values }) => values[row]))]] : [];
    return new Plane(
      element("div", box, "", { class: "plot", role: "img", "aria-label": `${pair[1].label} against ${across.label}` }),
      pair,
      { shapes },
    );
  };
  const strip = new Strip(byId("multiples"), {
    count: varying.length,
    narrowest: 230,
    widest: 400,
    height: 200,
    mostRows: 2,
    make,
  });
  // Out of sight, these many plots need not follow a brush. A plot that is up to date costs little to refresh.
  const refreshIfInSight = () => {
    const { top, bottom } = strip.host.getBoundingClientRect();
    if (top < innerHeight && bottom > 0) strip.refresh();
  };
  on("change", refreshIfInSight);
  new IntersectionObserver(refreshIfInSight, { threshold: [0, 0.01] }).observe(strip.host);
  addEventListener("beforeprint", () => strip.refresh());
  menu(
    byId("along-tools"),
    "Against",
    objectives.map(({ label }) => label),
    0,
    (index) => {
      across = objectives[index];
      strip.renew();
    },
  );
}
