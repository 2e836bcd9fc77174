// review.csv, which has a row for each edit. docs/review.md describes it.

const REVIEW_COLUMNS = ["feature", "mz", "rt", "polarity", "action", "text", "sample", "rt_start", "rt_end"];
const ACTIONS = ["accept", "reject", "name", "comment", "bounds"];
// A loaded edit belongs to a feature this near in m/z, and this many seconds or a peak's width near in time.
const SAME_PPM = 10;
const SAME_SECONDS = 3;

// The rows of a CSV text, whose separator is whichever its first line uses.
function csvRows(text) {
  const separator = text.match(/[,;\t]/)?.[0] ?? ",";
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${separator}\\r\\n]*))(${separator}|\\r\\n|\\r|\\n|$)`, "gy");
  const rows = [[]];
  for (const [, quoted, bare, end] of text.matchAll(cell)) {
    const own = quoted?.replaceAll('""', '"') ?? bare;
    rows.at(-1).push(own.startsWith("'") && looksLikeFormula(own) ? own.slice(1) : own);
    if (end !== separator) rows.push([]);
  }
  return rows.filter((row) => row.some((own) => own.trim()));
}

// Spreadsheets save UTF-8, UTF-16 or the Western code page.
function decoded(bytes) {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  const text = new TextDecoder().decode(bytes);
  return text.includes("\ufffd") ? new TextDecoder("windows-1252").decode(bytes) : text;
}

// The edits of a review.csv. Throws, and so loads none, if one cannot be understood.
function editsInFile(bytes) {
  const rows = csvRows(decoded(bytes));
  const tidy = (cell) => cell.trim().toLowerCase();
  const first = rows.findIndex((row) => row.map(tidy).includes("action"));
  if (first < 0) throw new Error("it has no column action; choose a review.csv that this page saved");
  const headings = rows[first].map(tidy);
  return rows.slice(first + 1).map((row, place) => {
    const edit = Object.fromEntries(REVIEW_COLUMNS.map((column) => [column, row[headings.indexOf(column)] ?? ""]));
    const refuse = (cause) => new Error(`edit ${place + 1} ${cause}`);
    edit.action = tidy(edit.action);
    if (!ACTIONS.includes(edit.action)) throw refuse(`has the action "${edit.action}"; use one of ${ACTIONS.join(", ")}`);
    for (const column of ["mz", "rt", "rt_start", "rt_end"]) {
      edit[column] = edit[column].trim().replace(",", ".");
      if (!Number.isFinite(Number(edit[column]))) throw refuse(`has "${edit[column]}" as its ${column}; write a number`);
    }
    if (edit.action === "bounds" && !(parseFloat(edit.rt_start) < parseFloat(edit.rt_end))) throw refuse("needs an rt_start before its rt_end");
    return edit;
  });
}

// The feature that an edit is about: that of its id if it lies in the same place, or else the only one that does.
function featureOfEdit(edit) {
  const agrees = (feature, column, reach) => edit[column] === "" || Math.abs(cellOf(feature, column) - edit[column]) <= reach;
  const isThere = (feature) => agrees(feature, "mz", edit.mz * SAME_PPM * 1e-6)
    && agrees(feature, "rt", Math.max(SAME_SECONDS, cellOf(feature, "peak_width")))
    && (!edit.polarity || !cellOf(feature, "polarity") || cellOf(feature, "polarity") === edit.polarity);
  const named = study.byId.get(edit.feature);
  if (named !== undefined && isThere(named)) return named;
  const near = edit.mz === "" ? [] : study.order.filter(isThere);
  return near.length === 1 ? near[0] : undefined;
}

// Bounds for all runs come before those for one, which are exceptions to them.
function saveReviewFile(edits) {
  const ordered = edits.toSorted((a, b) => Boolean(a.sample) - Boolean(b.sample));
  saveCsv("review.csv", [REVIEW_COLUMNS, ...ordered.map((edit) => REVIEW_COLUMNS.map((column) => edit[column]))]);
}
