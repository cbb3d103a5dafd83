// A work list per machine, person and tool. Its rows are made when it is opened, so a huge shop
// costs nothing.
function element(tag, content, className = "") {
  const node = Object.assign(document.createElement(tag), { className });
  for (const child of [content].flat()) node.append(child);
  return node;
}

/** `[resource]`: what it has left to do, in turn, and once however many units that takes. */
function workLeft(plan) {
  const lists = shop.resources.map(() => new Map());
  plan.queues.forEach((queue, row) => {
    const list = lists[shop.rows[row].resource];
    for (const hold of queue) {
      const op = holderOf(plan, hold);
      const isFinished = frozen.has(op) && endOf(plan, hold) <= shop.now;
      if (!isFinished) list.set(op, Math.min(hold, list.get(op) ?? hold));
    }
  });
  return lists.map((list) => [...list.values()].sort((a, b) => startOf(plan, a) - startOf(plan, b)));
}

/** `[heading, texts, class]` for each column that has any text. */
function listColumns(plan, holds) {
  const ofOperation = (text) => holds.map((hold) => text(holderOf(plan, hold)));
  const changeover = (hold) => (plan.changeover?.[hold] ? lengthText(plan.changeover[hold]) : "");
  const end = (hold) => (isNeed(hold) ? timeText(endOf(plan, hold)) : componentsText(plan.end, hold));
  const remarks = (op) => [frozen.has(op) && "under way", plan.late.has(shop.jobOf[op]) && "job late"];
  const machines = holds.some(isNeed) ? ofOperation((op) => resourcesOf(plan, op).machine) : [];
  return [
    ["No.", holds.map((hold, turn) => String(turn + 1)), "turn"],
    ["Job", ofOperation((op) => shop.jobs[shop.jobOf[op]]), "name"],
    ["Operation", ofOperation((op) => shop.steps[op])],
    ["Machine", machines],
    ["Needs", ofOperation((op) => resourcesOf(plan, op).needs.join(" + "))],
    ["Changeover first", holds.map(changeover)],
    ["Start", ofOperation((op) => componentsText(plan.start, op)), "time"],
    ["End", holds.map(end), "time"],
    ["Work", holds.map((hold) => lengthText(plan.work[hold])), "time"],
    ["Job due", ofOperation((op) => dueText(shop.due[shop.jobOf[op]])), "time"],
    ...ownColumns.map(([header, text, isNote]) => [header, ofOperation(text), isNote ? "note" : ""]),
    ["", ofOperation((op) => remarks(op).filter(Boolean).join(", "))],
  ].filter(([, texts]) => texts.some(Boolean));
}

/** On narrow paper a line may break before the hour, but not within the day. */
function unbrokenDays(text) {
  return text.split(/(\w{3} \d+ \w+)/).map((part, index) => (index % 2 ? element("span", part, "date") : part));
}

function listTable(plan, resource, holds) {
  const all = listColumns(plan, holds);
  const [notes, columns] = [true, false].map((wanted) => all.filter((column) => (column[2] === "note") === wanted));
  const cell = ([heading, texts, className], turn) => {
    const node = element("td", className === "time" ? unbrokenDays(texts[turn]) : texts[turn], className);
    if (heading) node.dataset.label = heading;
    return node;
  };
  const rows = (_, turn) => [
    element("tr", [...columns.map((column) => cell(column, turn)), element("td", "", "done")]),
    ...notes
      .filter(([, texts]) => texts[turn])
      .map((note) => element("tr", Object.assign(cell(note, turn), { colSpan: columns.length + 1 }), "note")),
  ];
  const headings = columns.map(([heading]) => element("th", heading));
  const which = shop.plans.length > 1 ? ` · ${plan.name}` : "";
  return element("table", [
    element("caption", `${shop.resources[resource]} · work list for ${shop.name}${which}`),
    element("thead", element("tr", [...headings, element("th", "Done", "done")])),
    element("tbody", holds.flatMap(rows)),
  ], "stacked");
}

class WorkLists {
  lists = [];

  constructor(container) {
    this.container = container;
  }

  /** Show the lists of a plan. Those that were open stay so. */
  show(plan) {
    const opened = new Set(this.lists.filter((list) => list.details.open).map((list) => list.resource));
    this.lists = workLeft(plan).flatMap((holds, resource) => {
      if (!holds.length) return [];
      const size = element("span", ` · ${holds.length} operation${holds.length === 1 ? "" : "s"}`);
      const details = element("details", element("summary", [shop.resources[resource], size]));
      const fill = () => {
        if (details.childElementCount > 1) return;
        details.append(element("div", listTable(plan, resource, holds), "scroll"));
      };
      details.addEventListener("toggle", fill);
      details.open = opened.has(resource);
      return { resource, details, fill };
    });
    this.container.replaceChildren(element("div", this.lists.map(({ details }) => details)));
  }

  /** If the reader has opened no list, open all until the printing is over. */
  openForPrinting() {
    if (this.lists.some(({ details }) => details.open)) return;
    for (const { details, fill } of this.lists) {
      fill();
      details.open = true;
    }
    const close = () => this.lists.forEach(({ details }) => (details.open = false));
    addEventListener("afterprint", close, { once: true });
  }
}
