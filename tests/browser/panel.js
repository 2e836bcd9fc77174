// Reaches features by every way, searches for them, and saves a figure and the rows that are shown.

drive(async () => {
  const seen = {};
  const close = async () => {
    one("#panel .steps > button:last-child").click();
    await until(() => !location.hash);
  };
  seen.volcanoLabels = textsOf("#volcano .annotation-text");
  for (const id of ["volcano", "ion-map", "loadings-1"]) {
    const plot = one(`#${id} .plot`);
    const trace = plot.data.at(-1);
    plot.emit("plotly_click", { points: [{ customdata: trace.customdata[0], x: trace.x[0], y: trace.y[0] }] });
    seen[id] = [trace.hovertext[0], await panelShown(), location.hash];
    await close();
  }
  one("#statistics td a").click();
  seen.hit = await panelShown();
  seen.figures = every("#panel figure:not([hidden])").map((figure) => figure.id);
  const lines = () => one("#feature-chromatograms .plot").data;
  const legend = () => lines().filter((trace) => trace.showlegend).map((trace) => trace.name);
  seen.byClass = legend();
  seen.peaks = lines().filter((trace) => trace.x.length > 2).map((trace) => [trace.meta, Math.max(...trace.y)]);
  seen.values = one("#feature-values .plot").data.flatMap((trace) => trace.hovertext.map((name, at) => [name, trace.y[at]]).slice(0, trace.showlegend ? 0 : undefined));
  seen.isotopeLabels = textsOf("#feature-isotopes .annotation-text");
  const colouring = one("#panel .colouring");
  fill(colouring, [...colouring.options].findIndex((option) => option.text === "batch"));
  await panelShown();
  seen.byBatch = legend();
  const [png, svg] = every("#feature-classes .save button");
  seen.svg = await savedBy(svg);
  const picture = await savedBy(png);
  seen.png = [picture.name, new DataView(Uint8Array.from(atob(picture.text.split(",")[1]), (letter) => letter.charCodeAt(0)).buffer).getUint32(16)];
  await close();

  location.hash = `feature=${GIVEN.excluded}`;
  await panelShown();
  seen.remarks = textsOf("#panel .remarks li");
  history.back();
  await until(() => !one("#panel[open]"));

  const saved = async () => (await savedBy(one(".browser .download"))).text;
  seen.found = [];
  for (const search of GIVEN.searches) {
    fill(one(".browser input[type=search]"), search);
    seen.found.push(await saved());
  }
  fill(one(".browser input[type=search]"), "");
  fill(one("[aria-label='Filter by QC RSD (%)']"), "> 8");
  seen.filtered = await saved();

  // This is what a browser does to a menu after Back.
  one("#loadings-1 select").selectedIndex = 1;
  dispatchEvent(new Event("pageshow"));
  await pause();
  seen.afterBack = one("#loadings-1 h4").textContent;
  return seen;
});
