// The panel in which one feature is seen whole, over the page.

const panel = { feature: undefined, listName: "table", list: [] };
// The numbers under a feature's name.
const FACTS = ["mz", "product_mz", "rt", "ppm", "adduct", "fold_change", "p_value", "q_value", "effect", "effect_p", "effect_q", "rsd_qc", "snr", "peak_quality"];
// Where there is a linear model, the plain comparison gives way to it.
const givesWay = (column) => ["p_value", "q_value"].includes(column) && study.cells.has("effect_q");

// The lists that can be stepped through.
function featureLists() {
  const edited = new Set(allEdits().map((edit) => edit.target));
  return {
    hits: ["the hits", study.hits],
    leads: ["the lowest p-values", study.leads],
    flagged: ["the flagged", study.flagged],
    table: ["the rows of the table", table.shown],
    edited: ["the reviewed", study.order.filter((feature) => edited.has(study.ids[feature]))],
  };
}

function buildPanel() {
  const parts = {
    title: element("h2"), facts: element("p", { className: "facts" }), position: element("span", { role: "status" }),
    remarks: element("ul", { className: "remarks" }), tables: element("div", { className: "tables" }),
    lists: element("select", { onchange: () => useList(parts.lists.value, true) }),
    colouring: menu(study.samples.groupings.map((grouping) => grouping.name), () => drawPanel(), { className: "colouring" }),
    chromatograms: chromatogramView(), controls: reviewControls(),
  };
  const drawn = [["spectra", spectraAround], ["classes", valuesByGroup], ["uncorrected", uncorrectedValues], ["values", finalValues], ["spectrum", fragments], ["isotopes", isotopes]];
  parts.figures = drawn.map(([name, describe]) => ({ figure: newFigure(`feature-${name}`), describe }));
  const steps = element("div", { className: "controls steps" }, [
    labelled("Step through", parts.lists), button("←", () => step(-1), { title: "Previous (K or ←)" }), parts.position,
    button("→", () => step(1), { title: "Next (J or →)" }), labelled("Colour by", parts.colouring), button("Close", closeFeature, { title: "Esc" }),
  ]);
  const top = element("header", {}, [element("div", { className: "titles" }, [parts.title, steps]), parts.facts, parts.controls.bar]);
  const figures = element("div", { className: "blocks" }, [parts.chromatograms.figure, ...parts.figures.map((each) => each.figure)]);
  const dialog = element("dialog", { id: "panel", tabIndex: -1, ariaLabel: "One feature" }, [top, parts.remarks, figures, parts.tables]);
  dialog.oncancel = (event) => {
    event.preventDefault();
    closeFeature();
  };
  addEventListener("keydown", (event) => dialog.open && onPanelKey(event));
  document.body.append(dialog);
  Object.assign(panel, parts, { dialog });
  review.listeners.push(() => dialog.open && drawPanel());
}

function onPanelKey(event) {
  if (isTyping(event)) return;
  const [start, end] = panel.chromatograms.handles;
  const keys = {
    ...panel.controls.keys, "[": () => start.focus(), "]": () => end.focus(),
    j: () => step(1), arrowright: () => step(1), k: () => step(-1), arrowleft: () => step(-1),
  };
  const act = keys[event.key.toLowerCase()];
  if (!act) return;
  event.preventDefault();
  act();
}

// The list is fixed when it is chosen, so that an edit does not move the reviewer's place in it.
function useList(name, goesToIt) {
  const lists = featureLists();
  Object.assign(panel, { listName: name, list: [...lists[name][1]] });
  const offered = Object.entries(lists).filter(([key, [, features]]) => features.length || key === name);
  panel.lists.replaceChildren(...offered.map(([key, [words, features]]) => new Option(`${words} (${features.length})`, key, false, key === name)));
  if (!goesToIt) return;
  panel.dialog.focus();
  openFeature(panel.list.includes(panel.feature) ? panel.feature : panel.list[0]);
}

function step(by) {
  const next = panel.list[panel.list.indexOf(panel.feature) + by];
  if (next === undefined) return;
  panel.dialog.focus();
  openFeature(next);
}

// Shows a feature, and steps on through the list of that name, or else the first that has it.
function showFeature(feature, listName) {
  // A field that is being typed in still belongs to the feature before.
  if (panel.dialog.open) panel.dialog.focus();
  if (listName || !panel.dialog.open) {
    const lists = featureLists();
    useList(listName ?? ["hits", "leads", "table"].find((name) => lists[name][1].includes(feature)) ?? "table");
  }
  panel.feature = table.chosen = feature;
  if (!panel.dialog.open) panel.dialog.showModal();
  panel.dialog.focus();
  panel.controls.update(true);
  return drawPanel();
}

function hideFeature() {
  panel.dialog.close();
  table.list();
}

function factsOf(feature) {
  const known = FACTS.filter((column) => cellOf(feature, column) !== null && !givesWay(column));
  const fact = (name, value) => element("span", {}, [`${name} `, element("b", { textContent: value })]);
  const heading = (name) => study.columns.find((column) => column.name === name).heading;
  const id = labelOf(feature).includes(study.ids[feature]) ? [] : [fact("Id", study.ids[feature])];
  return [...id, ...known.map((column) => fact(heading(column), shownCell(feature, column))), featureLink(feature, "Link")];
}

function remarksOf(details) {
  const remarks = [...details.remarks];
  if (details.isLeftOut) remarks.push(["note", "The page has no room for its chromatograms and spectra; eluate report --figures DIR --feature NAME draws them."]);
  else if (!details.traces.length && study.details.hasTraces) remarks.push(["note", "This result keeps no chromatograms of it."]);
  for (const edit of editsOf(details.feature)) {
    const what = edit.action === "bounds" ? `bounds of ${edit.sample || "all runs"}, ${edit.rt_start} to ${edit.rt_end} s` : edit.action;
    if (isApplied(edit)) remarks.push(["edit", `From an earlier review: ${what}${edit.outcome ? ` (${edit.outcome})` : ""}.`]);
  }
  return remarks.map(([className, textContent]) => element("li", { className, textContent }));
}

async function drawPanel() {
  const { feature } = panel;
  const turn = (panel.turn = Symbol());
  delete panel.dialog.dataset.shown;
  const details = await detailsOf(feature);
  const grouping = study.samples.groupings[panel.colouring.selectedIndex];
  const descriptions = await Promise.all(panel.figures.map(({ describe }) => describe(details, grouping)));
  // The reviewer may have stepped on meanwhile.
  if (panel.turn !== turn) return;
  const place = panel.list.indexOf(feature);
  panel.position.textContent = place < 0 ? "not among them" : `${place + 1} of ${panel.list.length}`;
  panel.title.textContent = labelOf(feature);
  panel.facts.replaceChildren(...factsOf(feature));
  panel.remarks.replaceChildren(...remarksOf(details));
  panel.tables.replaceChildren(...[candidates(details), otherIons(details)].filter(Boolean));
  panel.chromatograms.figure.hidden = !details.traces.length;
  panel.figures.forEach(({ figure }, at) => (figure.hidden = !descriptions[at]));
  const drawings = panel.figures.map(({ figure }, at) => descriptions[at] && (descriptions[at].peaks ? showSpectrum : show)(figure, descriptions[at]));
  await Promise.all([details.traces.length && panel.chromatograms.update(details, grouping.groups), ...drawings]);
  if (panel.turn === turn) panel.dialog.dataset.shown = study.ids[feature];
}
