"use strict";
// Small tools that every part of the page uses. src/page.rs joins these files into one script.

const dataOf = (holder) => JSON.parse(holder.querySelector(":scope > script").textContent);

function element(tag, properties = {}, children = []) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const button = (textContent, onclick, properties = {}) => element("button", { type: "button", textContent, onclick, ...properties });
const labelled = (text, control) => element("label", {}, [`${text} `, control]);
const options = (texts) => texts.map((text, place) => new Option(text, place));
const menu = (texts, onchange, properties = {}) => element("select", { onchange, autocomplete: "off", ...properties }, options(texts));

// A table of texts or elements.
function grid(caption, headings, rows) {
  const line = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, [cell])));
  const parts = [element("thead", {}, [line("th", headings)]), element("tbody", {}, rows.map((row) => line("td", row)))];
  return element("div", { className: "table" }, [element("h4", { textContent: caption }), element("table", {}, parts)]);
}

// Whether a key is meant for a field or for the browser, and so is no shortcut.
const isTyping = (event) => event.ctrlKey || event.metaKey || event.altKey || event.target.matches?.("input, textarea, select");

// A number to three significant digits, as src/figure/scale.rs writes it.
function short(value) {
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-3 || size >= 1e6) return value.toExponential(2).replace(/\.?0*e\+?/, "e");
  return String(size >= 100 ? Math.round(value) : Number(value.toPrecision(3)));
}

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

// The place of the number that is nearest to `wanted`.
function nearestPlace(numbers, wanted) {
  return numbers.reduce((best, number, place) => (Math.abs(number - wanted) < Math.abs(numbers[best] - wanted) ? place : best), 0);
}

function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

// These three undo src/packing.rs.
async function unpackedBytes(text) {
  const stream = new Response(bytesOf(text)).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const unpackedJson = async (text) => JSON.parse(new TextDecoder().decode(await unpackedBytes(text)));

async function unpackedWords(text) {
  const bytes = await unpackedBytes(text);
  const count = bytes.length / 4;
  return new Uint32Array(count).map((_, at) => bytes[at] | (bytes[count + at] << 8) | (bytes[2 * count + at] << 16) | (bytes[3 * count + at] << 24));
}
