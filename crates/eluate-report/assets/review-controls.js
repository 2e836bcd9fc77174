// The buttons and fields of a review: in the panel, and above the feature table.

function reviewStatus() {
  const [all, fresh] = [allEdits().length, review.own.size];
  if (!all && !fresh) return "No edits yet";
  const state = fresh ? `${counted(fresh, "change")} ${review.isSaved ? "saved, and not yet applied" : "not yet saved"}` : "all from an earlier review";
  return `${counted(all, "edit")}; ${state}${review.isKept ? "" : ". This browser will not keep them across a reload"}`;
}

// The bar of the panel, its keys, and a way to bring it up to date.
function reviewControls() {
  const judge = (action) => () => {
    const edit = editIn(panel.feature, "accept");
    if (edit?.action === action) withdraw([edit]);
    else makeEdit(panel.feature, action);
  };
  const [accept, reject] = [["accept", "Accept"], ["reject", "Reject"]].map(([action, words]) => (
    button(words, judge(action), { className: action, title: `${words[0]}; again to take it back` })));
  const field = (action, placeholder, stored) => {
    const input = element("input", { type: "text", className: action, placeholder, ariaLabel: action, autocomplete: "off" });
    input.onchange = () => {
      const text = input.value.trim();
      if (text) makeEdit(panel.feature, action, { text });
      else withdraw([editIn(panel.feature, action)]);
    };
    input.onkeydown = (event) => {
      if (event.key === "Escape") input.value = stored(panel.feature) ?? "";
      else if (event.key !== "Enter" || event.isComposing) return;
      event.preventDefault();
      panel.dialog.focus();
    };
    return input;
  };
  const [name, comment] = [field("name", "Name (N)", nameOf), field("comment", "Comment (C)", commentOf)];
  const status = element("span", { role: "status" });
  const help = element("p", { className: "keys", textContent: "Keys: A accept, R reject, N name, C comment, [ or ] and the arrows move a bound, J next, K previous, Esc close. Changed bounds alter the values once the review is applied." });

  function update(isNewFeature) {
    status.textContent = reviewStatus();
    if (panel.feature === undefined) return;
    accept.ariaPressed = verdictOf(panel.feature) === "accepted";
    reject.ariaPressed = verdictOf(panel.feature) === "rejected";
    for (const [input, stored] of [[name, nameOf], [comment, commentOf]]) {
      if (isNewFeature || input !== document.activeElement) input.value = stored(panel.feature) ?? "";
    }
  }
  review.listeners.push(update);
  // A reload does not wait for a field to be left.
  addEventListener("pagehide", () => [name, comment].find((input) => input === document.activeElement)?.onchange());
  const controls = element("div", { className: "controls" }, [accept, reject, name, comment, status, button("Save review.csv", saveReview, { className: "save-review" })]);
  return { bar: element("div", {}, [controls, help]), update, keys: { a: judge("accept"), r: judge("reject"), n: () => name.select(), c: () => comment.select() } };
}

// Above the table: where to begin, and the file.
function reviewBar() {
  const lists = featureLists();
  const starts = [study.hits.length ? "hits" : "leads", "flagged"].filter((name) => lists[name][1].length).map((name) => {
    const [words, features] = lists[name];
    return button(`Review ${words} (${features.length})`, () => openFeature(features.find((feature) => !verdictOf(feature)) ?? features[0], name), { className: name });
  });
  const [status, message] = [element("span", { role: "status" }), element("p", { role: "status", className: "message" })];
  const chooser = element("input", { type: "file", accept: ".csv,.tsv,.txt", hidden: true });
  chooser.onchange = async () => {
    if (chooser.files.length) message.textContent = await loadReview(chooser.files[0]);
    chooser.value = "";
  };
  const strays = element("div");
  const update = () => {
    status.textContent = reviewStatus();
    const rows = allEdits().filter((edit) => !edit.target).map((edit) => [edit.feature, edit.action, edit.text, edit.outcome ?? "", button("Drop", () => withdraw([edit]))]);
    strays.replaceChildren(...(rows.length ? [grid("Edits that found no feature", ["Was", "Action", "Text", "Outcome", ""], rows)] : []));
    table.list();
  };
  review.listeners.push(update);
  update();
  const files = [button("Load review.csv", () => chooser.click()), button("Save review.csv", saveReview, { className: "save-review" })];
  const how = element("p", { className: "keys" }, ["This browser keeps the edits. To change the tables, save them and run the study again with ", element("code", { textContent: "--review review.csv" }), "."]);
  return element("div", { className: "review" }, [element("div", { className: "controls" }, [...starts, status, ...files, chooser]), how, message, strays]);
}
