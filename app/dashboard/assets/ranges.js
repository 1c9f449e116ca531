// All the time charts of a page show the same dates, each with its values rescaled to them.
(() => {
  let range = null;
  let page = null;
  const fitted = new WeakMap();
  const time = (date) => Date.parse(String(date).slice(0, 10));
  const timeCharts = () =>
    [...document.querySelectorAll(".js-plotly-plot")].filter(
      (chart) => chart.calcdata && chart.layout.xaxis?.type === "date" && !chart.layout.meta?.unlinked,
    );

  function valueRanges(chart) {
    const found = {};
    for (const points of chart.calcdata) {
      const trace = points[0].trace;
      if (trace.type !== "scatter" || trace.visible !== true) continue;
      const name = chart.layout[`yaxis${trace.yaxis.slice(1)}`].matches ?? trace.yaxis;
      const values = (found[`yaxis${name.slice(1)}`] ??= trace.stackgroup ? [0] : []);
      for (const { x, y } of points) {
        if (Number.isFinite(y) && (!range || (x >= time(range[0]) && x <= time(range[1])))) values.push(y);
      }
    }
    return found;
  }

  function show(chart) {
    const change = range ? { "xaxis.range": [...range] } : { "xaxis.autorange": true };
    for (const [axis, values] of Object.entries(valueRanges(chart))) {
      if (!fitted.get(chart).has(axis)) continue;
      const [low, high] = values.reduce(([a, b], y) => [Math.min(a, y), Math.max(b, y)], [Infinity, -Infinity]);
      if (range && high > low) change[`${axis}.range`] = [low - 0.06 * (high - low), high + 0.06 * (high - low)];
      else change[`${axis}.autorange`] = true;
    }
    // `update` does not fire the event that called this.
    Plotly.update(chart, {}, change);
  }

  function setRange(dates) {
    range = dates;
    timeCharts().filter((chart) => fitted.has(chart)).forEach(show);
  }

  function adopt() {
    if (page !== location.pathname) [page, range] = [location.pathname, null];
    for (const chart of timeCharts().filter((each) => !fitted.has(each))) {
      const axes = Object.keys(chart.layout).filter((name) => name.startsWith("yaxis"));
      fitted.set(chart, new Set(axes.filter((name) => chart._fullLayout[name]?.autorange)));
      chart.on("plotly_relayout", (change) => {
        const keys = Object.keys(change).filter((key) => /^xaxis\d*\.(auto)?range/.test(key));
        if (keys.length) setRange(keys.some((key) => key.endsWith("autorange")) ? null : [...chart.layout.xaxis.range]);
      });
      if (range) show(chart);
    }
  }

  new MutationObserver(adopt).observe(document.documentElement, { childList: true, subtree: true });

  document.addEventListener("click", (event) => {
    const months = event.target.closest("[data-months]")?.dataset.months;
    if (months === undefined) return;
    const dates = timeCharts().flatMap((chart) => chart.data.flatMap((trace) => trace.x ?? []).filter(Boolean)).sort();
    if (months === "0" || !dates.length) return setRange(null);
    const start = new Date(time(dates.at(-1)));
    start.setUTCMonth(start.getUTCMonth() - Number(months));
    setRange([[start.toISOString().slice(0, 10), dates[0]].sort()[1], dates.at(-1)]);
  });
})();
