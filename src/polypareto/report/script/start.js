// Brings to life the sections that page.py has written for this answer.

const axes = byId("axes") && showAxes(),
  front = byId("front") && new Front();
if (byId("design")) showDesign();
if (byId("along")) showVariablesAlong();
if (byId("refine")) showCommand();
if (axes) {
  showBar(axes);
  new PointTable();
  showShortlist();
  showExports();
}

let laidOutAt = null;
function layOutIfResized() {
  const size = `${document.body.clientWidth} ${devicePixelRatio}`;
  if (size === laidOutAt) return;
  laidOutAt = size;
  announce("layout");
}
layOutIfResized();
announce("change");
new ResizeObserver(layOutIfResized).observe(document.body);
addEventListener("resize", layOutIfResized);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => announce("layout"));
