// A work list per machine. Its rows are made when it is opened, so a huge shop costs nothing.
function element(tag, content, className = "") {
  const node = Object.assign(document.createElement(tag), { className });
  for (const child of [content].flat()) node.append(child);
  return node;
}

/** `[heading, text of an operation]` for each column that this shop needs. */
function listColumns(plan) {
  const due = (op) => shop.due[shop.jobOf[op]];
  const changeover = (op) => (plan.changeover[op] ? lengthText(plan.changeover[op]) : "");
  const progress = (op) => (endOf(plan, op) <= shop.now ? "ended" : "under way");
  const remarks = (op) => [
    frozen.has(op) && progress(op),
    isLate(plan, shop.jobOf[op]) && "job late",
  ];
  const hasDates = shop.due.some((date) => date !== null);
  return [
    ["No.", (op, turn) => String(turn + 1)],
    ["Job", (op) => shop.jobs[shop.jobOf[op]]],
    ["Operation", (op) => shop.steps[op]],
    plan.changeover && ["Changeover first", changeover],
    ["Start", (op) => componentsText(plan.start, op)],
    ["End", (op) => componentsText(plan.end, op)],
    hasDates && ["Job due", (op) => (due(op) === null ? "" : timeText(due(op)))],
    (hasDates || frozen.size > 0) && ["", (op) => remarks(op).filter(Boolean).join(", ")],
  ].filter(Boolean);
}

function listTable(plan, machine) {
  const columns = listColumns(plan);
  const row = (tag, texts, last) =>
    element("tr", [...texts.map((text) => element(tag, text)), element(tag, last, "done")]);
  const rows = plan.queues[machine].map((op, turn) =>
    row("td", columns.map(([, text]) => text(op, turn)), ""),
  );
  return element("table", [
    element("caption", `${shop.machines[machine]} · work list for ${shop.name}`),
    element("thead", row("th", columns.map(([heading]) => heading), "Done")),
    element("tbody", rows),
  ]);
}

class WorkLists {
  constructor(container) {
    this.container = container;
  }

  show(plan) {
    const used = [...plan.queues.keys()].filter((machine) => plan.queues[machine].length);
    this.lists = used.map((machine) => {
      const count = plan.queues[machine].length;
      const size = element("span", ` · ${count} operation${count === 1 ? "" : "s"}`);
      const details = element("details", element("summary", [shop.machines[machine], size]));
      const fill = () => {
        if (details.childElementCount > 1) return;
        details.append(element("div", listTable(plan, machine), "scroll"));
      };
      details.addEventListener("toggle", fill);
      return { details, fill };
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
