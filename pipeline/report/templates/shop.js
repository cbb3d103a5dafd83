// The shop and its schedules ("plans"), as gantt_data.py wrote them. All times are in ticks.
const shop = JSON.parse(document.getElementById("shop").textContent);
const frozen = new Set(shop.frozen);
const isFuzzy = shop.plans[0].start.length > 1;

const startOf = (plan, op) => plan.start[shop.likely][op];
const endOf = (plan, op) => plan.end[shop.likely][op];
const completionOf = (plan, job) => endOf(plan, shop.lastOperation[job]);
// A fuzzy job is late by degrees, which its agreement index tells.
const isLate = (plan, job) => !isFuzzy && completionOf(plan, job) > (shop.due[job] ?? Infinity);
const colourOf = (job) => shop.colours[job % shop.colours.length];

/** The jobs that a filter names: an exact match alone, else all that contain the text. */
function jobsMatching(text) {
  const exact = shop.jobs.indexOf(text);
  if (exact >= 0) return new Set([exact]);
  const part = text.trim().toLowerCase();
  if (!part) return null;
  const matches = (job) => shop.jobs[job].toLowerCase().includes(part);
  return new Set([...shop.jobs.keys()].filter(matches));
}
