// Ties the toolbar, the pointer and the printer to the chart and the work lists.
const PRINT_WIDTH = 900;
const MOST_OPERATIONS_PRINTED_UNASKED = 3000;
const MOST_SUGGESTED_NAMES = 5000;

const byId = (id) => document.getElementById(id);
const [canvas, tooltip, filter] = ["gantt", "tooltip", "filter"].map(byId);
const gantt = new Gantt(canvas);
const workLists = new WorkLists(byId("lists"));
const chooser = byId("plan");
let frame, drag, followed;

function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => gantt.draw());
  const zoomed = gantt.to - gantt.from < shop.span[1] - shop.span[0];
  const named = [...(gantt.selection?.resources ?? [])].map((resource) => shop.resources[resource]);
  byId("status").textContent = [
    named.length && named.length <= 3 && named.join(", "),
    gantt.selection && `${gantt.selection.jobs.size} of ${shop.jobs.length} jobs`,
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

function showChosenPlan() {
  const number = chosenPlan();
  if (chooser) chooser.selectedIndex = number;
  gantt.plan = shop.plans[number];
  setFilter(filter.value);
  workLists.show(gantt.plan);
  showTablesOf(number);
  tooltip.hidden = true;
}

function choosePlan(number) {
  history.pushState(null, "", `#plan-${number}`);
  showChosenPlan();
}

function setFilter(text) {
  filter.value = text;
  gantt.selection = selectionOf(gantt.plan, text);
  gantt.reveal();
}

/** A click follows a job or a row, or lets it go. A tap is also how a bar is read, so it clears nothing. */
function follow(found, isTap) {
  const name = shop.jobs[found?.job] ?? shop.resources[shop.rows[found?.row]?.resource] ?? "";
  if (!isTap) setFilter(name === filter.value ? "" : name);
  else if (name && (!gantt.selection || filter.value === followed)) setFilter((followed = name));
}

function describeHold(plan, hold) {
  const op = holderOf(plan, hold);
  const { machine, needs } = resourcesOf(plan, op);
  return [
    `Job ${shop.jobs[shop.jobOf[op]]}, operation ${shop.steps[op]}`,
    ...ownColumns.map(([header, text]) => text(op) && `${header}: ${text(op)}`),
    `On ${machine}${needs.length ? `, with ${needs.join(" + ")}` : ""}`,
    `${componentsText(plan.start, op)} to ${componentsText(plan.end, op)}`,
    endOf(plan, hold) < endOf(plan, op) && `Attended until ${timeText(endOf(plan, hold))}`,
    waitAfter(op) && `Then a wait of ${lengthText(waitAfter(op))}, until ${timeText(endOf(plan, op) + waitAfter(op))}`,
    plan.changeover?.[hold] && `After a changeover of ${lengthText(plan.changeover[hold])}`,
    frozen.has(op) && "Begun before now",
    plan.critical.includes(op) && "On the critical path",
  ];
}

function describe({ hold, job, row }) {
  if (job === undefined) return shop.rows[row].name;
  const lines = hold === undefined ? [`Job ${shop.jobs[job]}`] : describeHold(gantt.plan, hold);
  if (shop.due[job] !== null) {
    const end = gantt.plan.late.get(job);
    lines.push(`Due ${dueText(shop.due[job])}${end === undefined ? "" : `, but complete ${timeText(end)}`}`);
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
    follow(gantt.at(event.offsetX, event.offsetY), event.pointerType === "touch");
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
if (chooser) on(chooser, "change", () => choosePlan(chooser.selectedIndex));
on(window, "popstate", showChosenPlan);
on(filter, "input", () => setFilter(filter.value));
for (const button of document.querySelectorAll("[data-plan]")) {
  on(button, "click", () => {
    choosePlan(Number(button.dataset.plan));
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

const suggested = [...shop.resources, ...shop.jobs].slice(0, MOST_SUGGESTED_NAMES);
byId("names").append(...suggested.map((name) => new Option("", name)));
showChosenPlan();
gantt.draw();
