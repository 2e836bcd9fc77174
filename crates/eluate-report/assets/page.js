"use strict";

const dataOf = (element) => JSON.parse(element.querySelector(":scope > script").textContent);

function element(tag, properties = {}, children = []) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const AXIS = {
  automargin: true, zeroline: false, showline: true, linecolor: "#9aa5b1", gridcolor: "#eceff2",
  ticks: "outside", ticklen: 4, tickcolor: "#9aa5b1", title: { standoff: 8 }, exponentformat: "SI", minexponent: 4,
};
const LOOK = {
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1f2933" },
  margin: { l: 56, r: 14, t: 14, b: 46 }, hovermode: "closest", barmode: "overlay", xaxis: AXIS, yaxis: AXIS,
  legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", itemsizing: "constant" },
  hoverlabel: { bgcolor: "#fff", font: { color: "#1f2933" } },
};
const CONFIG = { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };

function show(figure, { title, reading, plot }) {
  figure.querySelector("h4").textContent = title;
  figure.querySelector("figcaption").textContent = reading;
  const frame = figure.querySelector(".plot");
  frame.style.height = `${plot.layout.height}px`;
  figure.dataset.drawn = "yes";
  const showlegend = plot.data.some((trace) => trace.showlegend);
  return Plotly.react(frame, plot.data, { ...plot.layout, showlegend, template: { layout: LOOK } }, CONFIG);
}

// The numbers of one feature from a packed matrix: 16 bits each between the feature's own limits, 0 for none.
function unpack(matrix, feature, count) {
  matrix.bytes ??= atob(matrix.codes);
  const [low, high] = matrix.limits[feature];
  return Array.from({ length: count }, (_, row) => {
    const at = 2 * (feature * count + row);
    const code = matrix.bytes.charCodeAt(at) + 256 * matrix.bytes.charCodeAt(at + 1);
    return code ? Number((low + ((code - 1) / 65534) * (high - low)).toPrecision(5)) : null;
  });
}

// A figure's description with the values of another feature.
function refilled(original, data, feature) {
  const copy = structuredClone(original);
  copy.title = original.title.replace(data.rows[data.first][0], () => data.rows[feature][0]);
  for (const trace of copy.plot.data) {
    const values = unpack(data.matrices[trace.source.matrix], feature, data.samples);
    trace.y = trace.source.rows.map((row) => values[row] ?? null);
  }
  delete copy.plot.layout.yaxis.range;
  copy.plot.layout.yaxis.rangemode = "tozero";
  return copy;
}

// A searchable, sortable table; choosing a row shows its feature.
function featureBrowser(widget, data) {
  const PAGE = 12;
  const figures = [...widget.querySelectorAll("figure")].map((figure) => [figure, dataOf(figure)[0]]);
  const texts = data.rows.map((row) => row.join("\t").toLowerCase());
  const state = { order: data.rows.map((_, index) => index), shown: [], page: 0, chosen: data.first };
  const search = element("input", { type: "search", placeholder: "Search by name, m/z or reason", ariaLabel: "Search the features" });
  const [body, count] = [element("tbody"), element("span")];

  const shown = (cell, column) => (typeof cell === "number" && data.headings[column][1] ? cell.toFixed(data.headings[column][1]) : cell ?? "");

  function list() {
    const from = state.page * PAGE;
    body.replaceChildren(...state.shown.slice(from, from + PAGE).map((index) => {
      const cells = data.rows[index].map(shown).map((text) => element("td", { textContent: text, title: text }));
      const row = element("tr", { tabIndex: 0, onclick: () => choose(index), onkeydown: (event) => event.key === "Enter" && choose(index) }, cells);
      row.classList.toggle("chosen", index === state.chosen);
      row.classList.toggle("excluded", index >= data.kept);
      return row;
    }));
    count.textContent = state.shown.length ? `${from + 1} to ${from + body.children.length} of ${state.shown.length}` : "No feature matches";
  }

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/);
    state.shown = state.order.filter((index) => words.every((word) => texts[index].includes(word)));
    state.page = 0;
    list();
  }

  function sort(heading, column) {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const key = (index) => data.rows[index][column];
    state.order.sort((a, b) => (key(a) === null) - (key(b) === null) || sign * ((key(a) > key(b)) - (key(a) < key(b))));
    filter();
  }

  function choose(index) {
    state.chosen = index;
    list();
    for (const [figure, original] of figures) {
      const own = data.figures[figure.id];
      figure.hidden = Boolean(own && !own[index]);
      if (!figure.hidden) show(figure, own ? structuredClone(own[index]) : refilled(original, data, index));
    }
  }

  const turn = (step) => () => {
    state.page = Math.max(0, Math.min(state.page + step, Math.ceil(state.shown.length / PAGE) - 1));
    list();
  };
  const headings = data.headings.map(([textContent], column) => element("th", { textContent, onclick: (event) => sort(event.target, column) }));
  search.oninput = filter;
  const buttons = [["Previous", -1], ["Next", 1]].map(([textContent, step]) => element("button", { textContent, onclick: turn(step) }));
  widget.prepend(element("div", { className: "browser" }, [
    element("div", { className: "controls" }, [search, count, ...buttons]),
    element("div", { className: "table" }, [element("table", {}, [element("thead", {}, [element("tr", {}, headings)]), body])]),
  ]));
  filter();
}

// Clicking in any figure but the last shows, in the last, the spectrum nearest in time.
async function spectrumPicker(widget, data) {
  const figures = [...widget.querySelectorAll("figure")];
  const target = figures.pop();
  const original = dataOf(target)[0];
  function pick(time) {
    const scan = data.scans.reduce((best, other) => (Math.abs(other.rt - time) < Math.abs(best.rt - time) ? other : best));
    const bytes = Uint8Array.from(atob(scan.points), (letter) => letter.charCodeAt(0));
    const numbers = new Float32Array(bytes.buffer);
    const copy = structuredClone(original);
    const trace = Object.assign(copy.plot.data[0], { x: [], y: [] });
    for (let at = 0; at < numbers.length; at += 2) {
      const mz = Number(numbers[at].toFixed(4));
      trace.x.push(mz, mz, null);
      trace.y.push(0, Number(numbers[at + 1].toPrecision(5)), null);
    }
    delete copy.plot.layout.xaxis.range;
    delete copy.plot.layout.yaxis.range;
    copy.plot.layout.yaxis.rangemode = "tozero";
    show(target, { ...copy, title: scan.title });
  }
  for (const figure of figures) {
    const plot = await show(figure, dataOf(figure)[0]);
    await Plotly.relayout(plot, { hoverdistance: -1 });
    plot.on("plotly_click", (event) => pick(event.points[0].x));
  }
}

async function start() {
  const widgets = { features: featureBrowser, spectra: spectrumPicker };
  for (const widget of document.querySelectorAll("[data-widget]")) await widgets[widget.dataset.widget](widget, dataOf(widget));
  const waiting = new Set(document.querySelectorAll("figure:not([data-drawn])"));
  const draw = (figure) => {
    waiting.delete(figure);
    if (!figure.dataset.drawn) show(figure, dataOf(figure)[0]);
  };
  for (const select of document.querySelectorAll("figure select")) {
    const figure = select.closest("figure");
    select.onchange = () => show(figure, dataOf(figure)[select.selectedIndex]);
  }
  addEventListener("beforeprint", () => {
    waiting.forEach(draw);
    document.querySelectorAll("details").forEach((details) => (details.open = true));
  });
  // One at a time, the nearest to the window first, so that the page answers while it is drawn.
  const distance = (figure) => Math.abs(figure.getBoundingClientRect().top);
  while (waiting.size) {
    draw([...waiting].reduce((best, other) => (distance(other) < distance(best) ? other : best)));
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.ready = "yes";
}

start();
