// Drawing a figure from its description: { id, title, reading, plot }, where `plot` is plotly.js's data and layout.
// A `heading` stands for the title on the page, where the rest of that goes without saying.

const INK = "#37474f";
const ACCENT = "#d55e00";
const INTENSITY = "Intensity (arbitrary units)";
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
const CONFIG = { responsive: true, displaylogo: false, showTips: false, modeBarButtonsToRemove: ["select2d", "lasso2d", "toImage"] };
// A press that moves fewer pixels than this is a click, and no drag.
const CLICK_REACH = 4;

// plotly.js reads tags, entities and templates in any text, so users' text has their marks as entities.
const plotText = (text) => text.replace(/[&<>%$]/g, (mark) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[mark] ?? `&#${mark.charCodeAt(0)};`);
const plotOf = (figure) => figure.querySelector(".plot");
const axisTitled = (text, more = {}) => ({ title: { text: plotText(text) }, ...more });
const uprightLine = (x, line) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line });

// An empty figure like those of the template.
function newFigure(id, className = "") {
  const head = element("div", { className: "head" }, [element("h4")]);
  return element("figure", { id, className }, [head, element("div", { className: "plot", role: "img" }), element("figcaption")]);
}

async function show(figure, description) {
  const { title, heading = title, reading, plot } = description;
  const frame = plotOf(figure);
  figure.querySelector("h4").textContent = heading;
  frame.ariaLabel = title;
  figure.querySelector("figcaption").textContent = reading;
  frame.style.height = `${plot.layout.height}px`;
  const isFirst = !figure.dataset.drawn;
  figure.dataset.drawn = "yes";
  figure.description = description;
  const showlegend = plot.data.some((trace) => trace.showlegend);
  await Plotly.react(frame, plot.data, { ...structuredClone(plot.layout), showlegend, template: { layout: LOOK } }, CONFIG);
  if (isFirst) {
    offerSaving(figure);
    refineOnZoom(figure);
    linkPoints(frame);
  }
  return frame;
}

// The range of an axis if the reader has zoomed in, so that it can be kept when the figure is drawn again.
function zoomOf(figure, axis = "xaxis") {
  const now = plotOf(figure).layout?.[axis];
  const drawn = figure.description?.plot.layout[axis];
  if (!now || now.autorange) return undefined;
  return drawn.isZoomed || String(now.range) !== String(drawn.range) ? [...now.range] : undefined;
}

const keptZoom = (range) => (range ? { range, isZoomed: true } : {});

// Calls `act` with the x under a click anywhere in the frame, the point under it if there is one, and the x per pixel.
// plotly.js itself reports only clicks on points, and the nearest of those may lie at another time.
function onFrameClick(frame, act) {
  let hovered;
  frame.on("plotly_hover", (event) => (hovered = event.points[0]));
  frame.on("plotly_unhover", () => (hovered = undefined));
  frame.addEventListener("pointerdown", (press) => {
    if (press.button !== 0 || !press.target.matches(".nsewdrag")) return;
    const [point, box, [low, high]] = [hovered, press.target.getBoundingClientRect(), frame.layout.xaxis.range];
    const perPixel = (high - low) / box.width;
    const release = (event) => {
      const isClick = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < CLICK_REACH;
      // plotly.js must finish with the click before the figure is drawn again.
      if (isClick) setTimeout(() => act(low + (press.clientX - box.left) * perPixel, point, perPixel));
    };
    addEventListener("pointerup", release, { once: true });
  }, true);
}
