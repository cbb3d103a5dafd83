// The Gantt chart. It is a canvas, because a page cannot hold an element for each of 100,000 bars.
const [INK, MUTED, RULE, ACCENT, OVERDUE] = ["#1c2430", "#5f6b7a", "#e2e6eb", "#2563a8", "#c2372e"];
const [BEGUN, FADED, WAIT] = ["#cdd3db", "#edf0f3", "#1f8a70"];
const AXIS_HEIGHT = shop.clock ? 32 : 22;
const BADGE_HEIGHT = shop.now === null ? 0 : 16;
const TWO_LINES = 28;
const TALLEST_CHART = 4000;

class Gantt extends Drawing {
  plan = shop.plans[0];
  /** What passes the filter, or null for all; see `selectionOf`. */
  selection = null;
  marksCriticalPath = true;
  from = shop.span[0];
  to = shop.span[1];

  constructor(canvas) {
    super(canvas);
    this.top = AXIS_HEIGHT + (shop.due.some((due) => due !== null) ? 14 : 0);
    this.widestName = shop.rows.reduce((most, { name }) => Math.max(most, this.widthOf(name)), 0);
  }

  /** Share the width between names and bars. Rows grow where names need a second line. */
  layOut(width) {
    const rows = shop.rows.length;
    const room = Math.min(this.widestName, Math.max(width / 5, 104));
    const least = room < this.widestName ? TWO_LINES : 15;
    const roomy = Math.min(34, Math.max(least, 420 / rows)) + (isFuzzy ? 14 : 0);
    this.rowHeight = Math.min(Math.round(roomy), TALLEST_CHART / rows);
    this.barHeight = this.rowHeight * (isFuzzy ? 0.48 : 0.76);
    this.bottom = this.top + rows * this.rowHeight;
    this.left = room + 12;
    this.plotWidth = width - this.left - 6;
  }

  x(ticks) {
    const x = this.left + ((ticks - this.from) / (this.to - this.from)) * this.plotWidth;
    return Math.min(Math.max(x, -1e6), 1e6);
  }

  ticksAt(x) {
    return this.from + ((x - this.left) / this.plotWidth) * (this.to - this.from);
  }

  barTop(row) {
    return this.top + (row + 0.12) * this.rowHeight;
  }

  /** Show `length` ticks from `from` on, as far as the schedule reaches. */
  show(from, length) {
    const [first, last] = shop.span;
    length = Math.min(length, last - first);
    this.from = Math.min(Math.max(from, first), last - length);
    this.to = this.from + length;
  }

  /** Zoom about a fixed tick. Without one, keep what is followed in view. */
  zoom(factor, centre) {
    const length = this.to - this.from;
    const shorter = Math.max(length / factor, 2);
    if (centre === undefined) return this.show(this.focus(shorter) - shorter / 2, shorter);
    this.show(centre - ((centre - this.from) * shorter) / length, shorter);
  }

  /** The middle for a view so long: that of all that is followed, or else of its nearest step. */
  focus(length) {
    const middle = (this.from + this.to) / 2;
    const span = (op) => [startOf(this.plan, op), endOf(this.plan, op) + waitAfter(op)];
    const spans = [...(this.selection?.operations ?? [])].map(span);
    if (!spans.length) return middle;
    const first = spans.reduce((least, [start]) => Math.min(least, start), Infinity);
    const last = spans.reduce((most, [, end]) => Math.max(most, end), -Infinity);
    if (last - first <= length) return (first + last) / 2;
    // A long step may pause in its middle, but never at its start.
    const places = spans.map(([start, end]) => (end - start <= length ? (start + end) / 2 : start + length / 4));
    return places.reduce((best, at) => (Math.abs(at - middle) < Math.abs(best - middle) ? at : best));
  }

  /** Move to what is followed, unless one of its bars is in view. */
  reveal() {
    const inView = (op) => endOf(this.plan, op) >= this.from && startOf(this.plan, op) <= this.to;
    if (this.selection && ![...this.selection.operations].some(inView)) this.zoom(1);
  }

  isChosen(op) {
    return this.selection?.operations.has(op) ?? true;
  }

  /** What lies under a point: `{ job, hold }`, `{ job }` for a due date, `{ row }`, or null. */
  at(x, y) {
    if (y < (x < this.left ? this.top : AXIS_HEIGHT) || y >= this.bottom) return null;
    const [early, ticks, late] = [x - 3, x, x + 3].map((near) => this.ticksAt(near));
    if (y < this.top) {
      const job = shop.due.findIndex((due) => due !== null && early <= due && due <= late);
      return job < 0 ? null : { job };
    }
    const row = Math.floor((y - this.top) / this.rowHeight);
    if (x < this.left) return { row };
    const during = (from, to) => (hold) =>
      startOf(this.plan, hold) <= to && from <= endOf(this.plan, hold);
    const queue = this.plan.queues[row];
    const waiting = (hold) =>
      this.isChosen(hold) && endOf(this.plan, hold) < ticks && ticks <= endOf(this.plan, hold) + waitAfter(hold);
    const hold =
      queue.find(during(ticks, ticks)) ??
      queue.find(during(early, late)) ??
      (y < this.barTop(row) + 4 ? queue.findLast(waiting) : undefined);
    return hold === undefined ? null : { hold, job: shop.jobOf[holderOf(this.plan, hold)] };
  }

  draw(width = this.canvas.clientWidth) {
    this.layOut(width);
    const height = this.bottom + BADGE_HEIGHT + 2;
    this.clear(width, height);
    this.drawFrame(width);
    this.drawDueDates();
    this.pen.beginPath();
    this.pen.rect(this.left - 1, 0, width, height);
    this.pen.clip();
    const critical = new Set(this.marksCriticalPath ? this.plan.critical : []);
    this.plan.queues.forEach((queue, row) => this.drawRow(queue, row, critical));
    this.drawNow();
  }

  drawFrame(width) {
    for (const [ticks, lines] of axisMarks(this.from, this.to, this.plotWidth)) {
      const [x, top] = [this.x(ticks), shop.clock ? 2 : AXIS_HEIGHT - 4];
      this.box(x - 0.5, top, 1, this.bottom - top, RULE);
      lines.forEach((line, number) => this.drawAxisLabel(line, x, 9 + 14 * number, width));
    }
    const every = Math.ceil(13 / this.rowHeight);
    for (let row = 0; row < shop.rows.length; row += every) {
      const [{ name }, room] = [shop.rows[row], this.left - 11];
      const lines = this.rowHeight < TWO_LINES ? [this.shortened(name, room)] : this.wrapped(name, room);
      const y = this.barTop(row) + this.barHeight / 2 - 6 * (lines.length - 1);
      const colour = this.selection?.resources.has(shop.rows[row].resource) ? ACCENT : INK;
      lines.forEach((line, number) => this.write(line, this.left - 10, y + 12 * number, colour, "right"));
    }
    const firstNeed = shop.rows.findIndex(({ resource }) => resource >= shop.machines);
    if (firstNeed >= 0) this.box(0, this.top + firstNeed * this.rowHeight - 0.5, width, 1, MUTED);
  }

  /** A number stands over its line, and a date after it, in the time that it names. */
  drawAxisLabel(text, x, y, width) {
    const length = this.widthOf(text);
    const left = shop.clock ? x + 3 : Math.min(Math.max(x - length / 2, 0), width - length);
    if (text && left + length <= width) this.write(text, left, y, MUTED, "left");
  }

  drawRow(queue, row, critical) {
    const bars = this.visibleBars(queue, critical);
    const [y, height] = [this.barTop(row), this.barHeight];
    if (!this.selection && bars.length > this.plotWidth / 4) return this.drawCrowd(bars, row, critical);
    for (const bar of bars) {
      const own = frozen.has(bar.op) ? BEGUN : colourOf(bar.job);
      this.box(bar.x, y, bar.width - (bar.width > 4 ? 1 : 0), height, bar.chosen ? own : FADED);
      if (bar.chosen && isFuzzy) this.drawSpread(bar.op, y + height, own);
      if (bar.chosen) this.drawOverdue(bar, y + height);
    }
    if (this.plan.changeover) this.drawChangeovers(queue, y + height / 2);
    const pauses = this.drawDowntime(row);
    this.drawWaits(queue, y);
    for (const bar of bars.filter(({ chosen }) => chosen)) {
      if (critical.has(bar.op)) this.drawOutline(bar, y);
      if (height >= 11 && bar.width > 12) this.drawName(bar, y + height / 2, pauses);
    }
  }

  /** Colours for thousands of slivers are only noise, so show when the machine is busy. */
  drawCrowd(bars, row, critical) {
    const [y, height] = [this.barTop(row), this.barHeight];
    for (const [x, right] of stretches(bars)) this.box(x, y, right - x, height, colourOf(0));
    this.drawDowntime(row);
    this.drawWaits(this.plan.queues[row], y);
    for (const [x, right] of stretches(bars.filter(({ op }) => critical.has(op)))) {
      this.drawOutline({ x, width: right - x }, y);
    }
  }

  /** The bars in view, without those that would only paint a pixel over again. */
  visibleBars(queue, critical) {
    const bars = [];
    let painted = -Infinity;
    for (const hold of queue) {
      const op = holderOf(this.plan, hold);
      if (this.plan.end.at(-1)[op] < this.from || this.plan.start[0][op] > this.to) continue;
      const [x, right] = [this.x(startOf(this.plan, hold)), this.x(endOf(this.plan, hold))];
      const job = shop.jobOf[op];
      const chosen = this.isChosen(op);
      const wanted = this.selection ? chosen : critical.has(op);
      if (right < painted && right > x && !wanted) continue;
      const width = Math.max(right - x, wanted || right === x ? 2 : 1);
      bars.push({ hold, op, job, chosen, x, width });
      painted = x + width;
    }
    return bars.sort((a, b) => a.chosen - b.chosen);
  }

  /** The fuzzy end as a triangle or trapezoid, hanging from the end of the bar. */
  drawSpread(op, y, colour) {
    const base = y + 0.36 * this.rowHeight;
    const last = this.plan.end.length - 1;
    const corners = this.plan.end.map((end, c) => [this.x(end[op]), c % last ? y : base]);
    this.polygon(corners, `${colour}66`, colour);
  }

  drawOverdue({ hold, job, x, width }, bottom) {
    if (!this.plan.late.has(job) || endOf(this.plan, hold) <= shop.due[job]) return;
    const from = Math.max(x, this.x(shop.due[job]));
    this.box(from, bottom, x + width - from, 3, OVERDUE);
  }

  /** A wait holds no machine, so it is a line above the bars. What is past due comes last, on top. */
  drawWaits(queue, top) {
    if (!shop.waits) return;
    const [waits, overdue] = [[], []];
    const span = (from, to) => ({ x: this.x(from), width: this.x(to) - this.x(from) });
    for (const op of queue.filter((hold) => waitAfter(hold) && this.isChosen(hold))) {
      const [job, from] = [shop.jobOf[op], endOf(this.plan, op)];
      const to = from + waitAfter(op);
      if (to < this.from || from > this.to) continue;
      waits.push(span(from, to));
      const late = [Math.max(from, shop.due[job]), Math.min(to, this.plan.late.get(job) ?? -Infinity)];
      if (late[0] < late[1]) overdue.push(span(...late));
    }
    for (const [spans, colour] of [[waits, WAIT], [overdue, OVERDUE]]) {
      const hasRoom = spans.length < this.plotWidth / 12;
      for (const [x, right] of stretches(spans.sort((a, b) => a.x - b.x))) this.box(x, top - 2, right - x, 2, colour);
      for (const { x, width } of hasRoom ? spans : []) this.box(x + width - 1.5, top - 2, 1.5, 6, colour);
    }
  }

  drawChangeovers(queue, middle) {
    queue.forEach((hold, turn) => {
      if (!this.plan.changeover[hold]) return;
      const [x, right] = [this.x(endOf(this.plan, queue[turn - 1])), this.x(this.plan.ready[hold])];
      const chosen = this.isChosen(holderOf(this.plan, hold));
      this.box(x, middle - 2.5, right - x, 5, chosen ? MUTED : RULE);
    });
  }

  /** Veil the row's downtime, so that a paused operation shows through. Returns it in pixels. */
  drawDowntime(row) {
    const own = shop.downtime[shop.rows[row].resource];
    const windows = own.filter(([from, to]) => to > this.from && from < this.to);
    const spans = windows.map((window) => window.map((ticks) => this.x(ticks)));
    for (const [x, right] of spans) {
      this.box(x, this.top + row * this.rowHeight, right - x, this.rowHeight, this.hatch);
    }
    return spans;
  }

  drawOutline({ x, width }, y) {
    if (width < 5) return this.box(x, y + this.barHeight - 3, width, 3, INK);
    Object.assign(this.pen, { strokeStyle: INK, lineWidth: 1.6 });
    this.pen.strokeRect(x + 0.8, y + 0.8, width - 2.1, this.barHeight - 1.6);
  }

  /** Write the job's name in the first visible stretch of work that has room for it. */
  drawName({ job, x, width }, y, pauses) {
    const end = Math.min(x + width, this.left + this.plotWidth);
    const name = shop.jobs[job];
    let from = Math.max(x, this.left);
    for (const [pause, resume] of [...pauses.filter(([at]) => at < end), [end, end]]) {
      const full = /^\d{1,4}$/.test(name) ? `Job ${name}` : name;
      const text = pause - from > 64 ? this.shortened(full, pause - from - 6) : name;
      if (pause - from > this.widthOf(text) + 5) {
        return this.write(text, (from + pause) / 2, y + 0.5, INK, "center");
      }
      from = Math.max(from, resume);
    }
  }

  drawDueDates() {
    const drawJob = (job) => {
      const x = this.x(shop.due[job]);
      const colour = this.plan.late.has(job) ? OVERDUE : MUTED;
      const corners = [[x - 5, this.top - 11], [x + 5, this.top - 11], [x, this.top - 1]];
      this.polygon(corners, this.plan.late.has(job) ? OVERDUE : colourOf(job), colour);
      if (this.selection?.jobs.size <= 5) this.box(x - 0.5, this.top, 1, this.bottom - this.top, colour);
    };
    const inView = (due) => due !== null && this.from <= due && due <= this.to;
    const jobs = [...(this.selection?.jobs ?? shop.jobs.keys())].filter((job) => inView(shop.due[job]));
    // Many share a date, and a missed one must not be covered.
    jobs.sort((a, b) => this.plan.late.has(a) - this.plan.late.has(b)).forEach(drawJob);
  }

  /** Its badge hangs under the chart, where it covers no date. */
  drawNow() {
    if (shop.now === null) return;
    const x = this.x(shop.now);
    this.box(x - 1, AXIS_HEIGHT, 2, this.bottom - AXIS_HEIGHT, ACCENT);
    const middle = x < this.left ? x : Math.max(x, this.left + 16);
    this.box(middle - 17, this.bottom, 34, BADGE_HEIGHT, ACCENT);
    this.write("now", middle, this.bottom + 8, "#fff", "center");
  }
}

/** `[left, right]` of each unbroken run of bars. */
function stretches(bars) {
  const runs = [];
  for (const { x, width } of bars) {
    const last = runs.at(-1);
    if (last && x <= last[1] + 0.5) last[1] = Math.max(last[1], x + width);
    else runs.push([x, x + width]);
  }
  return runs;
}
