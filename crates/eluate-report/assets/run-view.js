// One raw run: any of its scans, and the chromatogram of any ion.

// Low enough for the two chromatograms and the spectrum to share a window.
const RUN_PLOT_HEIGHT = 205;
const ION_COLOURS = ["#332288", "#cc6677", "#44aa99", "#882255", "#117733", "#aa4499", "#999933"];
// A click takes the highest peak within this many pixels.
const PEAK_REACH = 6;

// Undoes src/view/scans.rs.
async function unpackedScans({ times, sizes, masses, intensities }) {
  const [steps, heights] = await Promise.all([unpackedWords(masses), unpackedWords(intensities)]);
  for (let at = 1; at < steps.length; at++) steps[at] += steps[at - 1];
  const [mz, intensity] = [new Float32Array(steps.buffer), new Float32Array(heights.buffer)];
  let end = 0;
  return sizes.map((size, place) => {
    end += size;
    return { rt: times[place], mz: mz.subarray(end - size, end), intensity: intensity.subarray(end - size, end) };
  });
}

const peaksOf = (scan) => Array.from(scan.mz, (mz, at) => [mz, scan.intensity[at]]);

// The sum of each scan's points within `reach` of `mz`.
function ionChromatogram(scans, mz, reach) {
  return scans.map((scan) => scan.mz.reduce((sum, own, at) => (Math.abs(own - mz) <= reach ? sum + scan.intensity[at] : sum), 0));
}

async function runView(widget, data) {
  const scans = await unpackedScans(data.scans);
  const { times } = data.scans;
  const figures = [...widget.querySelectorAll("figure")];
  const [total, spectrum] = [figures[0], figures.at(-1)];
  // Ions that were named to the command come from the whole run, whatever the page leaves out.
  const named = figures.length > 2 ? dataOf(figures[1])[0].plot.data : [];
  const ions = figures.length > 2 ? figures[1] : newFigure(data.ions, "wide");
  const state = { scan: data.first, typed: [] };
  const field = element("input", { type: "text", placeholder: "205.097, 188.07", autocomplete: "off", className: "masses" });
  const reach = element("input", { type: "number", value: data.window, min: 0, step: "any", autocomplete: "off" });
  const message = element("span", { role: "status" });
  const form = element("form", { className: "controls" }, [labelled("m/z", field), labelled("within (Da)", reach), element("button", { textContent: "Show" }), message]);
  widget.classList.add("run");
  widget.prepend(form);
  total.after(ions);

  const mark = () => Promise.all([total, ions].map((figure) => markTime(plotOf(figure), times[state.scan])));

  async function showScan(place) {
    state.scan = Math.max(0, Math.min(place, scans.length - 1));
    const scan = scans[state.scan];
    const { id, reading } = dataOf(spectrum)[0];
    const words = { id: `${id}-${scan.rt.toFixed(2)}s`, title: `Spectrum at ${scan.rt.toFixed(2)} s`, reading };
    await showSpectrum(spectrum, { ...words, peaks: peaksOf(scan), places: data.mzPlaces, unit: "Intensity", height: RUN_PLOT_HEIGHT + 30, zoom: zoomOf(spectrum) });
    await mark();
  }

  async function showIons() {
    const line = (mz, place) => ({
      x: times, y: ionChromatogram(scans, mz, reach.valueAsNumber), name: `m/z ${mz}`, showlegend: true, mode: "lines",
      line: { color: ION_COLOURS[(named.length + place) % ION_COLOURS.length], width: 1.3 },
      hovertemplate: `m/z ${mz}<br>%{x:.2f} s<br>%{y:.4~s}<extra></extra>`,
    });
    const lines = state.typed.map(line);
    const absent = state.typed.filter((_, place) => lines[place].y.every((sum) => sum === 0));
    message.textContent = absent.length ? `The page holds no signal at m/z ${absent.join(", ")}.` : "";
    const floor = data.floor ? ` Ions chosen here lack the points below ${short(data.floor)}; eluate view --mz traces them in full.` : "";
    const reading = `The sum within ${reach.value} Da of each m/z.${floor}`;
    const layout = { height: RUN_PLOT_HEIGHT, xaxis: axisTitled("Retention time (s)", keptZoom(zoomOf(ions))), yaxis: axisTitled("Intensity", { rangemode: "tozero" }) };
    await show(ions, { id: [data.ions, ...state.typed].join("-"), title: "Ion chromatograms", reading, plot: { data: [...named, ...lines], layout } });
  }

  async function trace(masses) {
    state.typed = masses;
    field.value = masses.join(", ");
    await showIons();
    await mark();
  }

  const rounded = (mz) => Number(mz.toFixed(data.mzPlaces));
  form.onsubmit = (event) => {
    event.preventDefault();
    // A comma between digits is a decimal one, unless the text has points.
    const text = field.value.includes(".") ? field.value : field.value.replace(/(\d),(\d)/g, "$1.$2");
    const masses = text.split(/[\s,;]+/).filter(Boolean).map(Number);
    if (masses.every((mz) => mz > 0) && reach.valueAsNumber > 0) trace(masses);
    else message.textContent = "Type one m/z or several, as in 205.097, 188.07, and a window above 0.";
  };

  const overview = dataOf(total)[0];
  Object.assign(overview.plot.layout, { height: RUN_PLOT_HEIGHT }).yaxis.title.text = "Intensity";
  await show(total, overview);
  if (!named.length) {
    const [basePeak] = peaksOf(scans[data.first]).sort((a, b) => b[1] - a[1]);
    state.typed = basePeak ? [rounded(basePeak[0])] : [];
    field.value = state.typed.join();
  }
  await showIons();
  await showScan(data.first);

  for (const figure of [total, ions]) {
    onFrameClick(plotOf(figure), async (time, point, perPixel) => {
      // Only a detected peak has its m/z as its label.
      const mz = Math.abs(point?.x - time) <= CLICK_REACH * perPixel && point.hovertext?.match(/^m\/z ([\d.]+)/)?.[1];
      await showScan(nearestPlace(times, mz ? point.x : time));
      if (mz && figure === total) await trace([Number(mz)]);
      spectrum.scrollIntoView({ block: "nearest" });
    });
  }
  onFrameClick(plotOf(spectrum), (mz, _, perPixel) => {
    const near = peaksOf(scans[state.scan]).filter(([own]) => Math.abs(own - mz) <= PEAK_REACH * perPixel);
    if (near.length) trace([rounded(near.reduce((best, peak) => (peak[1] > best[1] ? peak : best))[0])]);
  });
  widget.tabIndex = -1;
  widget.addEventListener("pointerdown", (event) => form.contains(event.target) || widget.focus({ preventScroll: true }), true);
  widget.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step && !isTyping(event)) showScan(state.scan + step);
  });
}
