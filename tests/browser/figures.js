// Draws every figure and every choice of its menu, and then chooses another feature or scan.

drive(async () => {
  const marks = ".scatterlayer .point, .scatterlayer .js-line, .barlayer .point, .heatmaplayer image";
  const [figures, blank, labels] = [every("main figure"), [], []];
  for (const figure of figures) {
    const select = figure.querySelector("select");
    for (let option = select ? select.length - 1 : 0; option >= 0; option--) {
      if (select) { select.selectedIndex = option; await select.onchange(); }
      if (!figure.querySelector(marks)) blank.push(`${figure.id} ${option}`);
      labels.push(...[...figure.querySelectorAll("svg text")].map((text) => text.textContent));
    }
  }
  const turn = (way) => every(".browser button").find((button) => button.textContent === way)?.click();
  let text = one("main").innerText;
  turn("Next");
  text += one("main").innerText;
  turn("Previous");
  const rows = every(".browser tbody tr");
  const choose = (row) => (rows.length ? (rows[row].click(), panelShown()) : undefined);
  await choose(0);
  const plot = one(rows.length ? "#feature-values .plot" : "[id^=spectrum] .plot");
  const drawn = () => JSON.stringify(plot.data.map((trace) => trace.y));
  const before = drawn();
  await (rows.length ? choose(1) : clickAt(one("[id^=tic] .plot"), 1));
  // The point with the longest name, which is where a test has put its markup.
  const points = plot.data.flatMap((trace, curveNumber) => [trace.hovertext ?? ""].flat().map((name, pointNumber) => ({ curveNumber, pointNumber, name })));
  Plotly.Fx.hover(plot, [points.reduce((best, point) => (point.name.length > best.name.length ? point : best))]);
  await pause();
  return { blank, labels, text, figures: figures.length, changed: drawn() !== before, hover: plot.querySelector(".hovertext")?.textContent };
});
