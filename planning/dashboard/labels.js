// Which names have room depends on the screen and the zoom, which only the browser knows.
window.tidyLabels ??= (() => {
  const SLACK_PX = 2; // a text's box is larger than its letters
  const box = (node) => node.getBoundingClientRect();
  const meet = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > SLACK_PX &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > SLACK_PX;

  function tidy(plot) {
    const all = (selector) => [...plot.querySelectorAll(selector)];
    const frame = box(plot);
    const taken = all(".legend, .gtitle, .colorbar, .modebar").map(box);
    const [pointing, fixed] = [":has(path)", ":not(:has(path))"].map((s) => all(`.annotation${s}`));
    taken.push(...fixed.map(box));
    const traces = all(".scatterlayer .trace").map((t) => [...t.querySelectorAll(".textpoint")]);
    const isBold = (labels) => labels[0]?.firstChild?.style.fontWeight === "bold";
    const groups = [...traces.filter(isBold), pointing, ...traces.filter((t) => !isBold(t))];
    const hidden = new Set();
    for (const labels of groups) {
      const crowded = labels.filter((label) => {
        const own = box(label.querySelector("text") ?? label);
        const isCut = own.left < frame.left - SLACK_PX || own.right > frame.right + SLACK_PX;
        return isCut || taken.some((other) => meet(own, other)) || !taken.push(own);
      });
      // Where many names have no room, the rest would only hide the network.
      const isHopeless = labels !== pointing && !isBold(labels) && crowded.length > labels.length / 4;
      (isHopeless && labels.length > 20 ? labels : crowded).forEach((label) => hidden.add(label));
    }
    for (const label of groups.flat()) label.style.visibility = hidden.has(label) ? "hidden" : "";
  }

  const known = new WeakSet();
  const observer = new MutationObserver(() => {
    for (const plot of document.getElementsByClassName("js-plotly-plot")) {
      if (!plot.on || known.has(plot)) continue;
      known.add(plot);
      plot.on("plotly_afterplot", () => tidy(plot));
      tidy(plot);
    }
  });
  observer.observe(document.body, {childList: true, subtree: true});
  return observer;
})();
