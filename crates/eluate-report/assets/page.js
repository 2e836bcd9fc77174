// Starts the page: the widgets, the menus of figures, and the drawing of the figures one by one.

async function featureBrowser(widget, data) {
  // The panel takes the place of these figures, and their ids.
  widget.querySelectorAll("figure").forEach((figure) => figure.remove());
  await loadStudy(data);
  startReview(data.applied);
  linkTables();
  const browser = featureTable();
  widget.append(reviewBar(), browser);
  buildPanel();
  addEventListener("popstate", followAddress);
  await followAddress();
}

// Draws the figure that its menu says, or its only one.
function drawChosen(figure) {
  figure.choice = figure.querySelector("select")?.selectedIndex ?? 0;
  return show(figure, dataOf(figure)[figure.choice]);
}

function followMenus() {
  const menus = [...document.querySelectorAll("figure:has(> script) select")];
  for (const select of menus) select.onchange = () => drawChosen(select.closest("figure"));
  // After Back a browser restores the menus without a word, and may do so after the figures are drawn.
  addEventListener("pageshow", () => setTimeout(() => {
    const isStale = (select) => ![undefined, select.selectedIndex].includes(select.closest("figure").choice);
    menus.filter(isStale).forEach((select) => select.onchange());
  }));
}

async function start() {
  followMenus();
  const widgets = { features: featureBrowser, spectra: spectrumPicker, run: runView };
  for (const widget of document.querySelectorAll("[data-widget]")) await widgets[widget.dataset.widget](widget, dataOf(widget));
  const waiting = new Set(document.querySelectorAll("figure:has(> script):not([data-drawn])"));
  const draw = (figure) => {
    waiting.delete(figure);
    return figure.dataset.drawn || drawChosen(figure);
  };
  addEventListener("beforeprint", () => {
    waiting.forEach(draw);
    document.querySelectorAll("details").forEach((details) => (details.open = true));
  });
  // One at a time, the nearest to the window first, so that the page answers while it is drawn.
  const distance = (figure) => Math.abs(figure.getBoundingClientRect().top);
  while (waiting.size) {
    await draw([...waiting].reduce((best, other) => (distance(other) < distance(best) ? other : best)));
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.ready = "yes";
}

start();
