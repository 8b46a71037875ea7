// Plotly saves a chart in the page's theme. A paper needs dark text on white, whatever the theme.
window.saveForPaper ??= (event) => {
  const button = event.target.closest(".modebar-btn[data-title^='Download']");
  const plot = button?.closest(".js-plotly-plot");
  if (!plot || !window.Plotly) return;
  event.stopPropagation();
  const grid = "#E3E6EA";
  const yaxis = {gridcolor: grid, zerolinecolor: grid, automargin: true, title: {standoff: 12}};
  const xaxis = {...yaxis, showgrid: false, zeroline: false};
  const font = {family: "Arial, sans-serif", size: 12, color: "#1C2530"};
  const {width, height} = plot.layout;
  const data = plot.data.map((trace) => ({...trace, text: trace.text?.slice()}));
  for (const label of plot.querySelectorAll(".textpoint[style*=hidden]")) {
    data[label.closest(".trace").__data__[0].trace.index].text[label.__data__.i] = "";
  }
  Plotly.downloadImage(
    {data, layout: {...plot.layout, template: {layout: {font, xaxis, yaxis}}}},
    {...plot._context.toImageButtonOptions, width, height},
  );
};
document.addEventListener("click", window.saveForPaper, true); // adding it again does nothing
