// A form's values are read from the page itself: Dash's copy of them may be a keystroke behind.
document.addEventListener("submit", (event) => {
  const form = event.target;
  const store = form.dataset.store;
  if (!store && form.getAttribute("method") !== "get") return;
  event.preventDefault();
  const values = {};
  for (const holder of form.querySelectorAll("[data-grid]")) {
    const grid = dash_ag_grid.getApi(holder.dataset.grid);
    grid.stopEditing();
    values[holder.dataset.name] = [];
    grid.forEachNode((node) => values[holder.dataset.name].push(node.data));
  }
  for (const field of form.querySelectorAll("input, textarea, select")) {
    if (field.closest("[data-grid]")) continue;
    if (field.type === "checkbox") values[field.name || field.value] = field.checked;
    else if ("several" in field.dataset) values[field.name] = field.value ? field.value.split("\x1f") : [];
    else if (field.name && (field.type !== "radio" || field.checked)) values[field.name] = field.value;
  }
  if (store) {
    dash_clientside.set_props(store, { data: { ...values, action: event.submitter?.value ?? "", at: Date.now() } });
  } else {
    const query = String(new URLSearchParams(Object.entries(values).filter(([, value]) => value)));
    openPage(form.getAttribute("action") + (query && `?${query}`));
  }
});
