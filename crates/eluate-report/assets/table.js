// The feature table: search, a filter on each column, sorting, and saving the rows that are shown.

const ROWS_ON_PAGE = 15;
// The features that pass the search and the filters, in the table's order.
const table = { shown: [], chosen: undefined, list: () => {} };

function tableColumns() {
  const own = (name, heading, cell, isShown = true) => ({ name, heading, cell, isShown });
  const stored = study.columns.filter((column) => !["name", "review", "comment"].includes(column.name));
  const [last, others] = [true, false].map((isLast) => stored.filter((column) => (column.name === "exclusion") === isLast));
  const fromStudy = (column) => own(column.name, column.heading, (feature) => column.cells[feature], column.isShown);
  return [
    own("label", "Feature", labelOf),
    own("feature", "Id", (feature) => study.ids[feature], false),
    own("name", "Name", nameOf, false),
    ...others.map(fromStudy),
    own("flags", "Flags", (feature) => study.flags[feature] || null, study.flags.some(Boolean)),
    own("review", "Review", verdictOf),
    own("comment", "Comment", commentOf, false),
    ...last.map(fromStudy),
  ];
}

function featureTable() {
  const columns = tableColumns();
  const state = { order: [...study.order], page: 0 };
  const search = element("input", {
    type: "search", autocomplete: "off", ariaLabel: "Search the features", oninput: filter,
    placeholder: "A name, 326.2 ± 5 ppm, rt 300-320 or rsd_qc < 20",
  });
  const [head, body, count] = [element("thead"), element("tbody"), element("span", { role: "status" })];
  const visible = () => columns.filter((column) => column.isShown);

  table.list = () => {
    const from = state.page * ROWS_ON_PAGE;
    body.replaceChildren(...table.shown.slice(from, from + ROWS_ON_PAGE).map((feature) => {
      const texts = visible().map((column) => cellText(column.name, column.cell(feature)));
      const open = () => openFeature(feature, "table");
      const row = element("tr", { tabIndex: 0, onclick: open }, texts.map((text) => element("td", { textContent: text, title: text })));
      row.onkeyup = (event) => event.key === "Enter" && open();
      row.classList.toggle("chosen", feature === table.chosen);
      row.classList.toggle("excluded", isExcluded(feature));
      return row;
    }));
    count.textContent = table.shown.length ? `${from + 1} to ${from + body.children.length} of ${table.shown.length}` : "No feature matches";
  };

  function filter() {
    const filtered = columns.filter((column) => column.filter?.value.trim());
    const tests = [searchTest(search.value, columns), ...filtered.map((column) => columnTest(column, column.filter.value))];
    table.shown = state.order.filter((feature) => tests.every((test) => test(feature)));
    state.page = 0;
    table.list();
  }

  function sort(column) {
    const sign = column.title.ariaSort === "ascending" ? -1 : 1;
    columns.forEach((other) => other.title?.removeAttribute("aria-sort"));
    column.title.ariaSort = sign > 0 ? "ascending" : "descending";
    const keys = study.ids.map((_, feature) => column.cell(feature));
    state.order.sort((a, b) => (keys[a] === null) - (keys[b] === null) || sign * ((keys[a] > keys[b]) - (keys[a] < keys[b])));
    filter();
  }

  const more = element("select", { ariaLabel: "Add a column", autocomplete: "off" });
  more.onchange = () => {
    columns[more.value].isShown = true;
    layOut();
  };

  function layOut() {
    for (const column of visible()) {
      column.title ??= element("th", { title: column.name }, [button(column.heading, () => sort(column))]);
      column.filter ??= element("input", { type: "search", size: 1, autocomplete: "off", placeholder: "filter", ariaLabel: `Filter by ${column.heading}`, oninput: filter });
    }
    const filters = visible().map((column) => element("td", {}, [column.filter]));
    head.replaceChildren(element("tr", {}, visible().map((column) => column.title)), element("tr", { className: "filters" }, filters));
    const hidden = options(columns.map((column) => column.heading)).filter((_, place) => !columns[place].isShown);
    more.replaceChildren(new Option("Add a column…", ""), ...hidden);
    table.list();
  }

  function saveRows() {
    const saved = columns.filter((column) => column.name !== "label");
    saveCsv("features-shown.csv", [saved.map((column) => column.name), ...table.shown.map((feature) => saved.map((column) => column.cell(feature)))]);
  }

  const turn = (step) => () => {
    state.page = Math.max(0, Math.min(state.page + step, Math.ceil(table.shown.length / ROWS_ON_PAGE) - 1));
    table.list();
  };
  layOut();
  filter();
  const controls = [search, more, button("Download these rows", saveRows, { className: "download" }), count, button("Previous", turn(-1)), button("Next", turn(1))];
  return element("div", { className: "browser" }, [
    element("div", { className: "controls" }, controls),
    element("div", { className: "table" }, [element("table", {}, [head, body])]),
  ]);
}
