// Ticks as text and as axis marks. Dates are counted in UTC, which stands for the shop's clock.
const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const CALENDAR_STEPS = [
  ...[1, 5, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 3, 7, 14].map((count) => count * DAY),
];
const FIRST_MONDAY = 4 * DAY;
const DAY_NAME = new Intl.DateTimeFormat("en-GB", {
  weekday: "short", day: "numeric", month: "short", timeZone: "UTC",
});

const toSeconds = (ticks) => shop.clock.start + (ticks / shop.scale) * shop.clock.unitSeconds;
const toTicks = (seconds) => ((seconds - shop.clock.start) / shop.clock.unitSeconds) * shop.scale;
const yearOf = (seconds) => String(new Date(seconds * 1000).getUTCFullYear());
const numberText = (ticks) => String(Number((ticks / shop.scale).toFixed(9)));
const lengthText = (ticks) => numberText(ticks) + shop.unit;

function dateParts(seconds) {
  const date = new Date(Math.round(seconds) * 1000);
  if (Number.isNaN(date.getTime())) return { day: "?", hour: "" };
  const hour = date.toISOString().slice(-13, -5).replace(/:00$/, "");
  return { day: DAY_NAME.format(date).replace(",", ""), hour };
}

function timeText(ticks) {
  if (!shop.clock) return numberText(ticks);
  const { day, hour } = dateParts(toSeconds(ticks));
  return `${day} ${hour}`;
}

/** The end of a day is written as that day. */
function dueText(ticks) {
  if (ticks === null) return "";
  const endsDay = shop.clock && Math.round(toSeconds(ticks)) % DAY === 0;
  return endsDay ? dateParts(toSeconds(ticks) - DAY).day : timeText(ticks);
}

/** An operation's time from `[component][operation]`: plain, or all components in brackets. */
function componentsText(times, op) {
  const parts = times.map((component) => timeText(component[op]));
  return isFuzzy ? `(${parts.join(", ")})` : parts[0];
}

/** The least of 1, 2, 5, 10, 20, ... that reaches `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function multiples(step, from, to, origin = 0) {
  const first = Math.ceil((from - origin) / step);
  const length = Math.max(0, Math.floor((to - origin) / step) - first + 1);
  return Array.from({ length }, (_, index) => origin + (first + index) * step);
}

/** `[ticks, lines]` at round times between `from` and `to`, spaced for `width` pixels. */
function axisMarks(from, to, width) {
  if (shop.clock) return dateMarks(toSeconds(from), toSeconds(to), width);
  const least = ((to - from) * (44 + 7 * numberText(Math.round(to)).length)) / width;
  const step = roundStep(Math.max(least, 1) / shop.scale) * shop.scale;
  return multiples(step, from, to).map((ticks) => [ticks, [numberText(ticks)]]);
}

/** Two lines keep a date narrow: the day over the hour, or the date over the weekday. */
function dateMarks(from, to, width) {
  const pixels = (seconds) => (seconds * width) / (to - from);
  const room = (step) => (step >= DAY && step < 7 * DAY ? 32 : 48);
  const months = () => 28 * DAY * roundStep(Math.max(1, 60 / pixels(28 * DAY)));
  const step = CALENDAR_STEPS.find((each) => pixels(each) >= room(each)) ?? months();
  const marks = multiples(step, from, to, step % (7 * DAY) ? Math.floor(from / DAY) * DAY : FIRST_MONDAY);
  // The day on which the view begins is named too, if there is room.
  if (step >= DAY && pixels((marks[0] ?? to) - from) >= Math.min(pixels(step), 48) * 0.66) marks.unshift(from);
  return marks.map((at, index) => {
    const { day, hour } = dateParts(at);
    const [weekday, date, month] = day.split(" ");
    if (step < DAY) {
      const isNamed = at % DAY === 0 || (index === 0 && pixels(DAY - (at % DAY)) > 84);
      return [toTicks(at), [isNamed ? day : "", hour]];
    }
    const isNewMonth = index === 0 || !dateParts(marks[index - 1]).day.endsWith(month);
    if (pixels(step) < 48) return [toTicks(at), [isNewMonth ? month : "", date]];
    return [toTicks(at), [`${date} ${month}`, step < 28 * DAY ? weekday : yearOf(at)]];
  });
}
