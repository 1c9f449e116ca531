// The board of series: its cells, its search, and a click that opens a series.
(() => {
  const element = (...parts) => React.createElement(...parts);
  Object.assign((window.dashAgGridComponentFunctions ??= {}), {
    SeriesLink: ({ data }) => element("a", { href: data.link, "data-page": "" }, data.name),
    Sparkline: ({ value }) =>
      element(
        "svg",
        { viewBox: "-1 -2 102 24", preserveAspectRatio: "none", className: "board-sparkline", "aria-hidden": true },
        element("path", { d: value }),
      ),
  });
  // A series without a figure sorts last in either direction.
  (window.dashAgGridFunctions ??= {}).knownFirst = (a, b, _first, _second, descending) =>
    a == null || b == null ? ((a == null) - (b == null)) * (descending ? -1 : 1) : a - b;

  document.addEventListener("input", ({ target }) => {
    if (target.closest?.(".board-search")) dash_ag_grid.getApi("series-board").setGridOption("quickFilterText", target.value);
  });

  document.addEventListener("click", ({ target }) => {
    if (!target.closest("a") && getSelection().isCollapsed) target.closest(".board .ag-row")?.querySelector("a")?.click();
  });
})();
