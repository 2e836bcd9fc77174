// Steps through every row of the feature table, and counts the chromatograms of each feature.

drive(async () => {
  const chromatograms = {};
  one(".browser tbody tr").click();
  for (let shown = await panelShown(); !(shown in chromatograms); shown = await panelShown()) {
    const lines = one("#feature-chromatograms:not([hidden]) .plot")?.data ?? [];
    chromatograms[shown] = new Set(lines.map((trace) => trace.meta)).size;
    press("j");
  }
  return { chromatograms };
});
