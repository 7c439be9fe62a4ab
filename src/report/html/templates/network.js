"use strict";
// Draws the network on a canvas, which stays quick at a hundred thousand buses.
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const { buses, branches } = data;
  const [canvas, tip] = [byId("network"), byId("tip")];
  const pen = canvas.getContext("2d");

  // Red and green are kept for the switches.
  const FEEDERS = ["#1f77b4", "#e08a00", "#8e5cc2", "#00a3ad", "#d1569f", "#8c613c", "#3b46b8", "#a3a300", "#5fb0e8", "#f09a7e", "#66788a"];
  const [INK, GREY, DARK, OPENS, CLOSES] = ["#1c2430", "#525c6b", "#aab0ba", "#c62828", "#1b8a3a"];
  // For an outage that leaves nothing dark, and then for ever more. They also differ in print without colour.
  const SHADES = ["#8fbfe0", "#f2c14e", "#ec8a2f", "#d1401f", "#6d0f1b"];
  const UNSTUDIED = "#d5d9df";
  const MARGIN = 30;
  const MOST_LABELS = 60;

  const size = [buses.x, buses.y].map((axis) => axis.reduce((most, value) => Math.max(most, value), 1e-6));
  const view = { scale: 1, x: 0, y: 0, fitted: 1 };
  const [failed, isolated] = [new Set(data.failed), new Set(data.isolated)];
  const isChanged = (branch) => data.before.closed[branch] !== data.after.closed[branch];
  const isNotable = (branch) => isChanged(branch) || failed.has(branch) || isolated.has(branch);
  const fullName = (list, at) => list.id[at] + (list.name[at] && list.name[at] !== list.id[at] ? ` (${list.name[at]})` : "");
  const outages = Object.values(data.outages);
  // The most kW of each shade. Each is a quarter of the next, since most outages leave little dark.
  const mostDark = outages.reduce((most, outage) => Math.max(most, outage.dark), 0);
  const shadeTops = [0, ...[64, 16, 4].map((part) => Number((mostDark / part).toPrecision(2))), mostDark];
  const shade = (branch) => (data.outages[branch] ? shadeTops.findIndex((top) => data.outages[branch].dark <= top) : -1);
  const lengths = branches.from.map((from, at) => Math.hypot(buses.x[from] - buses.x[branches.to[at]], buses.y[from] - buses.y[branches.to[at]]));
  const typical = [...lengths].filter((length) => length > 0).sort((a, b) => a - b).at(lengths.length / 2) ?? 0.1;
  let shown = "after";
  let picked = null;

  const place = (bus) => [view.x + buses.x[bus] * view.scale, view.y - buses.y[bus] * view.scale];
  const ends = (branch) => [place(branches.from[branch]), place(branches.to[branch])];
  const isInView = ([x, y]) => x > 0 && y > 0 && x < canvas.clientWidth && y < canvas.clientHeight;
  const colour = (feeder) => (feeder === -2 ? GREY : feeder === -1 || outages.length ? INK : FEEDERS[feeder % FEEDERS.length]);

  // A tie that spans the drawing would hide it, so it is shown in full only when pointed at.
  const isFar = (branch) => !data.isMap && buses.id.length > 700 && lengths[branch] > 8 * typical;

  function markPlace(branch) {
    const [[ax, ay], [bx, by]] = ends(branch);
    const share = isFar(branch) ? typical / lengths[branch] : 0.5;
    return [ax + (bx - ax) * share, ay + (by - ay) * share];
  }

  function strokeBranches(state, width) {
    const paths = new Map();
    branches.id.forEach((_, branch) => {
      const feeders = [branches.from[branch], branches.to[branch]].map((bus) => state.feeder[bus]);
      const isOpen = !state.closed[branch];
      const own = outages.length ? SHADES[shade(branch)] ?? UNSTUDIED : colour(Math.max(...feeders));
      const style = isOpen ? "open" : own + (isFar(branch) ? "50" : "");
      if (!paths.has(style)) paths.set(style, new Path2D());
      const [from, to] = ends(branch);
      paths.get(style).moveTo(...from);
      paths.get(style).lineTo(...(isOpen && isFar(branch) ? markPlace(branch) : to));
    });
    const weight = (style) => Math.max(0, SHADES.indexOf(style));
    for (const [style, path] of [...paths].sort(([a], [b]) => weight(a) - weight(b))) {
      pen.setLineDash(style === "open" ? [4, 4] : []);
      Object.assign(pen, { strokeStyle: style === "open" ? "#9aa3af" : style, lineWidth: style === "open" ? 1 : width * (1 + weight(style) / 2.5) });
      pen.stroke(path);
    }
    pen.setLineDash([]);
  }

  // A broad band under all that is not fed.
  function shadeDarkArea(state, width) {
    const isDark = (bus) => state.feeder[bus] === -2;
    pen.beginPath();
    buses.id.forEach((id, bus) => {
      if (id === null || !isDark(bus)) return;
      const [x, y] = place(bus);
      pen.moveTo(x, y);
      pen.lineTo(x + 0.01, y);
    });
    branches.id.forEach((_, branch) => {
      if (!state.closed[branch] || !isDark(branches.from[branch])) return;
      const [from, to] = ends(branch);
      pen.moveTo(...from);
      pen.lineTo(...to);
    });
    Object.assign(pen, { strokeStyle: DARK, lineWidth: width });
    pen.stroke();
  }

  function cross([x, y], radius) {
    pen.beginPath();
    for (const side of [1, -1]) {
      pen.moveTo(x - radius, y - side * radius);
      pen.lineTo(x + radius, y + side * radius);
    }
    for (const [strokeStyle, lineWidth] of [["#fff", 7], [OPENS, 3.5]]) {
      Object.assign(pen, { strokeStyle, lineWidth });
      pen.stroke();
    }
  }

  function square([x, y], radius) {
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: INK, lineWidth: radius / 2 });
    pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    pen.strokeRect(x - radius, y - radius, 2 * radius, 2 * radius);
  }

  function circle([x, y], radius, fill, stroke, width) {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
    pen.fill();
    if (stroke) pen.stroke();
  }

  function diamond([x, y], radius) {
    pen.beginPath();
    [[radius, 0], [0, radius], [-radius, 0], [0, -radius]].forEach(([dx, dy]) => pen.lineTo(x + dx, y + dy));
    pen.fillStyle = CLOSES;
    pen.fill();
  }

  function label(text, [x, y], fill, taken) {
    const width = pen.measureText(text).width;
    const boxes = [[8, -20], [8, 4], [-8 - width, -20], [-8 - width, 4]].map(([dx, dy]) => [x + dx, y + dy, x + dx + width, y + dy + 14]);
    const box = boxes.find((own) => !taken.some((other) => own[0] < other[2] && other[0] < own[2] && own[1] < other[3] && other[1] < own[3]));
    if (!box) return;
    taken.push(box);
    Object.assign(pen, { fillStyle: fill, strokeStyle: "#fff", lineWidth: 3 });
    pen.strokeText(text, box[0], box[3] - 2);
    pen.fillText(text, box[0], box[3] - 2);
  }

  function drawSwitches(state, radius) {
    const marked = branches.id.map((_, branch) => branch).filter((branch) => (isNotable(branch) || !state.closed[branch]) && isInView(markPlace(branch)));
    const ink = (branch) => (failed.has(branch) ? OPENS : !isChanged(branch) ? GREY : data.after.closed[branch] ? CLOSES : OPENS);
    for (const branch of marked.filter((branch) => !failed.has(branch))) {
      if (isolated.has(branch)) square(markPlace(branch), radius * 0.9);
      else if (ink(branch) === CLOSES) diamond(markPlace(branch), radius * 1.3);
      else circle(markPlace(branch), radius * (isChanged(branch) ? 1 : 0.8), "#fff", ink(branch), radius * (isChanged(branch) ? 0.5 : 0.3));
    }
    failed.forEach((branch) => cross(markPlace(branch), 7));
    const named = marked.length <= MOST_LABELS / 2 ? marked : marked.filter(isNotable);
    const taken = marked.map(markPlace).map(([x, y]) => [x - 4, y - 4, x + 4, y + 4]);
    pen.font = "600 12px system-ui, sans-serif";
    const first = new Set([...failed, ...(named.length <= MOST_LABELS ? named : [])]);
    first.forEach((branch) => label(branches.name[branch] ?? branches.id[branch], markPlace(branch), ink(branch), taken));
  }

  function draw() {
    const [state, ratio, spacing] = [data[shown], window.devicePixelRatio || 1, typical * view.scale];
    Object.assign(canvas, { width: canvas.clientWidth * ratio, height: canvas.clientHeight * ratio });
    pen.scale(ratio, ratio);
    pen.lineCap = "round";
    shadeDarkArea(state, Math.min(20, 6 + spacing / 3));
    strokeBranches(state, Math.min(2.5, (buses.id.length < 2000 ? 1.6 : 1) + spacing / 12));
    if (spacing > 7 || (buses.id.length < 700 && !outages.length)) {
      buses.id.forEach((id, bus) => id !== null && isInView(place(bus)) && circle(place(bus), Math.min(3.5, 1.5 + spacing / 16), colour(state.feeder[bus])));
    }
    const radius = buses.id.length < 2000 ? 5.5 : Math.min(5.5, 2.2 + spacing / 5);
    drawSwitches(state, radius);
    pen.fillStyle = INK;
    buses.sources.map(place).forEach(([x, y]) => pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius));
    if (picked) {
      pen.beginPath();
      if (picked.isBus) pen.arc(...place(picked.at), 8, 0, 2 * Math.PI);
      else ends(picked.at).forEach((end) => pen.lineTo(...end));
      Object.assign(pen, { strokeStyle: "#1c243055", lineWidth: 7 });
      pen.stroke();
    }
  }

  let isDue = false;
  function redraw() {
    if (!isDue) requestAnimationFrame(() => { isDue = false; draw(); });
    isDue = true;
  }

  function centreOn(x, y, scale) {
    Object.assign(view, { scale, x: canvas.clientWidth / 2 - x * scale, y: canvas.clientHeight / 2 + y * scale });
    redraw();
  }

  function fit() {
    view.fitted = Math.min((canvas.clientWidth - 2 * MARGIN) / size[0], (canvas.clientHeight - 2 * MARGIN) / size[1]);
    centreOn(size[0] / 2, size[1] / 2, view.fitted);
  }

  function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
    factor = Math.min(Math.max(factor, view.fitted / 2 / view.scale), (view.fitted * 2000) / view.scale);
    Object.assign(view, { scale: view.scale * factor, x: x + (view.x - x) * factor, y: y + (view.y - y) * factor });
    redraw();
  }

  function show(name) {
    shown = name;
    for (const other of ["before", "after"]) byId(`show-${other}`).setAttribute("aria-pressed", other === name);
    const open = branches.id.flatMap((_, branch) => (data[name].closed[branch] ? [] : [fullName(branches, branch)]));
    const list = open.slice(0, 24).join(", ") + (open.length > 24 ? ` and ${open.length - 24} more` : "");
    byId("shown").textContent = `Open ${outages.length ? "at present" : `${name} switching`}: ${list || "none"}.${data.isMap ? "" : " The drawing is schematic."}`;
    redraw();
  }

  function nearest(x, y) {
    let best = null;
    const offer = (distance, at, isBus) => { if (distance < (best?.distance ?? 10)) best = { distance, at, isBus }; };
    buses.id.forEach((id, bus) => { const [bx, by] = place(bus); if (id !== null) offer(Math.hypot(bx - x, by - y) - 4, bus, true); });
    branches.id.forEach((_, branch) => {
      const [[ax, ay], [bx, by]] = ends(branch);
      const along = Math.min(1, Math.max(0, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1)));
      if (!isFar(branch)) offer(Math.hypot(ax + (bx - ax) * along - x, ay + (by - ay) * along - y), branch, false);
      if (isChanged(branch) || !data[shown].closed[branch]) offer(Math.hypot(markPlace(branch)[0] - x, markPlace(branch)[1] - y) - 7, branch, false);
    });
    return best;
  }

  function details({ at, isBus }) {
    const both = (name, figure, spell) => {
      const values = [data.before, data.after].map((state) => state[figure][at]);
      return values.some((value) => value !== null) ? `${name}: ${values.slice(outages.length ? 1 : 0).map((value) => (value === null ? "-" : spell(value))).join(" → ")}` : null;
    };
    const [from, to] = [branches.from[at], branches.to[at]].map((bus) => buses.id[bus] && fullName(buses, bus));
    const outage = data.outages[at];
    const lines = isBus
      ? [`${buses.sources.includes(at) ? "Source" : "Bus"} ${fullName(buses, at)}`, `Load: ${buses.load[at]} kW`, both("Voltage", "voltage", (pu) => `${pu.toFixed(4)} pu`) ?? "Not fed"]
      : [
          `Branch ${fullName(branches, at)}${from && to ? `, from bus ${from} to ${to}` : from || to ? `, at bus ${from ?? to}` : ""}`,
          failed.has(at) && "Out of service",
          outage && `Its outage leaves ${outage.dark} kW dark, after ${outage.operations} operation${outage.operations === 1 ? "" : "s"}`,
          outage?.cause && `Cause: ${outage.cause}`,
          both("State", "closed", (closed) => (closed ? "closed" : "open")),
          both("Current", "current", (amperes) => `${amperes} A`),
          both("Loading", "loading", (percent) => `${percent}%`),
        ];
    return lines.filter(Boolean).join("\n");
  }

  function pick(element, x, y) {
    if (element?.at !== picked?.at || element?.isBus !== picked?.isBus) redraw();
    picked = element;
    tip.hidden = !element;
    if (!element) return;
    tip.textContent = details(element);
    Object.assign(tip.style, { left: `${Math.max(0, Math.min(x + 14, canvas.clientWidth - 280))}px`, top: `${y + 14}px` });
  }

  function find(id) {
    const among = (list, text) => (list.id.includes(text) ? list.id.indexOf(text) : list.name.indexOf(text));
    const found = (list, word) => Math.max(among(list, id), among(list, id.replace(word, "")));
    const [branch, bus] = [found(branches, /^branch /i), found(buses, /^bus /i)];
    if (branch < 0 && bus < 0) return pick(null);
    const near = branch < 0 ? bus : branches.from[branch];
    centreOn(buses.x[near], buses.y[near], Math.max(view.fitted, 25 / typical));
    pick({ at: branch < 0 ? bus : branch, isBus: branch < 0 }, ...place(near));
  }

  function explainShades() {
    const used = new Set(branches.id.map((_, branch) => (data.after.closed[branch] ? shade(branch) : null)));
    [UNSTUDIED, ...SHADES].forEach((background, place) => {
      const at = place - 1;
      if (!used.has(at)) return;
      const [entry, swatch] = ["span", "i"].map((tag) => document.createElement(tag));
      swatch.style.background = background;
      entry.append(swatch, at < 0 ? "not studied" : at ? `up to ${Number(shadeTops[at].toFixed(1))} kW dark` : "restored in full");
      byId("shades").append(entry);
    });
  }

  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
  }, { passive: false });
  canvas.addEventListener("pointermove", (event) => {
    if (!event.buttons) return pick(nearest(event.offsetX, event.offsetY), event.offsetX, event.offsetY);
    Object.assign(view, { x: view.x + event.movementX, y: view.y + event.movementY });
    pick(null);
    redraw();
  });
  canvas.addEventListener("pointerleave", () => pick(null));
  byId("show-before").addEventListener("click", () => show("before"));
  byId("show-after").addEventListener("click", () => show("after"));
  byId("zoom-in").addEventListener("click", () => zoom(1.6));
  byId("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
  byId("zoom-fit").addEventListener("click", fit);
  byId("find").addEventListener("input", (event) => find(event.target.value.trim()));
  window.addEventListener("resize", fit);
  if (outages.length) explainShades();
  fit();
  show("after");
  draw();
})();
