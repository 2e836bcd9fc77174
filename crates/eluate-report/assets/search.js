// What is typed into the search field or a column's filter, as a test of features.

const NUMBER = String.raw`-?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?`;
// A typed m/z may be this far off, however many decimals it has.
const LEAST_PPM = 10;
// A typed time finds features within this many seconds, if it is said to be a time.
const LEAST_SECONDS = 5;
const ALIASES = { "m/z": "mz", time: "rt", t: "rt" };

// Half a unit of a number's last digit: 326.2 stands for 326.15 to 326.25.
function lastDigitReach(text) {
  const [digits, exponent = 0] = text.split("e");
  return 0.5 * 10 ** (Number(exponent) - (digits.split(".")[1]?.length ?? 0));
}

// A test of numbers from `326.2`, `326.2±0.01`, `326.2±5ppm`, `300-310` or `<20`; undefined for any other text.
function numberTest(text, column, leastSeconds) {
  const [, body, unit] = text.match(/^(.*?)(min|s|da|%)?$/);
  const scale = unit === "min" ? 60 : 1;
  if ((unit === "min" || unit === "s") && !column.startsWith("rt")) return undefined;
  const within = (low, high) => (cell) => cell / scale >= low && cell / scale <= high;
  const parts = (pattern) => body.match(new RegExp(`^${pattern.replaceAll("N", `(${NUMBER})`)}$`))?.slice(1);
  const [compared, range, tolerance, plain] = ["(<=|>=|<|>|!=)N", "=?N(?:-|–|\\.\\.)N", "=?N±N(ppm)?", "=?N"].map(parts);
  if (compared) {
    const limit = Number(compared[1]) * scale;
    return { "<": (x) => x < limit, ">": (x) => x > limit, "<=": (x) => x <= limit, ">=": (x) => x >= limit, "!=": (x) => x !== limit }[compared[0]];
  }
  if (range) return within(Math.min(...range), Math.max(...range));
  if (!tolerance && !plain) return undefined;
  const middle = Number((tolerance ?? plain)[0]);
  const least = { mz: middle * LEAST_PPM * 1e-6, rt: leastSeconds / scale }[column] ?? 0;
  const reach = tolerance ? tolerance[1] * (tolerance[2] ? middle * 1e-6 : 1) : Math.max(lastDigitReach(plain[0]), least);
  return within(middle - reach, middle + reach);
}

// In lower case, and without the spaces that people put inside one term.
function tidied(text) {
  return text.toLowerCase().trim().replace(/\+\/?-/g, "±").replaceAll("≤", "<=").replaceAll("≥", ">=")
    .replace(/(\d)\s+(?:to|-)\s+(?=\d)/g, "$1-").replace(/\s*(±|–|\.\.|<=|>=|!=|[<>=])\s*/g, "$1").replace(/(\d)\s+(ppm|min|s|da)\b/g, "$1$2");
}

// A test of one column. Text is found anywhere in a cell, or with = as the whole of it; * asks for any value.
function columnTest(column, typed) {
  const text = tidied(typed);
  if (text === "*") return (feature) => (column.cell(feature) ?? "") !== "";
  const ofNumber = numberTest(text.replace(/(\d),(\d)/g, "$1.$2"), column.name, LEAST_SECONDS);
  const [, sign, word] = text.match(/^(!=|=)?(.*)$/);
  const ofText = (cell) => (sign ? (cell === word) === (sign === "=") : cell.includes(word));
  return (feature) => {
    const cell = column.cell(feature);
    return typeof cell === "number" ? Boolean(ofNumber?.(cell)) : ofText(String(cell ?? "").toLowerCase());
  };
}

// A test of features by all the terms of a search. A bare number is an m/z, a time or a chemical shift.
function searchTest(typed, columns) {
  const named = (name) => columns.find((column) => [column.name, column.heading.toLowerCase()].includes(ALIASES[name] ?? name));
  const words = (feature) => columns.map((column) => column.cell(feature)).filter((cell) => typeof cell === "string").join("\t").toLowerCase();
  const termTest = (term) => {
    const [, name, condition] = term.match(/^([^<>=!]+)([<>=!].+)$/) ?? [];
    if (named(name)) return columnTest(named(name), condition);
    const asNumber = (column) => numberTest(term.replace(/^(\d+),(\d+)$/, "$1.$2").replace(column === "ppm" ? /ppm$/ : /$/, ""), column, 0);
    const places = ["mz", "rt", "ppm"].filter((column) => named(column) && asNumber(column)).map((column) => [column, asNumber(column)]);
    if (!places.length) return (feature) => words(feature).includes(term);
    // An id is made of numbers, so only a name can hold one as text.
    const isNamed = (feature) => (nameOf(feature) ?? (/^M?\d/.test(study.ids[feature]) ? "" : study.ids[feature])).toLowerCase().includes(term);
    return (feature) => isNamed(feature) || places.some(([column, test]) => cellOf(feature, column) !== null && test(cellOf(feature, column)));
  };
  const terms = tidied(typed).replace(/(^|\s)(m\/z|mz|rt|time)\s+(?=\d)/g, "$1$2=").split(/\s+/);
  const tests = terms.filter(Boolean).map(termTest);
  return (feature) => tests.every((test) => test(feature));
}
