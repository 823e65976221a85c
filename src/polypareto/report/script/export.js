// Saves points as CSV, laid out as `solve --out` does it. The heading comes from Python, guarded against formulas.

function csvOf(saved) {
  const ordered = [...variables, ...objectives];
  const mark = /[^\x00-\x7f]/.test(data.csvHeading) ? "\ufeff" : ""; // or Excel takes UTF-8 for a code page
  // JavaScript prints the shortest digits that read back as the same number.
  return (
    mark + data.csvHeading + saved.map((row) => `${ordered.map(({ values }) => values[row]).join(",")}\r\n`).join("")
  );
}

function download(text, name) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function showExports() {
  byId("export-points").onclick = () => download(csvOf(state.listed), "points.csv");
  byId("export-shortlist").onclick = () => download(csvOf(state.shortlist), "shortlist.csv");
  on("change", () => (byId("export-points").disabled = !state.listed.length));
}
