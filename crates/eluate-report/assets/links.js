// The ways to a feature's panel: its own address, a point in any figure, and its name in any table.

const FEATURE_ADDRESS = "#feature=";
const addressOf = (feature) => FEATURE_ADDRESS + encodeURIComponent(study.ids[feature]);

// Opening the panel is one step in the browser's history, however many features are then seen in it.
function openFeature(feature, listName) {
  if (panel.dialog.open) history.replaceState(history.state, "", addressOf(feature));
  else history.pushState({ isOverPage: true }, "", addressOf(feature));
  return showFeature(feature, listName);
}

function closeFeature() {
  hideFeature();
  if (history.state?.isOverPage) history.back();
  else history.replaceState(null, "", "#");
}

// Shows what the address asks for: a feature by its id or its name, or else the page.
async function followAddress() {
  const wanted = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("feature");
  const feature = study.byId.get(wanted) ?? study.byLabel.get(wanted);
  if (feature !== undefined) return showFeature(feature);
  if (panel.dialog.open) hideFeature();
  if (wanted === null) return;
  const message = document.querySelector(".review .message");
  message.textContent = `This page lists no feature called ${wanted}.`;
  message.scrollIntoView({ block: "center" });
}

function featureLink(feature, textContent = labelOf(feature)) {
  const onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    openFeature(feature);
  };
  return element("a", { href: addressOf(feature), textContent, onclick });
}

function linkTables() {
  for (const heading of document.querySelectorAll("thead th")) {
    if (!["Feature", "Compound"].includes(heading.textContent)) continue;
    for (const row of heading.closest("table").tBodies[0]?.rows ?? []) {
      const cell = row.cells[heading.cellIndex];
      const feature = study.byLabel.get(cell?.textContent);
      if (feature !== undefined) cell.replaceChildren(featureLink(feature, cell.textContent));
    }
  }
}

// The feature that a point stands for: by its own mark, by its place on an axis of features, or by its chemical shift.
function featureOfPoint(frame, point) {
  if (!study.count) return undefined;
  const { xaxis, yaxis } = frame.layout;
  const shifts = study.cells.get("ppm");
  if (shifts && frame.closest("figure").id.startsWith("loadings") && point.customdata === undefined) return nearestPlace(shifts, point.x);
  return study.byNumber.get(point.customdata ?? xaxis.features?.[Math.round(point.x)] ?? yaxis.features?.[Math.round(point.y)]);
}

function linkPoints(frame) {
  if (frame.closest("dialog")) return;
  const pointer = (cursor) => frame.querySelector(".nsewdrag")?.style.setProperty("cursor", cursor);
  frame.on("plotly_hover", (event) => pointer(featureOfPoint(frame, event.points[0]) === undefined ? "" : "pointer"));
  frame.on("plotly_unhover", () => pointer(""));
  frame.on("plotly_click", (event) => {
    const feature = featureOfPoint(frame, event.points[0]);
    if (feature !== undefined) openFeature(feature);
  });
}
