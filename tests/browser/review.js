// Reviews three hits, loads the page again, saves the review, and loads that file into an empty browser.

async function reviewThreeHits() {
  one(".review .hits").click();
  const features = [await panelShown()];
  press("a");
  for (const [key, text] of [["n", GIVEN.name], ["c", GIVEN.comment]]) {
    press(key);
    fill(document.activeElement, text);
    press("Enter");
  }
  press("j");
  features.push(await panelShown());
  one("#panel .accept").click();
  one("#panel .reject").click();
  press("ArrowRight");
  features.push(await panelShown());

  const plot = one("#feature-chromatograms .plot");
  const edges = () => every("#feature-chromatograms input").map((field) => field.valueAsNumber);
  const before = edges();
  dragAcross(every(".handle")[1], pixelOf(plot, before[1]), pixelOf(plot, before[1] + 2));
  await panelShown();
  fill(one("#panel .runs"), 1);
  await pause();
  const ofRun = edges();
  press("[");
  press("ArrowLeft");
  await panelShown();
  return { features, before, ofRun, run: one("#panel .runs").selectedOptions[0].text };
}

drive(async () => {
  if (!sessionStorage.seen) {
    sessionStorage.seen = JSON.stringify(await reviewThreeHits());
    return location.reload();
  }
  const seen = { ...JSON.parse(sessionStorage.seen), reopened: await panelShown() };
  seen.file = await savedBy(one("#panel .save-review"));

  const key = localStorage.key(0);
  localStorage.clear();
  dispatchEvent(new StorageEvent("storage", { key }));
  seen.emptied = (await savedBy(one("#panel .save-review"))).text;
  seen.messages = [];
  for (const text of ["feature,action\nF,approve\n", `\ufeff${seen.file.text}gone,99.5,1,,reject,,,,\n`]) {
    const [chooser, message, files] = [one(".review [type=file]"), one(".review .message"), new DataTransfer()];
    files.items.add(new File([text], "review.csv"));
    [chooser.files, message.textContent] = [files.files, ""];
    chooser.dispatchEvent(new Event("change"));
    await until(() => message.textContent);
    seen.messages.push(message.textContent);
  }
  seen.again = (await savedBy(one("#panel .save-review"))).text;
  seen.firstRow = textsOf(".browser tbody tr:first-child td");
  return seen;
});
