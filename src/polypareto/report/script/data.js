// Reads the answer that page.py put into the page. A column is an objective or a variable, and a row is a point.

const data = JSON.parse(byId("data").textContent);

// The doubles of `packed` in scenes.py.
function unpacked(text) {
  const letters = atob(text),
    bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Float64Array(bytes.buffer);
}

// A scene with each shape as its kind and a list of corners.
function unpackedScene({ shapes, ...scene }) {
  const size = scene.frames.length;
  const cornersOf = (flat) =>
    Array.from({ length: flat.length / size }, (_, k) => [...flat.subarray(k * size, (k + 1) * size)]);
  return { ...scene, shapes: shapes.map(([kind, text]) => [kind, cornersOf(unpacked(text))]) };
}

const rows = Array.from({ length: data.count }, (_, row) => row);
const columns = data.columns.map((given, index) => {
  const values = unpacked(given.values),
    { name, sign } = given;
  const least = values.reduce((a, b) => Math.min(a, b), Infinity),
    most = values.reduce((a, b) => Math.max(a, b), -Infinity);
  const size = Math.max(Math.abs(least), Math.abs(most));
  // A variable that stays at a bound still differs in its last digits, which no axis should magnify.
  const isFlat = most - least <= (sign || given.isInteger ? 1e-12 : 1e-7) * size;
  const margin = isFlat ? 0.01 * (size || 100) : 0.05 * (most - least);
  return {
    ...given,
    index,
    values,
    least,
    most,
    isFlat,
    label: sign ? `${name} (${sign > 0 ? "min" : "max"})` : name,
    frame: data.scenes?.frames[index] ?? [least - margin, most + margin],
    proven: data.scenes?.proven[index] ?? null,
    digits: isFlat ? 7 : clamped(Math.ceil(Math.log10(size / (most - least))) + 4, 7, 15),
    allowsLog: least > 0 && !isFlat,
    // The reader changes these and `isLog`. A limit that is not set is infinite.
    low: -Infinity,
    high: Infinity,
  };
});
const objectives = columns.filter((column) => column.sign),
  variables = columns.filter((column) => !column.sign);
