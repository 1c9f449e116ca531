// Navigation without page loads, and the small behaviours that need no server.
(() => {
  const root = document.documentElement;
  const stored = localStorage.getItem("mantine-color-scheme-value") ?? "auto";
  const dark = stored === "dark" || (stored === "auto" && matchMedia("(prefers-color-scheme: dark)").matches);
  root.dataset.mantineColorScheme = dark ? "dark" : "light";

  let asked = 0;
  let shown = 0;
  let lastUrl = null;
  let arrival = null;
  window.dash_clientside = {
    ...window.dash_clientside,
    shell: {
      visit(path, search) {
        const url = path + (search ?? "");
        if (lastUrl !== null && url !== lastUrl) arrival ??= "page";
        lastUrl = url;
        root.dataset.busy = "";
        return { path, search: search ?? "", narrow: innerWidth < 700, origin, count: ++asked };
      },
    },
  };

  window.openPage = (url) => {
    const same = new URL(url, location).href === location.href;
    root.dataset.busy = "";
    dash_clientside.set_props(same ? "reload" : "location", same ? { data: Date.now() } : { href: url });
  };

  document.addEventListener("click", async (event) => {
    const link = event.target.closest("a[data-page]");
    if (link && !(event.metaKey || event.ctrlKey || event.shiftKey || event.altKey)) {
      event.preventDefault();
      document.querySelector(".toast.tone-failed")?.setAttribute("hidden", "");
      arrival = "stay" in link.dataset ? "tab" : "page";
      openPage(link.getAttribute("href"));
    }
    event.target.closest("[data-dismiss]")?.closest(".toast").setAttribute("hidden", "");
    const copy = event.target.closest("[data-copy]");
    if (copy) {
      // Without HTTPS there is no clipboard API, so the text is selected and copied the old way.
      getSelection().selectAllChildren(copy.closest(".stack").querySelector("pre"));
      await (navigator.clipboard?.writeText(copy.dataset.copy) ?? Promise.reject()).catch(() => document.execCommand("copy"));
      copy.classList.add("copied");
      copy.addEventListener("blur", () => copy.classList.remove("copied"), { once: true });
    }
  });

  new MutationObserver(() => {
    const count = Number(document.querySelector("[data-visit]")?.dataset.visit);
    const title = document.querySelector("h1");
    if (count !== asked || count === shown || !title) return;
    shown = count;
    delete root.dataset.busy;
    document.title = `${title.textContent} · Spreadwatch`;
    const tab = document.querySelector(".tabs [aria-current]");
    if (tab) tab.parentElement.scrollLeft = tab.offsetLeft - tab.parentElement.offsetLeft - 60;
    if (arrival === "page") scrollTo(0, 0);
    const focusLost = count > 1 && document.activeElement === document.body;
    if (arrival || focusLost) (arrival === "tab" && tab ? tab : document.getElementById("page")).focus({ preventScroll: true });
    arrival = null;
  }).observe(root, { childList: true, subtree: true, attributeFilter: ["data-visit"] });

  // The line of alerts stays unfolded when acknowledging one draws the page again.
  let alertsOpenAt = null;
  document.addEventListener("toggle", ({ target }) => {
    if (target.matches(".alerts")) alertsOpenAt = target.open ? location.pathname : null;
  }, true);
  new MutationObserver(() => {
    if (alertsOpenAt === location.pathname) document.querySelector(".alerts:not([open])")?.setAttribute("open", "");
    else alertsOpenAt = null;
  }).observe(root, { childList: true, subtree: true });

  // Dash reports a failed request only to the console.
  const send = window.fetch;
  window.fetch = async (...request) => {
    try {
      const reply = await send(...request);
      if (reply.status === 401) location.reload();
      root.toggleAttribute("data-offline", reply.status >= 500);
      return reply;
    } catch (error) {
      root.toggleAttribute("data-offline", true);
      throw error;
    }
  };
})();
