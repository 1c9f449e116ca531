for (const place of document.querySelectorAll(".figure")) {
  const figure = JSON.parse(place.parentElement.nextElementSibling.textContent);
  place.style.minWidth = `${Math.min(figure.layout.meta?.min_width ?? 0, 700)}px`;
  Plotly.newPlot(place, figure.data, figure.layout, CONFIG);
}
