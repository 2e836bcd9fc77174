// Saving figures and tables as files.

// A figure of half the page's width then has over 2,000 pixels: 300 to the inch across a printed page.
const PRINT_SCALE = 4;
const TITLE_HEIGHT = 34;

function saveFile(name, href) {
  element("a", { download: name, href }).click();
}

const fileName = (text) => text.replace(/[^\p{L}\p{N}.]+/gu, "-").replace(/^[-.]+|[-.]+$/g, "").slice(0, 100);

// Saves a figure as it is now shown, zoom and all, under its title.
async function saveFigure(figure, format) {
  const frame = plotOf(figure);
  const { id, title } = figure.description;
  const layout = structuredClone(frame.layout);
  const [width, height] = [frame.clientWidth, frame.clientHeight + TITLE_HEIGHT];
  const size = Math.min(15, (1.7 * width) / title.length);
  layout.title = { text: plotText(title), font: { size }, x: 0.02, y: 1, yanchor: "top", pad: { t: 12 } };
  layout.margin = { ...LOOK.margin, t: frame._fullLayout._size.t + TITLE_HEIGHT };
  const picture = await Plotly.toImage({ data: frame.data, layout }, { format, width, height, scale: format === "png" ? PRINT_SCALE : 1 });
  saveFile(`${fileName(id)}.${format}`, picture);
}

function offerSaving(figure) {
  const saver = (format) => button(format.toUpperCase(), () => saveFigure(figure, format), { title: `Save this figure as ${format.toUpperCase()}` });
  figure.querySelector(".head")?.append(element("span", { className: "save" }, [saver("png"), saver("svg")]));
}

// Whether a spreadsheet would take the text for a formula. The rule is that of eluate-io's formula.rs.
function looksLikeFormula(text) {
  const bare = text.replace(/^'+/, "");
  const isNumber = /^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)$/i.test(bare);
  return /^([\t\r]|[\s\u0085]*[=+\-@])/.test(bare) && bare !== "-/-" && !isNumber;
}

function csvCell(value) {
  const text = String(value ?? "");
  const harmless = looksLikeFormula(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(harmless) ? `"${harmless.replaceAll('"', '""')}"` : harmless;
}

function saveCsv(name, rows) {
  const text = rows.map((row) => `${row.map(csvCell).join(",")}\n`).join("");
  saveFile(name, URL.createObjectURL(new Blob([text], { type: "text/csv;charset=utf-8" })));
}
