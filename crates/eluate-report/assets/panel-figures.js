// The figures and tables of a feature's panel, other than its chromatograms.

const PANEL_HEIGHT = 280;
// The points of a group are spread over this share of the room that it has.
const GROUP_SPREAD = 0.4;
// An NMR feature is shown with this many ppm of spectrum on each side.
const SHIFT_REACH = 0.04;

const panelWords = (feature, what, reading) => ({
  id: `${study.ids[feature]}-${what}`, title: `${labelOf(feature)}: ${what}`, heading: what[0].toUpperCase() + what.slice(1), reading,
});

function valueAxis(feature) {
  const unit = cellOf(feature, "unit");
  return axisTitled(unit ? `Final value (${unit})` : "Value in the final table", study.details.isLinear ? { rangemode: "tozero" } : {});
}

// A point for each member of a group that has a value. It is hollow if no peak was detected.
function groupPoints(group, values, filled, x) {
  const members = group.members.filter((sample) => values.has(sample));
  const symbol = members.map((sample) => group.symbol + (filled.has(sample) ? "-open" : ""));
  return {
    x: members.map((sample, place) => x(sample, (place + 0.5) / members.length)), y: members.map((sample) => values.get(sample)),
    mode: "markers", marker: { color: group.colour, symbol, size: values.size > 150 ? 5 : 8, opacity: 0.85 },
    name: plotText(group.name), showlegend: false, legendgroup: group.name, cliponaxis: false,
    hovertext: members.map((sample) => plotText(study.samples.names[sample])), hovertemplate: "<b>%{hovertext}</b><br>%{y}<extra></extra>",
  };
}

function valueRemarks({ filled, isThinned, values }) {
  if (!values.size) return " It has no value to draw.";
  return (filled.size ? " Hollow points come from no detected peak." : "") + (isThinned ? " Only some of the samples are drawn." : "");
}

function valuesByGroup(details, { name, groups }) {
  const data = groups.flatMap((group, place) => {
    const points = groupPoints(group, details.values, details.filled, (_, along) => place + GROUP_SPREAD * (along - 0.5));
    const middle = points.y.length ? median(points.y) : null;
    const x = [place - 0.7 * GROUP_SPREAD, place + 0.7 * GROUP_SPREAD];
    return [points, { x, y: [middle, middle], mode: "lines", line: { color: INK, width: 1.5 }, showlegend: false, hovertemplate: "median %{y:.4~g}<extra></extra>" }];
  });
  const xaxis = { tickvals: groups.map((_, place) => place), ticktext: groups.map((group) => plotText(group.name)), range: [-0.5, groups.length - 0.5], showgrid: false };
  const words = panelWords(details.feature, `values by ${name}`, `Each point is a sample, and the lines are the medians.${valueRemarks(details)}`);
  return { ...words, plot: { data, layout: { height: PANEL_HEIGHT + 34, xaxis, yaxis: valueAxis(details.feature) } } };
}

function alongRun(details, values, groups, yaxis) {
  const { positions, axis } = study.samples;
  const points = groups.map((group) => groupPoints(group, values, details.filled, (sample) => positions[sample]));
  const legend = groups.map((group, place) => ({ ...points[place], x: [null], y: [null], marker: { color: group.colour, symbol: group.symbol }, showlegend: points[place].x.length > 0 }));
  return { data: [...points, ...legend], layout: { height: PANEL_HEIGHT, xaxis: axisTitled(axis), yaxis } };
}

function finalValues(details, { groups }) {
  const words = panelWords(details.feature, "final values", `A slope or a step along the run may be drift rather than a finding.${valueRemarks(details)}`);
  return { ...words, plot: alongRun(details, details.values, groups, valueAxis(details.feature)) };
}

function uncorrectedValues(details, { groups }) {
  if (!details.uncorrected) return undefined;
  const { positions, batches } = study.samples;
  const plot = alongRun(details, details.uncorrected, groups, axisTitled("Value as measured", { rangemode: "tozero" }));
  const fitted = [...details.trend.keys()].filter((sample) => batches[sample] !== null).sort((a, b) => a - b);
  [...new Set(fitted.map((sample) => batches[sample]))].forEach((batch, place) => {
    const own = fitted.filter((sample) => batches[sample] === batch);
    const [x, y] = [own.map((sample) => positions[sample]), own.map((sample) => details.trend.get(sample))];
    plot.data.push({ x, y, mode: "lines", line: { color: INK, width: 1.3 }, name: "Fitted trend", showlegend: place === 0, hoverinfo: "skip" });
  });
  return { ...panelWords(details.feature, "before correction", "The line is the drift that was taken out; it should follow the pooled QCs."), plot };
}

// The NMR spectra around a feature, from the figure of the whole spectra.
async function spectraAround({ feature }, { groups }) {
  const [low, high] = ["ppm_low", "ppm_high"].map((column) => cellOf(feature, column) ?? cellOf(feature, "ppm"));
  const whole = document.getElementById("spectra-overlay");
  const description = low !== null && whole && (whole.description ?? dataOf(whole)[0]);
  if (!description?.fine) return undefined;
  const { x, layers } = await fineValues(description);
  const range = [Math.max(low, high) + SHIFT_REACH, Math.min(low, high) - SHIFT_REACH];
  const stretches = stretchesWithin(x, range);
  const data = groups.flatMap((group) => {
    const names = new Set(group.members.map((sample) => plotText(study.samples.names[sample])));
    const own = description.plot.data.map((trace, place) => [trace.name, layers[place]]).filter(([name, rows]) => rows.length && names.has(name));
    return own.map(([name, rows], place) => ({
      ...finePoints(x, rows, stretches), mode: "lines", line: { color: group.colour, width: 1.2 }, name: plotText(group.name),
      legendgroup: group.name, showlegend: place === 0, hovertemplate: `<b>${name}</b><br>%{x:.4f} ppm<extra></extra>`,
    }));
  });
  const shapes = [low, high].map((shift) => uprightLine(shift, { color: "#5f6b76", width: 1, dash: "dash" }));
  const layout = { height: PANEL_HEIGHT + 34, shapes, xaxis: axisTitled("Chemical shift (ppm)", { range }), yaxis: axisTitled(INTENSITY) };
  const reading = "As extracted, before normalisation. A peak that shifts from sample to sample passes for a difference.";
  return stretches.length ? { ...panelWords(feature, "spectra around it", reading), plot: { data, layout } } : undefined;
}

const panelSpectrum = (feature, what, reading, peaks, mirror) => peaks && {
  ...panelWords(feature, what, reading), peaks, mirror, places: study.mzPlaces, unit: "Relative intensity (%)", height: PANEL_HEIGHT,
};

const isotopes = (details) => panelSpectrum(details.feature, "isotopes", "The ions that rise and fall with it, a neutron apart.", details.isotopes);

function fragments({ feature, spectrum, library }) {
  const reading = library ? "The library's spectrum points down; the two should mirror each other." : "Drag to zoom, and more peaks are labelled.";
  return panelSpectrum(feature, "spectrum", reading, spectrum, library);
}

function otherIons({ feature }) {
  const group = cellOf(feature, "compound_group");
  const ions = group === null ? [] : study.order.filter((other) => cellOf(other, "compound_group") === group);
  if (ions.length < 2) return undefined;
  const kind = (ion) => [cellOf(ion, "adduct"), cellOf(ion, "isotope") ? `isotope M+${cellOf(ion, "isotope")}` : null].filter(Boolean).join(", ");
  const row = (ion) => [
    ion === feature ? element("b", { textContent: labelOf(ion) }) : featureLink(ion), kind(ion),
    ...["mz", "rt", "median_intensity", "fold_change"].map((column) => shownCell(ion, column)), isExcluded(ion) ? "excluded" : (verdictOf(ion) ?? ""),
  ];
  return grid("The ions of its compound", ["Feature", "Ion", "m/z", "Time (s)", "Median", "Fold", ""], ions.sort((a, b) => cellOf(a, "mz") - cellOf(b, "mz")).map(row));
}

const candidates = (details) => details.candidates && grid("Candidates, which only a standard can confirm", study.details.candidateHeadings, details.candidates);
