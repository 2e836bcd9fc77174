// Mass spectra with labelled peaks, and the choice of a GC-MS peak's spectrum by a click.

const MOST_PEAK_LABELS = 12;
// Labels keep this share of the axis between them.
const LABEL_ROOM = 0.075;
// A peak under this share of the highest in view cannot be seen, and its label would stand over nothing.
const LEAST_LABELLED = 0.01;
// The axis reaches this far beyond the highest peak, for its label.
const HEADROOM = 1.2;

// A trace of sticks from [m/z, intensity] peaks.
function sticks(peaks, colour, name = "") {
  return {
    x: peaks.flatMap(([mz]) => [mz, mz, null]), y: peaks.flatMap(([, height]) => [0, height, null]),
    mode: "lines", line: { color: colour, width: 1.3 }, name: plotText(name), showlegend: Boolean(name),
    hovertemplate: "m/z %{x:.7~g}<br>%{y:.3~g}<extra></extra>",
  };
}

// The m/z of the highest peaks in a range, written above them where there is room.
function peakLabels(peaks, [low, high], places) {
  const inside = peaks.filter(([mz]) => mz >= low && mz <= high).sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  const chosen = [];
  for (const [mz, height] of inside) {
    if (Math.abs(height) < LEAST_LABELLED * Math.abs(inside[0][1])) break;
    const isNear = ([x, y]) => Math.abs(x - mz) < LABEL_ROOM * (high - low) && y * height > 0;
    const isCovering = ([x, y]) => Math.abs(x - mz) < (LABEL_ROOM / 3) * (high - low) && y / height > 1;
    if (!chosen.some(isNear) && !inside.some(isCovering)) chosen.push([mz, height]);
    if (chosen.length === MOST_PEAK_LABELS) break;
  }
  return chosen.map(([x, y]) => ({ x, y, text: x.toFixed(places), showarrow: false, yanchor: y < 0 ? "top" : "bottom", font: { size: 10 } }));
}

// The labels of a range of m/z, and a height that fits its peaks.
function fittedTo(range, { peaks, places }) {
  const heights = peaks.filter(([mz]) => mz >= range[0] && mz <= range[1]).map((peak) => peak[1]);
  const [low, high] = [Math.min, Math.max].map((end) => HEADROOM * heights.reduce((a, b) => end(a, b), 0));
  return { annotations: peakLabels(peaks, range, places), heights: [low, high || 1] };
}

// Shows `peaks`, above those of `mirror` if that is given. `zoom` is the range of m/z, if not the whole.
async function showSpectrum(figure, { peaks, mirror, places, unit, height, zoom, ...words }) {
  const mirrored = (mirror?.peaks ?? []).map(([mz, size]) => [mz, -size]);
  const all = [...peaks, ...mirrored];
  const [first, last] = [Math.min, Math.max].map((end) => all.reduce((most, [mz]) => end(most, mz), all[0]?.[0] ?? 0));
  const margin = Math.max(0.06 * (last - first), 1);
  const spectrum = { peaks: all, places, whole: [first - margin, last + margin] };
  const { annotations, heights } = fittedTo(zoom ?? spectrum.whole, spectrum);
  const data = [sticks(peaks, INK, mirror ? "Measured" : ""), ...(mirror ? [sticks(mirrored, "#cc6677", mirror.name)] : [])];
  const xaxis = axisTitled("m/z", { range: spectrum.whole, ...keptZoom(zoom) });
  const layout = { height, annotations, xaxis, yaxis: axisTitled(unit, { range: heights, fixedrange: true }) };
  const isFirst = !figure.dataset.drawn;
  const frame = await show(figure, { ...words, spectrum, plot: { data, layout } });
  if (!isFirst) return frame;
  // A double click shows the whole of this spectrum, rather than the range in which the figure was first drawn.
  frame.on("plotly_doubleclick", () => setTimeout(() => Plotly.relayout(frame, { "xaxis.range": [...figure.description.spectrum.whole] })));
  frame.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.startsWith("xaxis"))) return;
    const { range } = frame.layout.xaxis;
    const fitted = fittedTo(range, figure.description.spectrum);
    const isWhole = String(range) === String(figure.description.spectrum.whole);
    Object.assign(figure.description.plot.layout.xaxis, { range: [...range], isZoomed: !isWhole });
    Plotly.relayout(frame, { annotations: fitted.annotations, "yaxis.range": fitted.heights });
  });
  return frame;
}

// Marks the time of the spectrum that is shown.
const markTime = (frame, time) => Plotly.relayout(frame, { shapes: [uprightLine(time, { color: ACCENT, width: 1.2 })] });

// A click in the first figure shows, in the second, the spectrum of the peak that is nearest in time.
async function spectrumPicker(widget, { scans }) {
  const [overview, target] = widget.querySelectorAll("figure");
  const { id, title, reading, plot } = dataOf(target)[0];
  const frame = await show(overview, dataOf(overview)[0]);
  const unit = new DOMParser().parseFromString(plot.layout.yaxis.title.text, "text/html").body.textContent;
  async function pick(scan) {
    const places = scan.points.every(([mz]) => Number.isInteger(mz)) ? 0 : 2;
    const words = { id: `${id}-${scan.rt.toFixed(1)}s`, title: scan.title, reading };
    await showSpectrum(target, { ...words, peaks: scan.points, places, unit, height: plot.layout.height, zoom: zoomOf(target) });
    await markTime(frame, scan.rt);
  }
  await pick(scans.find((scan) => scan.title === title) ?? scans[0]);
  onFrameClick(frame, async (time) => {
    await pick(scans[nearestPlace(scans.map((scan) => scan.rt), time)]);
    target.scrollIntoView({ block: "nearest" });
  });
}
