"""Boxes as Chromium lays them out, on a narrow window and on a phone."""

from playwright.sync_api import expect

from tests.browser.test_planner_journey import go_to, press, upload

FEEDERS, LENGTH = 6, 5
NAMES = [[f"Street {feeder}.{step}" for step in range(LENGTH)] for feeder in range(FEEDERS)]
FILES = {
    "buses": ["bus,type,p_kw", "North works,substation,"]
    + [f"{name},load,50" for feeder in NAMES for name in feeder],
    "branches": ["from_bus,to_bus,r_ohm,x_ohm,status"]
    + [
        f"{one},{other},0.1,0.1,closed"
        for feeder in NAMES
        for one, other in zip(["North works", *feeder], feeder, strict=False)
    ]
    + [f"{NAMES[n][-1]},{NAMES[n + 3][-1]},0.1,0.1,open" for n in range(3)],
    "scenarios": ["scenario,load_scale", "the coldest winter evening in twenty years or more,1"],
    "settings": ["setting,value", "nominal_kv,11"],
}
# What is wrong with the page's charts, in words.
FAULTS = """() => {
  const faults = [], box = (node) => node.getBoundingClientRect();
  const TEXTS = ".legendtext, .gtitle, .modebar-btn, .colorbar, .textpoint text, .annotation text";
  const plots = [...document.querySelectorAll(".js-plotly-plot")];
  for (const plot of plots) {
    const frame = box(plot), svg = box(plot.querySelector(".main-svg"));
    if (Math.abs(svg.width - frame.width) > 2 || svg.right > innerWidth) faults.push("too wide");
    const shown = [...plot.querySelectorAll(TEXTS)].filter(
      (node) => node.checkVisibility({visibilityProperty: true}));
    shown.forEach((one, at) => {
      const a = box(one);
      if (a.left < svg.left - 3 || a.right > svg.right + 3 || a.top < svg.top - 3)
        faults.push(`${one.textContent} is cut off`);
      for (const other of shown.slice(0, at)) {
        const b = box(other);
        if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
            Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3)
          faults.push(`${one.textContent} covers ${other.textContent}`);
      }
    });
    const [legend, area] = [".legend", ".nsewdrag"].map((part) => plot.querySelector(part));
    if (legend && box(legend).bottom > box(area).top + 3) faults.push("a legend is on its plot");
    if (plot.layout.meta?.shape) {
      const lines = [...plot.querySelectorAll(".scatterlayer .js-line")].map(box);
      const span = (low, high) =>
        Math.max(...lines.map((b) => b[high])) - Math.min(...lines.map((b) => b[low]));
      if (span("left", "right") < 0.65 * svg.width || span("top", "bottom") < 0.35 * svg.height)
        faults.push("a network is lost in its panel");
      if (!shown.some((node) => node.textContent === "North works")) faults.push("no substation");
    }
  }
  return plots.length ? faults : ["no chart"];
}"""


def assert_tidy(page, width_px):
    page.set_viewport_size({"width": width_px, "height": 1000})
    for _ in range(100):  # the charts follow the window one by one
        page.wait_for_timeout(200)
        if not (faults := page.evaluate(FAULTS)):
            return
    assert faults == []


def test_networks_fill_their_panels_and_nothing_covers_a_label(open_tab):
    page = open_tab()
    upload(page, **{name: "\n".join(rows).encode() for name, rows in FILES.items()})
    streets = page.locator(".textpoint:visible", has_text="Street")
    expect(streets).to_have_count(FEEDERS * LENGTH)
    assert_tidy(page, 390)
    assert streets.count() < FEEDERS * LENGTH
    assert_tidy(page, 900)
    expect(streets).to_have_count(FEEDERS * LENGTH)

    go_to(page, "Reliability")
    press(page, "Assess")
    panels = page.locator("[class*=st-key-hours_] .js-plotly-plot")
    expect(panels).to_have_count(2)
    expect(panels.last.locator(".gtitle")).to_contain_text('Scenario "the coldest')
    assert_tidy(page, 900)
    radial, tied = (panel.get_by_text("North works").bounding_box() for panel in panels.all())
    assert radial["x"] < tied["x"]
    assert abs(radial["y"] - tied["y"]) < 1
    assert_tidy(page, 390)
