// The section "Refine": the command that solves again inside the limits.
//
// A column's `word` has only letters, digits and _, so double quotes are safe in every common shell.

function whereOptions({ word, low, high }) {
  const bounds = [
    [">=", low],
    ["<=", high],
  ].filter(([, limit]) => Number.isFinite(limit));
  return bounds.map(([relation, limit]) => `--where "${word} ${relation} ${printed(limit, 17)}"`);
}

function showCommand() {
  const line = byId("command"),
    copy = byId("copy"),
    named = objectives.filter(({ word }) => word);
  let best = [];
  const refresh = () => {
    const limited = columns.filter(isLimited),
      nameless = limited.filter(({ word }) => !word).map(({ label }) => label);
    line.textContent = [
      data.command,
      ...limited.filter(({ word }) => word).flatMap(whereOptions),
      ...best,
      "--refine",
    ].join(" ");
    byId("nameless").textContent = nameless.length
      ? `The command lacks the limits on ${nameless.join(", ")}: another column has taken the name.`
      : "";
    copy.textContent = "Copy";
  };
  if (objectives.length > 1) {
    menu(byId("rule"), "Choose", ["the knee", ...named.map(({ name }) => `the best ${name}`)], 0, (index) => {
      best = index ? ["--best", named[index - 1].word] : [];
      refresh();
    });
  }
  copy.onclick = async () => {
    getSelection().selectAllChildren(line);
    try {
      await navigator.clipboard.writeText(line.textContent);
      copy.textContent = "Copied";
    } catch {
      copy.textContent = "Selected: now copy it"; // the browser keeps its clipboard from this page
    }
  };
  on("change", refresh);
}
