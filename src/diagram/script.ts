/** The page's script: panning, zooming, search, and selecting an object, which is stored in the URL fragment. */
export const SCRIPT = `
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const hrefOf = (element) => element.getAttribute("href");
const [svg, search] = [one("#diagram"), one("#search")];
const entities = new Map(all(".entity").map((entity) => [hrefOf(entity), entity]));
const links = all(".link").map((link) => [link, link.dataset.ends.split(" ")]);
const entries = all("#index a");
const [x, y, width, height] = svg.getAttribute("viewBox").split(" ").map(Number);
const whole = { x, y, width, height };

// The diagram's point at the centre of the screen, and the scale in pixels per diagram unit.
let view;
function show(next) {
  view = next;
  const [w, h] = [svg.clientWidth / view.scale, svg.clientHeight / view.scale];
  svg.setAttribute("viewBox", [view.x - w / 2, view.y - h / 2, w, h].join(" "));
  svg.classList.toggle("far", view.scale < 0.45);
}
const scaleFor = (box) => Math.min(1.2, svg.clientWidth / box.width, svg.clientHeight / box.height) || 1;
const centred = (box, scale) => ({ x: box.x + box.width / 2, y: box.y + box.height / 2, scale });
const fit = () => show(centred(whole, scaleFor(whole)));

function zoom(factor, dx = 0, dy = 0) {
  const scale = Math.min(3, Math.max(scaleFor(whole) / 2, view.scale * factor));
  const shift = 1 / view.scale - 1 / scale;
  show({ x: view.x + dx * shift, y: view.y + dy * shift, scale });
}

// Scrolls a table into view at a readable size.
function reveal(entity) {
  const [box, frame] = [entity.getBoundingClientRect(), svg.getBoundingClientRect()];
  const inSight = box.left > frame.left && box.right < frame.right && box.top > frame.top && box.bottom < frame.bottom;
  if (inSight && view.scale >= 0.7) return;
  const { e, f } = entity.transform.baseVal[0].matrix;
  const { width, height } = entity.getBBox();
  show(centred({ x: e, y: f, width, height }, Math.max(view.scale, 0.85)));
}

let bestMatch;
function highlight() {
  const query = search.value.trim().toLowerCase();
  const lit = new Set();
  let best = Infinity;
  bestMatch = undefined;
  for (const entry of entries) {
    const names = entry.dataset.names.split("\\n");
    const at = names.findIndex((name) => name.toLowerCase().includes(query));
    entry.hidden = at < 0;
    entry.lastElementChild.textContent = at > 0 ? names[at] : "";
    entry.classList.toggle("chosen", hrefOf(entry) === location.hash);
    if (query && at >= 0) lit.add(hrefOf(entry));
    const distance = at === 0 ? Number(names[0].toLowerCase() !== query) : 2;
    if (at >= 0 && distance < best) [best, bestMatch] = [distance, entry];
  }
  for (const group of all("#index > div")) group.hidden = !group.querySelector("a:not([hidden])");
  one("#no-match").hidden = !query || lit.size > 0;

  const chosen = entities.get(location.hash);
  if (chosen) lit.add(location.hash);
  for (const [link, ends] of links) {
    link.classList.toggle("lit", ends.includes(location.hash));
    if (ends.includes(location.hash)) for (const end of ends) lit.add(end);
  }
  for (const [href, entity] of entities) {
    entity.classList.toggle("lit", lit.has(href));
    entity.classList.toggle("chosen", entity === chosen);
  }
  svg.classList.toggle("narrowed", Boolean(query || chosen));
}

function choose() {
  const sections = all("aside section");
  for (const section of sections) section.hidden = "#" + section.id !== location.hash;
  one("aside").hidden = sections.every((section) => section.hidden);
  one("aside").scrollTop = 0;
  show(view);
  highlight();
  if (entities.has(location.hash)) reveal(entities.get(location.hash));
}

let dragged = 0;
svg.onpointerdown = (down) => {
  const start = view;
  dragged = 0;
  onpointermove = (move) => {
    const [dx, dy] = [move.clientX - down.clientX, move.clientY - down.clientY];
    dragged = Math.max(dragged, Math.hypot(dx, dy));
    show({ ...start, x: start.x - dx / start.scale, y: start.y - dy / start.scale });
  };
};
onpointerup = onpointercancel = () => (onpointermove = null);
svg.ondragstart = () => false;
svg.onclick = (event) => {
  if (dragged > 4 && event.detail > 0) event.preventDefault();
  else if (!event.target.closest("a")) location.hash = "";
};
svg.onwheel = (event) => {
  event.preventDefault();
  const { left, right, top, bottom } = svg.getBoundingClientRect();
  const factor = Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.002));
  zoom(factor, event.clientX - (left + right) / 2, event.clientY - (top + bottom) / 2);
};

one("#zoom-in").onclick = () => zoom(1.4);
one("#zoom-out").onclick = () => zoom(1 / 1.4);
one("#fit").onclick = fit;
one("#theme").onclick = () => {
  const root = document.documentElement;
  const isDark = root.className ? root.className === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.className = isDark ? "light" : "dark";
};
search.oninput = highlight;
onkeydown = (event) => {
  if (event.key === "Enter" && event.target === search) bestMatch?.click();
  if (event.key === "Escape") location.hash = "";
  if (event.key === "/" && event.target !== search) {
    event.preventDefault();
    search.select();
  }
};
onhashchange = choose;
onresize = () => show(view);
fit();
choose();
`;
