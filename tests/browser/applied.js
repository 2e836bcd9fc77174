// Adds one edit to a review that has been applied, and saves it all.

drive(async () => {
  location.hash = `feature=${GIVEN.feature}`;
  await panelShown();
  const seen = { remarks: textsOf("#panel .remarks .edit"), isRejected: one("#panel .reject").ariaPressed, title: one("#panel h2").textContent };
  fill(one("#panel .comment"), "seen again");
  return { ...seen, file: await savedBy(one("#panel .save-review")) };
});
