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
  const [INK, GREY, DARK, OPENS, CLOSES] = ["#1c2430", "#525c6b", "#d5d9df", "#c62828", "#1b8a3a"];
  const MARGIN = 30;
  const MOST_LABELS = 60;

  const size = [buses.x, buses.y].map((axis) => axis.reduce((most, value) => Math.max(most, value), 1e-6));
  const view = { scale: 1, x: 0, y: 0, fitted: 1 };
  const isChanged = (branch) => data.before.closed[branch] !== data.after.closed[branch];
  const lengths = branches.from.map((from, at) => Math.hypot(buses.x[from] - buses.x[branches.to[at]], buses.y[from] - buses.y[branches.to[at]]));
  const typical = [...lengths].filter((length) => length > 0).sort((a, b) => a - b).at(lengths.length / 2) ?? 0.1;
  let shown = "after";
  let picked = null;

  const place = (bus) => [view.x + buses.x[bus] * view.scale, view.y - buses.y[bus] * view.scale];
  const ends = (branch) => [place(branches.from[branch]), place(branches.to[branch])];
  const isInView = ([x, y]) => x > 0 && y > 0 && x < canvas.clientWidth && y < canvas.clientHeight;
  const colour = (feeder) => (feeder === -2 ? DARK : feeder === -1 ? INK : FEEDERS[feeder % FEEDERS.length]);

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
      const style = isOpen ? "open" : colour(Math.max(...feeders)) + (isFar(branch) ? "50" : "");
      if (!paths.has(style)) paths.set(style, new Path2D());
      const [from, to] = ends(branch);
      paths.get(style).moveTo(...from);
      paths.get(style).lineTo(...(isOpen && isFar(branch) ? markPlace(branch) : to));
    });
    for (const [style, path] of paths) {
      pen.setLineDash(style === "open" ? [4, 4] : []);
      Object.assign(pen, { strokeStyle: style === "open" ? "#9aa3af" : style, lineWidth: style === "open" ? 1 : width });
      pen.stroke(path);
    }
    pen.setLineDash([]);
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
    const marked = branches.id.map((_, branch) => branch).filter((branch) => (isChanged(branch) || !state.closed[branch]) && isInView(markPlace(branch)));
    const ink = (branch) => (!isChanged(branch) ? GREY : data.after.closed[branch] ? CLOSES : OPENS);
    for (const branch of marked) {
      if (ink(branch) === CLOSES) diamond(markPlace(branch), radius * 1.3);
      else circle(markPlace(branch), radius * (isChanged(branch) ? 1 : 0.8), "#fff", ink(branch), radius * (isChanged(branch) ? 0.5 : 0.3));
    }
    const named = marked.length <= MOST_LABELS / 2 ? marked : marked.filter(isChanged);
    const taken = marked.map(markPlace).map(([x, y]) => [x - 4, y - 4, x + 4, y + 4]);
    pen.font = "600 12px system-ui, sans-serif";
    if (named.length <= MOST_LABELS) named.forEach((branch) => label(branches.id[branch], markPlace(branch), ink(branch), taken));
  }

  function draw() {
    const [state, ratio, spacing] = [data[shown], window.devicePixelRatio || 1, typical * view.scale];
    Object.assign(canvas, { width: canvas.clientWidth * ratio, height: canvas.clientHeight * ratio });
    pen.scale(ratio, ratio);
    pen.lineCap = "round";
    strokeBranches(state, Math.min(2.5, (buses.id.length < 2000 ? 1.6 : 1) + spacing / 12));
    if (spacing > 7 || buses.id.length < 700) {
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
    const open = branches.id.filter((_, branch) => !data[name].closed[branch]);
    const list = open.slice(0, 24).join(", ") + (open.length > 24 ? ` and ${open.length - 24} more` : "");
    byId("shown").textContent = `Open ${name} switching: ${list || "none"}.${data.isMap ? "" : " The drawing is schematic."}`;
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
      return values.some((value) => value !== null) ? `${name}: ${values.map((value) => (value === null ? "-" : spell(value))).join(" → ")}` : null;
    };
    const [from, to] = [branches.from[at], branches.to[at]].map((bus) => buses.id[bus]);
    const lines = isBus
      ? [`${buses.sources.includes(at) ? "Source" : "Bus"} ${buses.id[at]}`, `Load: ${buses.load[at]} kW`, both("Voltage", "voltage", (pu) => `${pu.toFixed(4)} pu`) ?? "Not fed"]
      : [
          `Branch ${branches.id[at]}${from && to ? `, from bus ${from} to ${to}` : from || to ? `, at bus ${from ?? to}` : ""}`,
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
    const [branch, bus] = [branches.id.indexOf(id), buses.id.indexOf(id.replace(/^bus /i, ""))];
    if (branch < 0 && bus < 0) return pick(null);
    const near = branch < 0 ? bus : branches.from[branch];
    centreOn(buses.x[near], buses.y[near], Math.max(view.fitted, 25 / typical));
    pick({ at: branch < 0 ? bus : branch, isBus: branch < 0 }, ...place(near));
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
  fit();
  show("after");
  draw();
})();
