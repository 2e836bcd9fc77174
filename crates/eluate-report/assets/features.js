// The study's features, as src/panel.rs packs them. The script knows a feature by its place in that list.

const study = { count: 0 };

async function loadStudy(data) {
  const table = await unpackedJson(data.table);
  const placesBy = (keys) => new Map(keys.map((key, place) => [key, place]));
  // Figures know a feature by its number in the dataset.
  const byNumber = placesBy(table.numbers);
  const listed = (numbers) => numbers.map((number) => byNumber.get(number)).filter((place) => place !== undefined);
  Object.assign(study, table, {
    count: table.ids.length, samples: data.samples, details: data.details, fingerprint: data.study,
    byNumber, byId: placesBy(table.ids), byLabel: placesBy(table.labels),
    cells: new Map(table.columns.map((column) => [column.name, column.cells])),
    hits: listed(table.hits), leads: listed(table.leads),
  });
  // The surest first or else the strongest, and the excluded last.
  study.order = listed(table.ranks).sort((a, b) => isExcluded(a) - isExcluded(b));
  study.flagged = study.order.filter((feature) => study.flags[feature] && !isExcluded(feature));
}

const cellOf = (feature, column) => study.cells.get(column)?.[feature] ?? null;
const isExcluded = (feature) => cellOf(feature, "exclusion") !== null;

// A cell as it is shown.
function cellText(column, cell) {
  if (typeof cell !== "number") return cell ?? "";
  const places = { mz: study.mzPlaces, product_mz: 1, neutral_mass: study.mzPlaces, rt: 1, rt_start: 1, rt_end: 1, ppm: 4 }[column];
  return places === undefined ? short(cell) : cell.toFixed(places);
}

const shownCell = (feature, column) => cellText(column, cellOf(feature, column));

// The bundle of each kind that was opened last; the next feature is often in it too.
const openBundles = {};

async function fromBundle(kind, feature) {
  const { inBundle, [kind]: bundles } = study.details;
  const number = Math.floor(feature / inBundle);
  if (number >= bundles.length) return { isLeftOut: true };
  if (openBundles[kind]?.number !== number) openBundles[kind] = { number, content: unpackedJson(bundles[number]) };
  return (await openBundles[kind].content)[feature % inBundle];
}

// A chromatogram in seconds of its run's own clock. Its levels are roots, as eluate-core's traces.rs explains.
function unpackedTrace([sample, hasPeak, apex, first, last, start, end, top, levels]) {
  const seconds = (hundredths) => (apex + hundredths) / 100;
  const signal = Array.from(bytesOf(levels), (level) => top * (level / 255) ** 2);
  const times = signal.map((_, at) => seconds(first + ((last - first) * at) / (signal.length - 1)));
  return { sample, name: study.samples.names[sample], hasPeak, apex: seconds(0), bounds: [seconds(start), seconds(end)], top, times, signal };
}

// All that the page holds of a feature. Its values are maps from samples to numbers.
async function detailsOf(feature) {
  const [own, evidence] = await Promise.all([fromBundle("values", feature), fromBundle("evidence", feature)]);
  const samples = own.extremes ? [...study.details.common, ...own.extremes] : [...study.samples.names.keys()];
  const bySample = (numbers) => numbers && new Map(samples.map((sample, at) => [sample, numbers[at]]).filter((pair) => pair[1] !== null));
  return {
    ...evidence, feature, remarks: own.remarks, isThinned: Boolean(own.extremes), filled: new Set(own.filled),
    values: bySample(own.values), uncorrected: bySample(own.uncorrected), trend: bySample(own.trend),
    traces: (evidence.traces ?? []).map(unpackedTrace),
  };
}
