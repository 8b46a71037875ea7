if (!window.keepsWork) {
  window.keepsWork = true;

  // The first page offers the work that this browser had open. tabs.py reads the cookie.
  const rememberWork = () => {
    const key = new URLSearchParams(location.search).get("work") ?? "";
    const held = document.cookie.match(/(?:^|; )feederplan_work=([\w.-]*)/)?.[1].split(".") ?? [];
    if (!/^[\w-]+$/.test(key)) return;
    const keys = [...new Set([key, ...held])].slice(0, 20).join(".");
    document.cookie = `feederplan_work=${keys}; max-age=31536000; path=/; samesite=strict`;
  };
  rememberWork();

  // Putting the work's key in the address would add a step to the history, and trap the Back button.
  history.pushState = (state, title, address) => {
    const isHere = new URL(address, location).pathname === location.pathname;
    History.prototype[isHere ? "replaceState" : "pushState"].call(history, state, title, address);
    rememberWork();
  };

  // A download runs no script, so it would miss the text of a box that is left by clicking it.
  // And a run withdraws the page's files as it makes new ones. So a click waits for both.
  const app = () => document.querySelector("[data-testid=stApp]");
  const isIdle = () => app().dataset.testScriptState === "notRunning";
  const pause = (ms) => new Promise((done) => setTimeout(done, ms));
  const START_MS = 1000; // for the server to begin; an unchanged text begins nothing
  let taking = null;

  const taken = async () => {
    let hasBegun = false;
    const watch = new MutationObserver(() => (hasBegun ||= !isIdle()));
    watch.observe(app(), { attributeFilter: ["data-test-script-state"] });
    const until = performance.now() + START_MS;
    while (!isIdle() || (!hasBegun && performance.now() < until)) await pause(30);
    watch.disconnect();
  };
  document.addEventListener("change", ({ target }) => {
    if (!target.matches("input[type=text], input[type=number]")) return;
    const mine = (taking = taken().then(() => taking === mine && (taking = null)));
  }, true);
  document.addEventListener("click", async (event) => {
    const button = event.target.closest?.("[data-testid=stDownloadButton] button");
    if (!button || (!taking && isIdle())) return;
    event.stopPropagation();
    const keyed = [...button.closest("[class*=st-key-]").classList].find((c) => /^st-key-/.test(c));
    while (taking || !isIdle()) await pause(30);
    document.querySelector(`.${CSS.escape(keyed)} button`)?.click();
  }, true);

  // A file that was built with progress is saved as soon as it is ready: see study_download.py.
  const saved = new WeakSet();
  new MutationObserver(() => {
    for (const button of document.querySelectorAll("[class*=st-key-ready_] button")) {
      if (saved.has(button)) continue;
      saved.add(button);
      button.click();
    }
  }).observe(document.body, { childList: true, subtree: true });
}
