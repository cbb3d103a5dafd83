// The shop and its schedules ("plans"), as gantt_data.py wrote them. All times are in ticks.
// A hold is one unit of a resource that an operation holds. Hold k is operation k on its machine;
// those of people and tools follow. `plan.queues` has the holds of each row of the chart.
const shop = JSON.parse(document.getElementById("shop").textContent);
const frozen = new Set(shop.frozen);
const isFuzzy = shop.plans[0].start.length > 1;
// `plan.late` has the completion of each late job.
for (const plan of shop.plans) plan.late = new Map(plan.late);

const isNeed = (hold) => hold >= shop.steps.length;
const holderOf = (plan, hold) => plan.needs.operation[hold - shop.steps.length] ?? hold;
const startOf = (plan, hold) => plan.start[shop.likely][holderOf(plan, hold)];
const endOf = (plan, hold) => plan.needs.end[hold - shop.steps.length] ?? plan.end[shop.likely][hold];
const waitAfter = (hold) => shop.waits?.[hold] ?? 0;
const colourOf = (job) => shop.colours[job % shop.colours.length];

/** The names of what an operation holds: `{ machine, needs }`. */
function resourcesOf(plan, op) {
  if (!plan.resources) {
    plan.resources = shop.steps.map(() => ({ needs: [] }));
    plan.queues.forEach((queue, row) => {
      const name = shop.resources[shop.rows[row].resource];
      for (const hold of queue) {
        if (isNeed(hold)) plan.resources[holderOf(plan, hold)].needs.push(name);
        else plan.resources[hold].machine = name;
      }
    });
  }
  return plan.resources[op];
}

/** `[header, text of an operation, whether it is a long note]` for each of the user's own columns. */
const ownColumns = [
  ...shop.jobLabels.map(([header, texts, isNote]) => [header, (op) => texts[shop.jobOf[op]], isNote]),
  ...shop.stepLabels.map(([header, texts, isNote]) => [header, (op) => texts[op], isNote]),
];

/** `{ jobs, resources }` that a filter names; else all that contain it, also in a job's columns. */
function namesMatching(text) {
  const plain = (name) => name.trim().toLowerCase().replace(/\s+/g, " ");
  const [part, jobs, resources] = [plain(text), shop.jobs.map(plain), shop.resources.map(plain)];
  const isNamed = (resource) => resources[resource] === part;
  const tests = [
    [(job) => shop.jobs[job] === text, () => false],
    [(job) => jobs[job] === part, isNamed],
    [(job) => jobs[job] === part.replace(/^job ?/, ""), () => false],
    [
      (job) =>
        (part.startsWith("job") ? `job ${jobs[job]}` : jobs[job]).includes(part) ||
        shop.jobLabels.some(([, texts]) => texts[job].toLowerCase().includes(part)),
      (resource) => resources[resource].includes(part),
    ],
  ];
  const matches = tests.map(([ofJob, ofResource]) => ({
    jobs: new Set([...jobs.keys()].filter(ofJob)),
    resources: new Set([...resources.keys()].filter(ofResource)),
  }));
  return matches.find((match) => match.jobs.size || match.resources.size) ?? matches[0];
}

/** What passes a filter in a plan: `{ operations, jobs, resources }`, or null for all. */
function selectionOf(plan, text) {
  if (!text.trim()) return null;
  const { jobs, resources } = namesMatching(text);
  const holds = plan.queues.filter((_, row) => resources.has(shop.rows[row].resource)).flat();
  const operations = new Set(holds.map((hold) => holderOf(plan, hold)));
  shop.jobOf.forEach((job, op) => jobs.has(job) && operations.add(op));
  return { operations, jobs: new Set([...operations].map((op) => shop.jobOf[op])), resources };
}
