// Adding and removing the rows of an editable grid, and writing its amounts.
window.dashAgGridFunctions = {
  ...window.dashAgGridFunctions,
  amount: (value) => (typeof value === "number" ? value.toLocaleString("en", { maximumFractionDigits: 2 }) : (value ?? "")),
};
document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-grid-action]");
  if (!button) return;
  const grid = dash_ag_grid.getApi(button.closest("[data-grid]").dataset.grid);
  if (button.dataset.gridAction === "remove") return void grid.applyTransaction({ remove: grid.getSelectedRows() });
  const [{ rowIndex }] = grid.applyTransaction({ add: [{}] }).add;
  grid.ensureIndexVisible(rowIndex);
  grid.startEditingCell({ rowIndex, colKey: "name" });
});
