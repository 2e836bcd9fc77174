// A whole NMR spectrum is drawn thinned. Zoomed in, it is drawn point by point, with its real line shapes.

// More points than this in each line are slow to draw, and finer than the screen.
const MOST_FINE_POINTS = 5000;

// All the values of a thinned figure: { x, layers }, where a layer has one row for a line and two for a band.
const fineValues = (description) => (description.unpacked ??= unpackedJson(description.fine));

// The places of the `x` within a range and next to it, in unbroken stretches. Excluded regions leave gaps.
function stretchesWithin(x, range) {
  const step = Math.abs(x[1] - x[0]);
  const [low, high] = [Math.min(...range) - step, Math.max(...range) + step];
  const stretches = [];
  x.forEach((value, at) => {
    if (value < low || value > high) return;
    if (!stretches.length || Math.abs(value - x[at - 1]) > 1.5 * step) stretches.push([]);
    stretches.at(-1).push(at);
  });
  return stretches;
}

// A band goes out along its upper edge, and back along its lower one.
function finePoints(x, [upper, lower], stretches) {
  const along = (there, back) => stretches.flatMap((places) => [
    ...places.map((at) => there[at]), ...(lower ? places.toReversed().map((at) => back[at]) : []), null,
  ]);
  return { x: along(x, x), y: along(upper, lower) };
}

function refineOnZoom(figure) {
  const frame = plotOf(figure);
  frame.on("plotly_relayout", async () => {
    const { description } = figure;
    if (!description.fine) return;
    const { x, layers } = await fineValues(description);
    if (figure.description !== description) return;
    const stretches = stretchesWithin(x, frame.layout.xaxis.range);
    const isClose = !frame.layout.xaxis.autorange && stretches.flat().length <= MOST_FINE_POINTS;
    const refined = (trace, place) => (isClose && layers[place][0]?.length ? { ...trace, ...finePoints(x, layers[place], stretches) } : trace);
    const traces = description.plot.data.map((trace, place) => ({ ...refined(trace, place), visible: frame.data[place].visible }));
    Plotly.react(frame, traces, frame.layout, CONFIG);
  });
}
