// A feature's chromatograms, and the handles by which its bounds are moved.

const VIEWS = ["apexes aligned", "apexes aligned, each to its own height", "by each run's own clock"];
// An arrow key moves a bound by this share of the axis, and five times as far with Shift.
const NUDGE = 0.005;
const LEAST_PEAK_SECONDS = 0.02;

// A run's bounds on its own clock, with the edits that have not been applied yet.
function boundsIn(feature, trace) {
  const [own, all] = [editIn(feature, "bounds", trace.name), editIn(feature, "bounds")];
  const times = (edit, shift) => [Number(edit.rt_start) + shift, Number(edit.rt_end) + shift];
  if (own) return times(own, 0);
  return all && (!isApplied(all) || own === null) ? times(all, trace.apex - all.rt) : trace.bounds;
}

function signalAt({ times, signal }, time) {
  const along = Math.max(0, Math.min(times.length - 1, (time - times[0]) / (times[1] - times[0])));
  const before = Math.min(Math.floor(along), times.length - 2);
  return signal[before] + (along - before) * (signal[before + 1] - signal[before]);
}

function chromatogramView() {
  const figure = newFigure("feature-chromatograms");
  const frame = plotOf(figure);
  // `edges` are the bounds that the handles hold, on the clock of the axis.
  const state = { details: undefined, groups: [], edges: [] };
  const view = menu(VIEWS, () => draw(), { ariaLabel: "How the runs are overlaid" });
  const runs = menu([], () => draw(), { className: "runs" });
  const fields = ["Start", "End"].map((name) => element("input", { type: "number", step: "any", ariaLabel: `${name} in seconds`, onchange: typed }));
  const reset = button("Reset", () => withdraw(boundsEdits()), { title: "Take back the changes to these bounds" });
  const handles = ["Start", "End"].map((name, side) => element("div", {
    className: "handle", tabIndex: 0, role: "slider", ariaLabel: `${name} of the peak`, title: "Drag, or use the arrow keys",
    onpointerdown: (event) => drag(event, side), onkeydown: (event) => nudge(event, side),
  }));
  const holder = element("div", { className: "bounded" });
  frame.replaceWith(holder);
  holder.append(frame, ...handles);
  holder.after(element("div", { className: "controls" }, [labelled("Bounds of", runs), fields[0], "to", fields[1], "s", reset]));
  figure.querySelector(".head").append(view);

  const chosen = () => state.details.traces[runs.selectedIndex - 1];
  const boundsEdits = () => editsOf(state.details.feature).filter((edit) => edit.action === "bounds" && (!chosen() || edit.sample === chosen().name));
  // The time at which the apexes are drawn. It makes the axis the clock of the chosen run, or else of the feature.
  const anchor = () => (view.selectedIndex === 2 ? null : (chosen()?.apex ?? cellOf(state.details.feature, "rt")));
  const shiftOf = (trace) => (anchor() === null ? 0 : anchor() - trace.apex);

  function currentEdges() {
    const { feature, traces } = state.details;
    if (chosen()) return boundsIn(feature, chosen());
    if (anchor() === null) return [];
    const all = editIn(feature, "bounds");
    if (all) return [all.rt_start, all.rt_end].map((time) => time - all.rt + anchor());
    const typical = traces.some((trace) => trace.hasPeak) ? traces.filter((trace) => trace.hasPeak) : traces;
    return [0, 1].map((side) => median(typical.map((trace) => trace.bounds[side] + shiftOf(trace))));
  }

  function linesOf(trace, group, isFirst) {
    const scale = view.selectedIndex === 1 ? 100 / (trace.top || 1) : 1;
    const [bounds, shift] = [boundsIn(state.details.feature, trace), shiftOf(trace)];
    const shared = { name: plotText(group.name), legendgroup: group.name, opacity: !chosen() || chosen() === trace ? 1 : 0.2, meta: trace.name };
    const hover = (what) => `<b>${plotText(trace.name)}</b>${what}<br>%{x:.2f} s<br>%{y:.3~s}<extra></extra>`;
    const line = { color: group.colour, width: chosen() === trace ? 2.2 : 1.4, dash: trace.hasPeak ? "solid" : "dot" };
    const marker = { symbol: "line-ns-open", size: 11, color: group.colour, line: { width: 2 } };
    return [
      { ...shared, x: trace.times.map((time) => time + shift), y: trace.signal.map((level) => level * scale), mode: "lines", line, showlegend: false, hovertemplate: hover(trace.hasPeak ? "" : ": no peak") },
      { ...shared, x: bounds.map((time) => time + shift), y: bounds.map((time) => signalAt(trace, time) * scale), mode: "markers", marker, showlegend: false, hovertemplate: hover(": bound") },
      ...(isFirst ? [{ ...shared, x: [null], y: [null], opacity: 1, mode: "lines", line: { color: group.colour, width: 2 }, showlegend: true }] : []),
    ];
  }

  async function draw(zoom) {
    const { feature, traces } = state.details;
    state.edges = currentEdges();
    const data = state.groups.flatMap((group) => traces.filter((trace) => group.members.includes(trace.sample)).flatMap((trace, place) => linesOf(trace, group, place === 0)));
    const [x0, x1] = state.edges;
    const shapes = state.edges.length ? [{ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: "#0b5c8a14", line: { width: 0 }, layer: "below" }] : [];
    const clock = anchor() === null ? "Retention time (s)" : "Retention time, apexes aligned (s)";
    const heights = chosen() && view.selectedIndex !== 1 && chosen().top ? { range: [0, 1.15 * chosen().top] } : { rangemode: "tozero" };
    const layout = { height: PANEL_HEIGHT, shapes, xaxis: axisTitled(clock, keptZoom(zoom)), yaxis: axisTitled(view.selectedIndex === 1 ? "Intensity (% of each run's highest)" : INTENSITY, heights) };
    const reading = `${traces.length} of ${counted(study.samples.names.length, "run")}. Ticks are each run's bounds, and a dotted line has no detected peak. Drag a handle to move a bound; click a line to choose its run.`;
    const isFirst = !figure.dataset.drawn;
    await show(figure, { ...panelWords(feature, "chromatograms", reading), plot: { data, layout } });
    if (isFirst) {
      frame.on("plotly_afterplot", place);
      onFrameClick(frame, (_, point) => point && chooseRun(point.data.meta));
    }
    reset.disabled = !boundsEdits().length;
    place();
  }

  function chooseRun(name) {
    const wanted = state.details.traces.findIndex((trace) => trace.name === name) + 1;
    runs.selectedIndex = wanted === runs.selectedIndex ? 0 : wanted;
    draw();
  }

  // The rectangle of the axes in the window, and the times at its sides.
  const axes = () => ({ box: frame.querySelector(".nsewdrag").getBoundingClientRect(), range: frame.layout.xaxis.range });

  function place() {
    const [{ box, range }, outer] = [axes(), holder.getBoundingClientRect()];
    handles.forEach((handle, side) => {
      const time = state.edges[side];
      const share = (time - range[0]) / (range[1] - range[0]);
      handle.hidden = !(share >= 0 && share <= 1);
      handle.ariaValueNow = fields[side].value = time?.toFixed(2) ?? "";
      fields[side].disabled = time === undefined;
      Object.assign(handle.style, { left: `${box.left - outer.left + share * box.width}px`, top: `${box.top - outer.top}px`, height: `${box.height}px` });
    });
  }

  // A bound stays inside the axis, and on its own side of the other.
  function move(side, time) {
    const [{ range }, other] = [axes(), state.edges[1 - side]];
    const [low, high] = side === 0 ? [range[0], other - LEAST_PEAK_SECONDS] : [other + LEAST_PEAK_SECONDS, range[1]];
    state.edges[side] = Math.max(low, Math.min(time, high));
    place();
  }

  function commit() {
    const [rt_start, rt_end] = state.edges.map((time) => time.toFixed(2));
    makeEdit(state.details.feature, "bounds", { sample: chosen()?.name ?? "", rt_start, rt_end });
  }

  function drag(press, side) {
    press.preventDefault();
    handles[side].focus();
    const [{ box, range }, from, dragging] = [axes(), state.edges[side], new AbortController()];
    const follow = (event) => move(side, from + ((event.clientX - press.clientX) / box.width) * (range[1] - range[0]));
    const release = () => {
      dragging.abort();
      if (state.edges[side] !== from) commit();
    };
    addEventListener("pointermove", follow, { signal: dragging.signal });
    ["pointerup", "pointercancel"].forEach((type) => addEventListener(type, release, { signal: dragging.signal }));
  }

  function nudge(event, side) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.stopPropagation();
    event.preventDefault();
    const [low, high] = axes().range;
    move(side, state.edges[side] + step * (event.shiftKey ? 5 : 1) * Math.max(NUDGE * (high - low), 0.01));
    commit();
  }

  function typed() {
    const [start, end] = fields.map((field) => field.valueAsNumber);
    const isOrdered = start >= 0 && end - start >= LEAST_PEAK_SECONDS;
    fields[1].setCustomValidity(isOrdered ? "" : "The end must come after the start. The bounds are as they were.");
    if (!fields[1].reportValidity()) return;
    state.edges = [start, end];
    commit();
  }

  return {
    figure,
    handles,
    // Draws a feature in the colours of `groups`. If it is the same feature, the chosen run and the zoom stay.
    update(details, groups) {
      const isSame = state.details?.feature === details.feature;
      Object.assign(state, { details, groups });
      if (!isSame) runs.replaceChildren(...options(["all runs", ...details.traces.map((trace) => trace.name)]));
      return draw(isSame ? zoomOf(figure) : undefined);
    },
  };
}
