// Ties the toolbar, the pointer and the printer to the chart and the work lists.
const PRINT_WIDTH = 900;
const MOST_OPERATIONS_PRINTED_UNASKED = 3000;
const MOST_SUGGESTED_JOBS = 5000;

const byId = (id) => document.getElementById(id);
const [canvas, tooltip, filter] = ["gantt", "tooltip", "filter"].map(byId);
const gantt = new Gantt(canvas);
const workLists = new WorkLists(byId("lists"));
let frame, drag;

function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => gantt.draw());
  const zoomed = gantt.to - gantt.from < shop.span[1] - shop.span[0];
  byId("status").textContent = [
    gantt.jobs && `${gantt.jobs.size} of ${shop.jobs.length} jobs`,
    zoomed && `${timeText(Math.round(gantt.from))} to ${timeText(Math.round(gantt.to))}`,
  ].filter(Boolean).join(" · ");
}

/** Run `change` on each such event, and draw the chart again. */
function on(target, type, change) {
  target.addEventListener(type, (event) => {
    change(event);
    redraw();
  });
}

function showPlan(number) {
  byId("plan").selectedIndex = number;
  gantt.plan = shop.plans[number];
  workLists.show(gantt.plan);
}

function setFilter(text) {
  filter.value = text;
  gantt.jobs = jobsMatching(text);
}

function describe({ op, row, job = shop.jobOf[op] }) {
  const { plan } = gantt;
  const lines = op === undefined ? [`Job ${shop.jobs[job]}`] : [
    `Job ${shop.jobs[job]}, operation ${shop.steps[op]}`,
    `On ${shop.machines[row]}`,
    `${componentsText(plan.start, op)} to ${componentsText(plan.end, op)}`,
    plan.changeover?.[op] && `After a changeover of ${lengthText(plan.changeover[op])}`,
    frozen.has(op) && "Begun before now",
    plan.critical.includes(op) && "On the critical path",
  ];
  if (shop.due[job] !== null) {
    lines.push(`Due ${timeText(shop.due[job])}${isLate(plan, job) ? ", and late" : ""}`);
  }
  return lines.filter(Boolean).join("\n");
}

function showTooltip({ offsetX: x, offsetY: y }) {
  const found = gantt.at(x, y);
  tooltip.hidden = !found;
  canvas.style.cursor = found ? "pointer" : "";
  if (!found) return;
  tooltip.textContent = describe(found);
  const rightmost = canvas.clientWidth - tooltip.offsetWidth;
  tooltip.style.left = `${Math.max(0, Math.min(x + 14, rightmost))}px`;
  tooltip.style.top = `${y + 18}px`;
}

canvas.addEventListener("pointerdown", (event) => {
  drag = { x: event.offsetX, from: gantt.from, moved: false };
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  if (drag && Math.abs(event.offsetX - drag.x) > 4) drag.moved = true;
  if (!drag?.moved) return showTooltip(event);
  const length = gantt.to - gantt.from;
  gantt.show(drag.from - ((event.offsetX - drag.x) * length) / gantt.plotWidth, length);
  tooltip.hidden = true;
  redraw();
});
on(canvas, "pointerup", (event) => {
  if (drag && !drag.moved) {
    const found = gantt.at(event.offsetX, event.offsetY);
    const name = found ? shop.jobs[found.job ?? shop.jobOf[found.op]] : "";
    setFilter(name === filter.value ? "" : name);
    showTooltip(event);
  }
  drag = null;
});
canvas.addEventListener("pointercancel", () => (drag = null));
canvas.addEventListener("mouseleave", () => (tooltip.hidden = true));
canvas.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  gantt.zoom(2 ** (-event.deltaY / 200), gantt.ticksAt(event.offsetX));
  redraw();
});
on(canvas, "keydown", ({ key }) => {
  const length = gantt.to - gantt.from;
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (direction) gantt.show(gantt.from + (direction * length) / 4, length);
});

on(byId("zoom-in"), "click", () => gantt.zoom(2));
on(byId("zoom-out"), "click", () => gantt.zoom(0.5));
on(byId("zoom-fit"), "click", () => gantt.show(shop.span[0], Infinity));
on(byId("critical"), "change", ({ target }) => (gantt.marksCriticalPath = target.checked));
on(byId("plan"), "change", ({ target }) => showPlan(target.selectedIndex));
on(filter, "input", () => setFilter(filter.value));
for (const button of document.querySelectorAll("[data-plan]")) {
  on(button, "click", () => {
    showPlan(Number(button.dataset.plan));
    byId("schedule").scrollIntoView();
  });
}

byId("print-lists").addEventListener("click", () => {
  document.body.classList.add("lists-only");
  workLists.openForPrinting();
  print();
});
addEventListener("beforeprint", () => {
  gantt.draw(PRINT_WIDTH);
  if (shop.steps.length <= MOST_OPERATIONS_PRINTED_UNASKED) workLists.openForPrinting();
});
on(window, "afterprint", () => document.body.classList.remove("lists-only"));
addEventListener("resize", redraw);

byId("jobs").append(...shop.jobs.slice(0, MOST_SUGGESTED_JOBS).map((name) => new Option("", name)));
showPlan(0);
gantt.draw();
