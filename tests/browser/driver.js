// Runs before the page's own script. A test's script follows it, and calls `drive` with what a user would do.

const errors = [];
addEventListener("error", (event) => errors.push(event.message));
addEventListener("unhandledrejection", (event) => errors.push(String(event.reason?.stack ?? event.reason)));
addEventListener("securitypolicyviolation", (event) => errors.push(`request for ${event.blockedURI}`));
console.error = window.alert = (...parts) => errors.push(parts.join(" "));

const one = (selector) => document.querySelector(selector);
const every = (selector) => [...document.querySelectorAll(selector)];
const textsOf = (selector) => every(selector).map((found) => found.textContent);
const pause = () => new Promise((resume) => setTimeout(resume, 50));

async function until(isSo) {
  for (let tries = 0; !isSo(); tries++) {
    if (errors.length || tries > 2000) throw new Error(`never so: ${isSo}`);
    await pause();
  }
}

const panelShown = () => pause().then(() => until(() => one("#panel[open][data-shown]"))).then(() => one("#panel").dataset.shown);
const press = (key) => document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true }));

function fill(field, value) {
  field.value = value;
  ["input", "change"].forEach((type) => field.dispatchEvent(new Event(type, { bubbles: true })));
}

// Presses the mouse on `target` at one x of the window, and lets go at another.
function dragAcross(target, from, to) {
  const send = (type, clientX) => target.dispatchEvent(new PointerEvent(type, { clientX, clientY: 0, bubbles: true, cancelable: true }));
  send("pointerdown", from);
  send("pointermove", to);
  send("pointerup", to);
}

// Where a value of a plot's x axis lies in the window.
function pixelOf(plot, x) {
  const [box, [low, high]] = [plot.querySelector(".nsewdrag").getBoundingClientRect(), plot.layout.xaxis.range];
  return box.left + ((x - low) / (high - low)) * box.width;
}

async function clickAt(plot, x) {
  dragAcross(plot.querySelector(".nsewdrag"), pixelOf(plot, x), pixelOf(plot, x));
  await pause();
  await pause();
}

const realBlobAddress = URL.createObjectURL.bind(URL);

// The name and the content of the file that a click on `control` saves. Nothing reaches the disk.
async function savedBy(control) {
  let link;
  // plotly.js needs a real address too, to draw a PNG from its SVG.
  const blobs = new Map();
  URL.createObjectURL = (content) => {
    const address = realBlobAddress(content);
    blobs.set(address, content);
    return address;
  };
  HTMLAnchorElement.prototype.click = function () { link = this; };
  control.click();
  await until(() => link);
  const blob = blobs.get(link.href);
  let text = blob ? undefined : decodeURIComponent(link.href);
  blob?.text().then((read) => (text = read));
  await until(() => text !== undefined);
  return { name: link.download, text };
}

// Leaves what `act` saw in the page's title. If it gives nothing, it has loaded the page again.
function drive(act) {
  addEventListener("load", async () => {
    const seen = await until(() => document.body.dataset.ready).then(act).catch((error) => ({ failure: errors.push(error.stack) }));
    const requests = performance.getEntriesByType("resource").map((entry) => entry.name).filter((name) => !name.startsWith("data:"));
    if (seen) document.title = "SEEN" + encodeURIComponent(JSON.stringify({ ...seen, errors, requests }));
  });
}
