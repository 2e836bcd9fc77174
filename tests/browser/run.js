// Types an m/z, clicks a time and a peak, and zooms the spectrum.

drive(async () => {
  const [total, ions, spectrum] = every("figure .plot");
  const highest = (trace) => trace.x[trace.y.indexOf(Math.max(...trace.y))];
  fill(one(".masses"), GIVEN.mz);
  one("form").requestSubmit();
  await pause();
  const seen = { apex: highest(ions.data[0]) };
  await Plotly.relayout(spectrum, { "xaxis.range": [GIVEN.mz - 5, GIVEN.mz + 5] });
  await clickAt(total, GIVEN.time);
  Object.assign(seen, { title: textsOf("figure h4")[2], marked: total.layout.shapes[0].x0, zoom: [...spectrum.layout.xaxis.range] });
  await clickAt(ions, seen.apex);
  fill(one(".masses"), "");
  await clickAt(spectrum, GIVEN.mz);
  return { ...seen, clicked: Number(one(".masses").value), labels: textsOf("[id^=spectrum] .annotation-text"), times: total.data[0].dx ?? total.data[0].x[1] - total.data[0].x[0] };
});
