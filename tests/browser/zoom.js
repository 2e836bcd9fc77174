// Zooms in on the NMR spectra, and opens a point of them.

drive(async () => {
  const plot = one("#spectra-overlay .plot");
  const inside = () => plot.data[0].x.filter((shift) => shift >= 3 && shift <= 3.1).length;
  const thinned = inside();
  await Plotly.relayout(plot, { "xaxis.range": [3.1, 3] });
  await until(() => inside() !== thinned);
  one(".browser tbody tr").click();
  await panelShown();
  return { thinned, zoomed: inside(), figures: every("#panel figure:not([hidden])").map((figure) => figure.id) };
});
