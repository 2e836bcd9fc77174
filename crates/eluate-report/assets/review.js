// The edits of a review: those that a run has applied, and over them those made since, which the browser keeps.
// An edit is a row of review.csv as texts, with `target`: the id of its feature on this page, or "" if it has none.

const review = {
  applied: new Map(),
  // An edit that takes an applied one back is marked `isWithdrawn`.
  own: new Map(),
  isSaved: true,
  // Whether the browser lets the page keep anything.
  isKept: true,
  listeners: [],
};

const storageKey = () => `eluate review ${study.fingerprint}`;
// A feature has one verdict, one name, one comment, and one pair of bounds for each run and for all.
const slot = (owner, action, sample = "") => JSON.stringify([owner, action === "reject" ? "accept" : action, sample]);
const slotOf = (edit) => slot(edit.target || [edit.feature, edit.mz, edit.rt], edit.action, edit.sample);

function areAlike(one, other) {
  const isNear = (column) => Math.abs(one[column] - other[column]) < 1e-3;
  return Boolean(one && other) && one.action === other.action && one.text === other.text && isNear("rt_start") && isNear("rt_end");
}

// Enters one of the reviewer's own edits, unless it only repeats what has been applied.
function enter(edit) {
  const key = slotOf(edit);
  const applied = review.applied.get(key);
  if (edit.isWithdrawn ? !applied : areAlike(edit, applied)) review.own.delete(key);
  else review.own.set(key, edit);
}

function readKeptEdits() {
  review.own.clear();
  try {
    const kept = JSON.parse(localStorage.getItem(storageKey())) ?? { edits: [], isSaved: true };
    kept.edits.forEach(enter);
    review.isSaved = kept.isSaved || !review.own.size;
  } catch {
    review.isKept = false;
  }
  review.listeners.forEach((listener) => listener());
}

function keepEdits(isSaved = false) {
  review.isSaved = isSaved || !review.own.size;
  try {
    localStorage.setItem(storageKey(), JSON.stringify({ edits: [...review.own.values()], isSaved }));
  } catch {
    review.isKept = false;
  }
  review.listeners.forEach((listener) => listener());
}

function startReview(log) {
  for (const row of log) {
    const edit = { ...Object.fromEntries(REVIEW_COLUMNS.map((column) => [column, row[column] ?? ""])), target: row.applied_to ?? "", outcome: row.outcome };
    const earlier = review.applied.get(slotOf(edit));
    // A file that was written by hand may comment on one feature several times.
    if (earlier && edit.action === "comment") edit.text = `${earlier.text}; ${edit.text}`;
    review.applied.set(slotOf(edit), edit);
  }
  readKeptEdits();
  // The study may be open in a second tab too.
  addEventListener("storage", (event) => event.key === storageKey() && readKeptEdits());
  addEventListener("beforeunload", (event) => review.isKept || review.isSaved || event.preventDefault());
}

const allEdits = () => [...new Map([...review.applied, ...review.own]).values()].filter((edit) => !edit.isWithdrawn);
const editsOf = (feature) => allEdits().filter((edit) => edit.target === study.ids[feature]);
const isApplied = (edit) => review.applied.get(slotOf(edit)) === edit;

// The edit in one of a feature's slots: null if it was taken back, and undefined if there never was one.
function editIn(feature, action, sample) {
  if (!review.own.size && !review.applied.size) return undefined;
  const key = slot(study.ids[feature], action, sample);
  const edit = review.own.get(key) ?? review.applied.get(key);
  return edit?.isWithdrawn ? null : edit;
}

function textOf(feature, action, stored) {
  const edit = editIn(feature, action);
  return edit === undefined ? stored : (edit?.text ?? null);
}

const nameOf = (feature) => textOf(feature, "name", study.names[feature]);
const commentOf = (feature) => textOf(feature, "comment", cellOf(feature, "comment"));
const labelOf = (feature) => (nameOf(feature) === study.names[feature] ? study.labels[feature] : (nameOf(feature) ?? study.ids[feature]));
const verdictOf = (feature) => ({ accept: "accepted", reject: "rejected" })[editIn(feature, "accept")?.action] ?? null;

function makeEdit(feature, action, more = {}) {
  const [mz, rt, polarity] = ["mz", "rt", "polarity"].map((column) => String(cellOf(feature, column) ?? ""));
  const id = study.ids[feature];
  enter({ feature: id, mz, rt, polarity, action, text: "", sample: "", rt_start: "", rt_end: "", target: id, ...more });
  keepEdits();
}

function withdraw(edits) {
  edits.filter(Boolean).forEach((edit) => enter({ ...edit, isWithdrawn: true }));
  keepEdits();
}

function saveReview() {
  saveReviewFile(allEdits());
  keepEdits(true);
}

// Adds the edits of a file to those that the page has, and says how that went.
async function loadReview(file) {
  try {
    const edits = editsInFile(new Uint8Array(await file.arrayBuffer()));
    const applied = [...review.applied.values()];
    for (const edit of edits) {
      const known = applied.find((other) => other.feature === edit.feature && Number(other.rt) === Number(edit.rt));
      edit.target = known?.target ?? study.ids[featureOfEdit(edit)] ?? "";
      enter(edit);
    }
    keepEdits();
    const strays = edits.filter((edit) => !edit.target).length;
    return `Loaded ${counted(edits.length, "edit")}.${strays ? ` No feature here fits ${strays} of them, which will be saved again as they are.` : ""}`;
  } catch (error) {
    return `${file.name} was not loaded: ${error.message}.`;
  }
}
