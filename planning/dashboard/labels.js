// Which names have room depends on the screen and the zoom, which only the browser knows.
window.tidyLabels ??= (() => {
  const SPACE_PX = 3; // side by side, or two numbers would read as one
  const SLACK_PX = 2; // a text's box is taller than its letters
  const MANY = 12;
  const FIXED = ".legend .traces, .gtitle, .colorbar, .modebar";
  const box = (node) => node.getBoundingClientRect();
  const meet = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > -SPACE_PX &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > SLACK_PX;
  const within = (b) => ({x, y}) => x > b.left && b.right > x && y > b.top && b.bottom > y;
  const isBold = (names) => names[0]?.firstChild?.style.fontWeight === "bold";

  // Of the bus that a name belongs to: Plotly sets the text there, and shifts its group aside.
  function placeOf(name) {
    const [x, y] = ["x", "y"].map((way) => Number(name.firstChild?.getAttribute(way)));
    return new DOMPoint(x, y).matrixTransform(name.parentNode.getScreenCTM() ?? {});
  }

  // In the order in which they take their room: titles, substations, callouts and other buses.
  function groupsOf(plot) {
    const all = (selector, root = plot) => [...root.querySelectorAll(selector)];
    const buses = all(".scatterlayer .trace").map((trace) => all(".textpoint", trace));
    const isCredit = (note) => plot.layout.annotations?.[note.dataset.index]?.name === "credit";
    return [
      all(".annotation:not(:has(path))").filter((note) => !isCredit(note)),
      ...buses.filter(isBold),
      all(".annotation:has(path)"),
      ...buses.filter((names) => !isBold(names)),
    ];
  }

  function tidy(plot) {
    const frame = box(plot), groups = groupsOf(plot), hidden = new Set();
    const taken = [...plot.querySelectorAll(FIXED)].map(box);
    const dots = groups.flat().filter((label) => label.matches(".textpoint")).map(placeOf);
    for (const labels of groups) {
      const crowded = labels.filter((label) => {
        const own = box(label.querySelector("text") ?? label);
        const isCut = frame.left - own.left > SLACK_PX || own.right - frame.right > SLACK_PX;
        const hidesBus = !isBold([label]) && label.matches(".textpoint") && dots.some(within(own));
        if (isCut || hidesBus || taken.some((other) => meet(own, other))) return true;
        taken.push(own);
        return false;
      });
      // Where many names have no room, the rest would only hide the network.
      const isHopeless = crowded.length > Math.max(MANY, labels.length / 6);
      for (const label of isHopeless ? labels : crowded) hidden.add(label);
    }
    for (const label of groups.flat()) label.style.visibility = hidden.has(label) ? "hidden" : "";
  }

  // When a wider chart lets its legend take fewer rows, Plotly moves the drawing up under it.
  const redrawnAt = new WeakMap();
  function liftLegend(plot) {
    const [legend, area] = [".legend", ".nsewdrag"].map((part) => plot.querySelector(part));
    const isLow = legend && area && box(legend).bottom - box(area).top > SLACK_PX;
    const isTried = redrawnAt.get(plot) === plot.offsetWidth;
    redrawnAt.set(plot, isLow && plot.offsetWidth);
    if (isLow && !isTried) requestAnimationFrame(() => window.Plotly?.redraw(plot));
  }

  const known = new WeakSet();
  const observer = new MutationObserver(() => {
    for (const plot of document.getElementsByClassName("js-plotly-plot")) {
      if (!plot.on || known.has(plot)) continue;
      known.add(plot);
      for (const mend of [tidy, liftLegend]) {
        plot.on("plotly_afterplot", () => mend(plot));
        mend(plot);
      }
    }
  });
  observer.observe(document.body, {childList: true, subtree: true});
  return observer;
})();
